import { RefkeepError } from '../../base/errors.js';
import type { Commit } from '../../objects/parse.js';
import { REBASE_FOLDER as FOLDER, type Place, readRebaseFile, readState, writeState } from '../state-files.js';
import { formatSteps, parseSteps, type Step } from './todo.js';

/** A rebase under way. One that has stopped is kept in git's own files, so that either can carry on the other's. */
export interface Rebase {
  /** The full name. `undefined` if `HEAD` was detached. */
  branch?: string;
  /** Where `HEAD` was at first. */
  from: string;
  onto: string;
  done: Step[];
  /** Whether a commit that turns out to change nothing is left out unasked. */
  dropsEmpty: boolean;
  /** With `--root`, an empty commit that stands for no commit at all. */
  emptyRoot?: string;
  /** The commit that it stopped at, if staged changes are to become part of that. */
  amends?: string;
  /** While commits are being melded: their messages so far, and a line `<verb> <id>` for each but the first. */
  melded?: { messages: string; lines: string[] };
}

const DETACHED = 'detached HEAD';

export async function readRebase(place: Place): Promise<Rebase | undefined> {
  const read = (name: string): Promise<string | undefined> => readRebaseFile(place, name);
  const [branch, from, onto, lines] = await Promise.all(['head-name', 'orig-head', 'onto', 'current-fixups'].map(read));
  if (branch === undefined) return undefined;
  if (!from || !onto) throw new RefkeepError('CORRUPT', `'${FOLDER}' is incomplete: leave the rebase with --quit`);
  return {
    ...{ branch: branch === DETACHED ? undefined : branch, from, onto },
    done: await parseSteps(place.repo, (await read('done')) ?? '', true).catch(() => []),
    dropsEmpty: (await read('drop_redundant_commits')) !== undefined,
    emptyRoot: await read('squash-onto'),
    amends: await read('amend'),
    melded: lines ? { messages: `${await read('message-squash')}\n`, lines: lines.split('\n') } : undefined,
  };
}

/** As it is stored. It may have been edited into nonsense, which must not keep the rebase from being aborted. */
export const readTodo = async (place: Place): Promise<string> =>
  (await readState(place, `${FOLDER}/git-rebase-todo`)) ?? '';

export async function keepTodo(place: Place, todo: Step[]): Promise<void> {
  await writeState(place, `${FOLDER}/git-rebase-todo`, await formatSteps(place.repo, todo, 'full'));
}

/** The message that the commit at which it stopped is to get. */
export const readStoppedMessage = (place: Place): Promise<string | undefined> => readState(place, `${FOLDER}/message`);

function authorScript({ author: { name, email, timestamp, timezone } }: Commit): string {
  const values = Object.entries({ NAME: name, EMAIL: email, DATE: `@${timestamp} ${timezone}` });
  return values.map(([key, value]) => `GIT_AUTHOR_${key}='${value.replace(/['!]/g, "'\\$&'")}'`).join('\n');
}

/** `stopped` is the commit that is being picked, with the message that it is to get. */
export async function keepRebase(
  place: Place,
  rebase: Rebase,
  todo: Step[],
  stopped: Commit | undefined,
): Promise<void> {
  const { branch, from, onto, done, dropsEmpty, emptyRoot, amends, melded } = rebase;
  const files = {
    ...{ 'head-name': branch ?? DETACHED, 'orig-head': from, onto, interactive: '', 'squash-onto': emptyRoot },
    ...{
      done: await formatSteps(place.repo, done, 'full'),
      msgnum: `${done.length}`,
      end: `${done.length + todo.length}`,
    },
    ...{ drop_redundant_commits: dropsEmpty ? '' : undefined, amend: amends, 'message-squash': melded?.messages },
    ...{ message: stopped?.message, 'stopped-sha': stopped?.oid, 'author-script': stopped && authorScript(stopped) },
  };
  for (const [name, text] of Object.entries(files))
    await writeState(place, `${FOLDER}/${name}`, text?.replace(/[^\n]$/, '$&\n'));
  await writeState(place, `${FOLDER}/current-fixups`, melded?.lines.join('\n'));
  await keepTodo(place, todo);
  await (stopped ? place.repo.updateRef('REBASE_HEAD', stopped.oid) : place.repo.deleteRef('REBASE_HEAD'));
}

export async function endRebase(place: Place): Promise<void> {
  await writeState(place, FOLDER, undefined);
  if (await place.repo.readRef('REBASE_HEAD')) await place.repo.deleteRef('REBASE_HEAD');
}
