import { HEADS, isSafeName } from '../../refs/names.js';
import type { Ref, RefEdit } from '../../refs/types.js';
import type { Context } from '../context.js';
import { refusal } from '../wording.js';
import { checkedOutAt, expandBranchName } from './names.js';

/** A ref as it is stored, whatever state it or its name is in. */
async function storedRef({ repo }: Context, name: string): Promise<Ref | undefined> {
  const [ref] = isSafeName(name) ? await repo.listRefs({ prefix: name, includeBroken: true, limit: 1 }) : [];
  return ref?.name === name ? ref : undefined;
}

/** Deletes refs themselves, in one transaction, as `branch -d` and `tag -d` do. */
export async function deleteRefs(context: Context, names: string[]): Promise<boolean> {
  const edits = names.map((ref): RefEdit => ({ op: 'delete', ref, deref: false }));
  const problem = names.length === 0 ? undefined : await refusal(context.writer.transaction(edits, { plumbing: true }));
  if (problem !== undefined)
    context.error(`could not delete ${names.length === 1 ? `reference ${names[0]}` : 'references'}: ${problem}`);
  return problem === undefined;
}

/** Whether its upstream has all of a branch's commits, or `HEAD` has if there is no upstream. */
async function isMerged(context: Context, name: string, oid: string): Promise<boolean> {
  const head = await context.refOid('HEAD');
  const upstream = await context.follow((await context.repo.readTracking(name))?.ref ?? '');
  const inHead = head !== null && (await context.repo.reaches(head, oid));
  if (!upstream?.ref?.oid) return inHead;
  const merged = await context.repo.reaches(upstream.ref.oid, oid);
  const gap = `\n         '${upstream.name}'`;
  if (merged && !inHead)
    context.warn(`deleting branch '${name}' that has been merged to${gap}, but not yet merged to HEAD`);
  if (!merged && inHead)
    context.warn(`not deleting branch '${name}' that is not yet merged to${gap}, even though it is merged to HEAD`);
  return merged;
}

/** What the branch was, for the message; `undefined`, after saying why, if it is not to be deleted. */
async function admit(context: Context, name: string, remote: boolean, force: boolean): Promise<string | undefined> {
  const refuse = (message: string): undefined => void context.error(message);
  const dir = remote ? undefined : await checkedOutAt(context, HEADS + name);
  if (dir !== undefined) return refuse(`cannot delete branch '${name}' used by worktree at '${dir}'`);
  const ref = await storedRef(context, (remote ? 'refs/remotes/' : HEADS) + name);
  if (!ref || ref.broken?.startsWith('its file')) {
    if (remote) return refuse(`remote-tracking branch '${name}' not found`);
    return refuse(
      `branch '${name}' not found${(await storedRef(context, `refs/remotes/${name}`)) ? '.\nDid you forget --remote?' : ''}`,
    );
  }
  if (ref.target !== undefined || !ref.oid) return ref.target ?? 'broken';
  if (!force && !remote) {
    if (!(await context.commit(ref.oid))) return refuse(`couldn't look up commit object for '${ref.name}'`);
    if (!(await isMerged(context, name, ref.oid))) {
      refuse(`the branch '${name}' is not fully merged`);
      return void context.hint(
        'forceDeleteBranch',
        `If you are sure you want to delete it, run 'git branch -D ${name}'`,
      );
    }
  }
  return context.repo.abbreviate(ref.oid);
}

export async function deleteBranches(
  context: Context,
  given: string[],
  remote: boolean,
  force: boolean,
  quiet: boolean,
): Promise<number> {
  const doomed: { name: string; ref: string; was: string }[] = [];
  for (const text of given) {
    const name = await expandBranchName(context, text, remote ? 'remotes' : 'heads');
    const was = await admit(context, name, remote, force);
    if (was !== undefined) doomed.push({ name, was, ref: (remote ? 'refs/remotes/' : HEADS) + name });
  }
  const deleted = await deleteRefs(
    context,
    doomed.map(({ ref }) => ref),
  );
  for (const { name, ref, was } of doomed) {
    if (await context.refOid(ref)) continue;
    if (!quiet) context.say(`Deleted ${remote ? 'remote-tracking ' : ''}branch ${name} (was ${was}).`);
    await context.repo.editConfig([{ op: 'remove-section', section: `branch.${name}` }]);
  }
  return deleted && doomed.length === given.length ? 0 : 1;
}
