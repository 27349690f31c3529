import { RefkeepError } from '../../base/errors.js';
import type { Commit } from '../../objects/parse.js';
import { describeCommit, firstLine, readHead, writeCommit } from '../commits.js';
import { requireNothingStaged } from '../merging/merge.js';
import { isClean } from '../merging/three-way.js';
import { proposeMessage, writePending } from '../pending.js';
import { type Place, readState, writeState } from '../state-files.js';
import { writeTree } from '../trees.js';
import type { Workspace } from '../workspace.js';
import { applyCommit, type Onlooker, type Stop, stopIfRefused } from './apply.js';

export interface PickOptions {
  /** Leaves the changes in the index. */
  noCommit: boolean;
  /** `-x`. */
  recordOrigin: boolean;
  edit: boolean;
  allowEmpty: boolean;
  /** The parent of a merge that its change is counted from. */
  mainline?: number;
}

/** `git cherry-pick` or `git revert`. One that has stopped is kept in `sequencer/`, as git keeps it. */
export interface Series {
  kind: 'cherry-pick' | 'revert';
  /** Those that are left, with the one that it stopped at. */
  commits: Commit[];
  /** Where `HEAD` was at first. A single commit has none, and leaves no series. */
  start?: string;
  /** Where it left `HEAD`. */
  stoppedAt?: string;
  options: PickOptions;
}

const SETTINGS = {
  noCommit: 'no-commit',
  recordOrigin: 'record-origin',
  edit: 'edit',
  allowEmpty: 'allow-empty',
  mainline: 'mainline',
};

/** With its commits by name, since gc may have taken them, and one must still be able to give up. */
export type StoredSeries = Omit<Series, 'commits'> & { names: string[] };

export async function readSeries(place: Place): Promise<StoredSeries | undefined> {
  const [todo, start, stoppedAt, settings = ''] = await Promise.all(
    ['todo', 'head', 'abort-safety', 'opts'].map(async (name) => (await readState(place, `sequencer/${name}`))?.trim()),
  );
  if (todo === undefined) return undefined;
  const names = [...todo.matchAll(/^\w+ (\w+)/gm)].map(([, name]) => name);
  const setting = (name: string): string | undefined => new RegExp(`\\t${name} = (?!false)(\\w+)`).exec(settings)?.[1];
  const [noCommit, recordOrigin, edit, allowEmpty, mainline] = Object.values(SETTINGS).map(setting);
  const options = {
    noCommit: !!noCommit,
    recordOrigin: !!recordOrigin,
    edit: !!edit,
    allowEmpty: !!allowEmpty,
    mainline: Number(mainline) || undefined,
  };
  return { kind: todo.startsWith('revert') ? 'revert' : 'cherry-pick', names, start, stoppedAt, options };
}

export const endSeries = (place: Place): Promise<void> => writeState(place, 'sequencer', undefined);

async function keepSeries(place: Place, { kind, commits, start, stoppedAt, options }: Series): Promise<void> {
  const verb = kind === 'revert' ? kind : 'pick';
  const todo = await Promise.all(commits.map(async (commit) => `${verb} ${await describeCommit(place.repo, commit)}`));
  const settings = Object.entries(SETTINGS).flatMap(([option, name]) => {
    const value = options[option as keyof PickOptions];
    return value ? [`\t${name} = ${value}`] : [];
  });
  const files = { todo, head: [start], 'abort-safety': [stoppedAt], opts: ['[options]', ...settings] };
  for (const [name, lines] of Object.entries(files))
    await writeState(place, `sequencer/${name}`, `${lines.join('\n')}\n`);
}

function messageFor({ oid, message, parents }: Commit, { kind, options }: Series): string {
  if (kind === 'cherry-pick') {
    const endsInTrailers = /\n\n(([\w-]+: |\(cherry picked from commit ).*\n)+$/.test(message);
    return options.recordOrigin
      ? `${message}${endsInTrailers ? '' : '\n'}(cherry picked from commit ${oid})\n`
      : message;
  }
  const subject = firstLine(message);
  const title = /^Revert "(?!Revert ")/.test(subject) ? subject.replace('Revert', 'Reapply') : `Revert "${subject}"`;
  const side = parents.length > 1 ? `, reversing\nchanges made to ${parents[(options.mainline ?? 1) - 1]}` : '';
  return `${title}\n\nThis reverts commit ${oid}${side}.\n`;
}

function requireMainline({ oid, parents }: Commit, mainline: number | undefined): void {
  if (mainline === undefined ? parents.length < 2 : mainline <= Math.max(1, parents.length)) return;
  const problem = mainline ? `does not have parent ${mainline}` : 'is a merge but no -m option was given.';
  throw new RefkeepError('INVALID_ARGUMENT', `commit ${oid} ${problem}`, { oid });
}

async function pickOne(
  workspace: Workspace,
  commit: Commit,
  series: Series,
  onlooker: Onlooker,
): Promise<Stop | undefined> {
  const { repo, stage } = workspace;
  const { kind, options } = series;
  if (!options.noCommit) await requireNothingStaged(workspace);
  const merged = await applyCommit(workspace, commit, onlooker, {
    reversed: kind === 'revert',
    mainline: options.mainline,
  });
  const conflicts = [...merged.conflicts.keys()];
  const [head, tree, proposed] = [
    await readHead(repo),
    await writeTree(repo, stage.files()),
    messageFor(commit, series),
  ];
  const isEmpty = tree === head?.tree && !options.noCommit && !options.allowEmpty;
  if (!isClean(merged) || isEmpty || options.noCommit) {
    const isPending = kind === 'revert' ? !isClean(merged) || options.noCommit : !options.noCommit;
    if (isPending) await writePending(workspace, { kind, oid: commit.oid, message: proposed, conflicts });
    else await proposeMessage(workspace, proposed, conflicts);
    return !isClean(merged) ? { kind: 'conflict', commit } : isEmpty ? { kind: 'empty', commit } : undefined;
  }
  const message = options.edit ? onlooker.editMessage(proposed) : proposed;
  const author = kind === 'revert' ? undefined : commit.author;
  const made = await writeCommit(repo, { tree, parents: head ? [head.oid] : [], message, author });
  await repo.updateRef('HEAD', made.oid, { expect: head?.oid ?? 'absent', message: `${kind}: ${firstLine(message)}` });
  workspace.job.describe({ command: kind });
  await onlooker.committed(made, options.edit);
}

/** A series that `isResumed` keeps what it has done if a commit is refused. */
export async function runSeries(
  workspace: Workspace,
  series: Series,
  onlooker: Onlooker,
  isResumed: boolean,
): Promise<Stop | undefined> {
  for (const commit of series.commits) requireMainline(commit, series.options.mainline);
  for (const [i, commit] of series.commits.entries()) {
    const stop = await pickOne(workspace, commit, series, onlooker).catch(
      isResumed ? stopIfRefused(commit) : undefined,
    );
    if (!stop) continue;
    const stoppedAt = (await readHead(workspace.repo))?.oid;
    // To go on is to pass over the first line, so a commit that is still to do stands there twice.
    const commits = [...(stop.kind === 'refused' ? [commit] : []), ...series.commits.slice(i)];
    if (series.start) await keepSeries(workspace, { ...series, commits, stoppedAt });
    return stop;
  }
  if (series.start) await endSeries(workspace);
}
