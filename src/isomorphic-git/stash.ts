import * as is from '../base/arguments.js';
import { readCommit } from '../porcelain/commits.js';
import { applyStash, createStash, dropStash, isIsomorphicGits, pushStash } from '../porcelain/stash.js';
import { STASH } from '../refs/names.js';
import type { Repo } from '../repository/api.js';
import { mergeConflictError } from './errors.js';
import { commitAt } from './file-commands.js';
import type { Handler, Invocation } from './invocation.js';

interface StashArguments {
  op?: string;
  message?: string;
  refIdx?: number;
  includeUntracked?: boolean;
  index?: boolean;
}

async function save(call: Invocation, { op, message, includeUntracked }: StashArguments): Promise<string> {
  if (!call.info.identity) throw new call.Errors.MissingNameError('author');
  const head = await commitAt(call, 'HEAD');
  const options = { message: message?.trim(), includeUntracked };
  const commit = await call.withFiles(async (workspace) =>
    op === 'create' ? (await createStash(workspace, head, options))?.commit : pushStash(workspace, head, options),
  );
  if (!commit) throw new call.Errors.NotFoundError('changes, nothing to stash');
  return commit.oid;
}

/** isomorphic-git lists a stash that has a message as `<message>: <id> <subject>`, where git has `On <branch>: <message>`. */
export async function inIsomorphicGitsFormat(repo: Repo, lines: string[]): Promise<string[]> {
  const convert = async (line: string): Promise<string> => {
    const [, name, message] = /^(stash@\{\d+\}): On [^:]+: (.*)$/.exec(line) ?? [];
    const [base, second] = name ? await Promise.all([1, 2].map((n) => repo.resolve(`${name}^${n}`))) : [];
    if (!base || !second || isIsomorphicGits(await readCommit(repo, second))) return line;
    return `${name}: ${message}: ${base.slice(0, 7)} ${(await readCommit(repo, base)).message.split('\n')[0]}`;
  };
  return Promise.all(lines.map(convert));
}

export const stash: Handler = async (call) => {
  const { repo, Errors } = call;
  const { op = 'push', refIdx = 0, index = true } = call.args as StashArguments;
  is.oneOf('push', 'create', 'list', 'apply', 'pop', 'drop', 'clear')(op, 'stash: op');
  const entries = await repo.readReflog(STASH);
  if (op === 'list') return entries.map(({ message }, i) => `stash@{${i}}: ${message}`);
  if (op === 'clear') return repo.deleteRef(STASH);
  // Removing no entry still rewrites those that isomorphic-git wrote, so that native git sees them from now on.
  if (entries.length > 0) await repo.deleteReflogEntries(STASH, [], { rewrite: true });
  if (op === 'push' || op === 'create') return save(call, call.args);
  if (!entries[refIdx]) {
    if (refIdx === 0) return;
    throw new Errors.InvalidRefNameError(`stash@${refIdx}`, 'number that is in range of [0, num of stash pushed]');
  }
  if (op !== 'drop') {
    const { conflicts } = await call.withFiles((workspace) => applyStash(workspace, entries[refIdx].newOid, { index }));
    // As in git, the markers are left, and the stash is kept.
    if (conflicts.size > 0) return call.failAfterwards(mergeConflictError(Errors, conflicts));
  }
  if (op !== 'apply') await dropStash(repo, refIdx, op === 'pop');
};
