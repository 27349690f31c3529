import { collect } from '../base/batches.js';
import { decode } from '../base/text.js';
import type { FileStep } from '../fs/traced.js';
import { type BlockInfo, bytesSource, type LogRecord, type RefRecord, Table } from '../reftable/index.js';
import type { Repo } from '../repository/api.js';
import { PROJECT } from './shell/paths.js';

const GITDIR = `${PROJECT}/.git`;
const MOST_FILES = 150;
const MOST_RECORDS = 60;
const MOST_TEXT = 20_000;

export interface GitFile {
  name: string;
  change?: 'changed' | 'removed';
}

export interface TableSummary {
  name: string;
  size: number;
  updates: [number, number];
}

export type Contents =
  | { kind: 'text'; text: string }
  | { kind: 'note'; text: string }
  | { kind: 'stack'; tables: TableSummary[] }
  | { kind: 'table'; table: TableSummary; blocks: BlockInfo[]; refs: RefRecord[]; logs: LogRecord[] };

/** The steps inside `.git`, with paths relative to it. Objects are not what this pane is about. */
export function refSteps(steps: FileStep[]): FileStep[] {
  const inside = (path: string): string => path.slice(GITDIR.length + 1);
  return steps
    .filter(
      ({ path }) =>
        path.startsWith(`${GITDIR}/`) &&
        !/^(objects\/|refkeep-(prepared|history)\/|(index|refkeep-index-base)$)/.test(inside(path)),
    )
    .map(({ op, path, to }) => ({ op, path: inside(path), to: to && inside(to) }));
}

/** The files of `.git` without the objects, the changed ones first. `more` says that there are too many. */
export async function listGitFiles(
  { fs: { promises: fs } }: Repo,
  steps: FileStep[],
): Promise<{ files: GitFile[]; more: boolean }> {
  const changes = new Map<string, GitFile['change']>();
  for (const { op, path, to } of refSteps(steps)) {
    if (path.endsWith('.lock') || op === 'rename') changes.delete(path);
    else changes.set(path, op === 'remove' ? 'removed' : 'changed');
    if (to) changes.set(to, 'changed');
  }
  const names = new Set([...changes.keys()].slice(0, MOST_FILES));
  let more = false;
  const folders = [''];
  for (const folder of folders) {
    const entries = (await fs.readdir(`${GITDIR}/${folder}`).catch(() => [])).filter(
      (name) => folder !== '' || !/^(objects|hooks|refkeep-(history|index-base))$/.test(name),
    );
    const room = Math.max(0, MOST_FILES - names.size - folders.length);
    more ||= entries.length > room;
    const stats = await Promise.all(
      entries.slice(0, room).map((name) => fs.lstat(`${GITDIR}/${folder}${name}`).catch(() => null)),
    );
    for (const [i, stat] of stats.entries()) {
      if (stat?.isDirectory()) folders.push(`${folder}${entries[i]}/`);
      else if (stat) names.add(folder + entries[i]);
    }
  }
  const files = [...names].sort().map((name) => ({ name, change: changes.get(name) }));
  return { files: files.sort((a, b) => Number(!a.change) - Number(!b.change)), more };
}

export async function readGitFile({ fs: { promises: fs } }: Repo, name: string): Promise<Contents> {
  const open = async (path: string): Promise<Table> =>
    Table.open(bytesSource(await fs.readFile(`${GITDIR}/${path}`), path));
  const summary = (table: Table): TableSummary => ({
    name: table.name,
    size: table.size,
    updates: [table.minUpdateIndex, table.maxUpdateIndex],
  });
  try {
    if (name.endsWith('.ref')) {
      const table = await open(name);
      const [refs, logs] = [await collect(table.refs(), MOST_RECORDS), await collect(table.logs(), MOST_RECORDS)];
      return {
        kind: 'table',
        table: summary(table),
        blocks: (await table.blocks()).slice(0, MOST_RECORDS),
        refs,
        logs,
      };
    }
    const bytes = await fs.readFile(`${GITDIR}/${name}`);
    const text = decode(bytes.subarray(0, MOST_TEXT));
    if (name === 'reftable/tables.list') {
      return {
        kind: 'stack',
        tables: (await Promise.all(text.split('\n').flatMap((line) => (line ? [open(`reftable/${line}`)] : [])))).map(
          summary,
        ),
      };
    }
    if (text.includes('\0') || text === '')
      return { kind: 'note', text: text === '' ? 'An empty file.' : `A binary file of ${bytes.length} bytes.` };
    return { kind: 'text', text: bytes.length > MOST_TEXT ? `${text}…` : text };
  } catch (error) {
    const { code, message } = error as { code?: string; message: string };
    return { kind: 'note', text: code === 'ENOENT' ? 'This file is gone.' : message };
  }
}
