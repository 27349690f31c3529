import { STASH } from '../../refs/names.js';
import type { ReflogEntry } from '../../refs/types.js';
import { firstLine, readCommit } from '../commits.js';
import { mapAll } from '../items.js';
import { isClean } from '../merging/three-way.js';
import { applyStash, createStash, dropStash, isIsomorphicGits, pushStash } from '../stash.js';
import { type Call, command } from './call.js';
import { mergeConflict, notFound, unusableName } from './errors.js';
import { commitAt } from './lookup.js';
import { signatureFrom } from './people.js';

export interface StashArguments {
  op: 'push' | 'create' | 'list' | 'apply' | 'pop' | 'drop' | 'clear';
  message?: string;
  refIdx: number;
  includeUntracked: boolean;
  index: boolean;
  /** Whether a list has git's wording, and not isomorphic-git's. */
  listsAsGit: boolean;
}

async function save(call: Call, { op, message, includeUntracked }: StashArguments): Promise<string> {
  signatureFrom(call, 'author');
  const head = await commitAt(call, 'HEAD');
  const options = { message: message?.trim(), includeUntracked };
  const commit = await call.withFiles(async (workspace) =>
    op === 'create' ? (await createStash(workspace, head, options))?.commit : pushStash(workspace, head, options),
  );
  if (!commit) throw notFound('changes, nothing to stash');
  return commit.oid;
}

/** isomorphic-git lists a stash that has a message as `<message>: <id> <subject>`, where git has `On <branch>: <message>`. */
async function inIsomorphicGitsWords({ repo }: Call, { newOid, message }: ReflogEntry): Promise<string> {
  const given = /^On [^:]+: (.*)$/.exec(message)?.[1];
  const [base, second] = given === undefined ? [] : (await readCommit(repo, newOid)).parents;
  if (!second || isIsomorphicGits(await readCommit(repo, second))) return message;
  return `${given}: ${base.slice(0, 7)} ${firstLine((await readCommit(repo, base)).message)}`;
}

export const stash = command({
  kind: 'stash',
  async run(call, args: StashArguments): Promise<string | string[] | undefined> {
    const { job, repo } = call;
    const { op, refIdx, index } = args;
    const entries = await repo.readReflog(STASH);
    if (op === 'list') {
      const texts = await mapAll(entries, async (entry) =>
        args.listsAsGit ? entry.message : inIsomorphicGitsWords(call, entry),
      );
      return texts.map((text, i) => `stash@{${i}}: ${text}`);
    }
    if (op === 'clear') return void (await repo.deleteRef(STASH));
    // Removing no entry still rewrites those that isomorphic-git wrote, so that native git sees them from now on.
    if (entries.length > 0) await repo.deleteReflogEntries(STASH, [], { rewrite: true });
    if (op === 'push' || op === 'create') return save(call, args);
    if (!entries[refIdx]) {
      if (refIdx === 0) return;
      throw unusableName(`stash@${refIdx}`, 'number that is in range of [0, num of stash pushed]');
    }
    if (op !== 'drop') {
      const merged = await call.withFiles((workspace) => applyStash(workspace, entries[refIdx].newOid, { index }));
      // As in git, the markers are left, and the stash is kept.
      if (!isClean(merged)) return void call.failAfterStoring(mergeConflict(merged));
    }
    if (op !== 'apply') await dropStash(job, refIdx, op === 'pop');
  },
});
