import { RefkeepError } from '../base/errors.js';
import { editConfig } from '../config/edit.js';
import { formatSignature } from '../objects/identity.js';
import { subjectOf } from '../objects/parse.js';
import type { Repo } from '../repository/api.js';
import type { Handler, Invocation } from './invocation.js';
import { shortValue } from './local-commands.js';

const STASH = 'refs/stash';

/** What git calls a stash. */
export async function stashMessage(repo: Repo, given: string | undefined): Promise<string> {
  const head = await repo.readRef('HEAD');
  const place = head?.target ? shortValue({ symbolic: head.target }) : '(no branch)';
  if (given) return `On ${place}: ${given}`;
  const [{ oid, message }] = await repo.listCommits({ from: [head?.oid as string], limit: 1 });
  return `WIP on ${place}: ${await repo.abbreviate(oid)} ${subjectOf(message)}`;
}

/** `git stash drop`, for the entry that was seen to hold `oid`. */
export async function dropStash(repo: Repo, index: number, oid: string): Promise<void> {
  const entries = await repo.readReflog(STASH);
  // Another tab may have pushed a stash since.
  const now = entries[index]?.newOid === oid ? index : entries.findIndex(({ newOid }) => newOid === oid);
  if (now < 0) return;
  if (entries.length === 1) await repo.deleteRef(STASH, { expect: oid });
  else await repo.deleteReflogEntries(STASH, [now], { rewrite: true, updateRef: true });
}

async function push(call: Invocation): Promise<unknown> {
  const { facade, repo, info } = call;
  const { identity } = info;
  // isomorphic-git takes a stash's author from the config file, and from nowhere else.
  if (identity) {
    const path = `${info.commondir}/config`;
    const stored = await repo.fs.promises.readFile(path, 'utf8');
    const text = Object.entries(identity).reduce(
      (all, [part, value]) => editConfig(all, path, { op: 'set', key: `user.${part}`, value }),
      stored,
    );
    facade.virtual.set('config', { read: async () => text });
  }
  // The log is written just before the working tree is reset. The stash must be stored by then.
  const store = async (): Promise<void> => {
    const message = await stashMessage(repo, call.text('message')?.trim());
    const head = (await repo.resolve('HEAD')) as string;
    const reset = { op: 'update', to: head, message: 'reset: moving to HEAD' } as const;
    await call.commit(await call.changes(), () => ({ message, createReflog: true }), [
      { ...reset, ref: 'ORIG_HEAD' },
      { ...reset, ref: 'HEAD', expect: head },
    ]);
  };
  facade.virtual.set(`logs/${STASH}`, { read: async () => null, write: store });
  return call.run();
}

/** The stash is a reflog, which isomorphic-git writes wrongly. So it gets to read ours, and we do the writing. */
export const stash: Handler = async (call) => {
  const { repo, writer, facade } = call;
  const { op = 'push', refIdx = 0 } = call.args as { op?: string; refIdx?: number };
  // Removing no entry still rewrites those that isomorphic-git wrote, so that native git sees them from now on.
  if (await repo.hasReflog(STASH)) await repo.deleteReflogEntries(STASH, [], { rewrite: true });
  if (op === 'push' || op === 'create') return push(call);
  if (op === 'clear') return writer.deleteRef(STASH);
  const entries = await repo.readReflog(STASH);
  const lines = entries.map(
    ({ oldOid, newOid, committer, message }) => `${oldOid} ${newOid} ${formatSignature(committer)}\t${message}\n`,
  );
  facade.virtual.set(`logs/${STASH}`, { read: async () => lines.toReversed().join('') || null });
  if (op !== 'drop' && op !== 'pop') return call.run();
  if (op === 'pop') await call.run({ op: 'apply' });
  if (entries[refIdx]) return dropStash(writer, refIdx, entries[refIdx].newOid);
  if (refIdx !== 0) throw new RefkeepError('NOT_FOUND', `there is no stash@{${refIdx}}`, { ref: STASH });
};
