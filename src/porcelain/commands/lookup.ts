import { ignore } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { EMPTY_TREE, type GitObject, isFullId, type ObjectType } from '../../objects/ids.js';
import type { ObjectStore } from '../../objects/object-store.js';
import { type Commit, parseCommit, parseTree, TREE_MODE, type TreeEntry, tagTarget } from '../../objects/parse.js';
import { HEADS, isRootRef, isValidName } from '../../refs/names.js';
import { brokenRef, refValue } from '../../refs/reading.js';
import type { RefValue } from '../../refs/types.js';
import { expansions } from '../../revisions/short-names.js';
import { readCommit } from '../commits.js';
import { readState } from '../state-files.js';
import type { Call } from './call.js';
import { badFilepath, notFound, wrongType } from './errors.js';

// What the names in isomorphic-git's arguments mean, and its errors for those that mean nothing.

const isId = (text: string): boolean => isFullId(text, 'sha1');

/** Whether the text has git's syntax for revisions, which no ref's name can have. */
export const isRevision = (text: string): boolean => /[~^]|@\{|^@$/.test(text);

/** Whether the ref backends keep a ref of this name. isomorphic-git keeps any other as a file in the git directory. */
export const isBackendRef = (name: string): boolean => name.startsWith('refs/') || isRootRef(name);

/** By its full name. `null` if there is no such ref. */
export async function readValue({ repo, info }: Call, name: string): Promise<RefValue | null> {
  if (!isValidName(name)) return null;
  if (isBackendRef(name)) return refValue(await repo.readRef(name));
  const text = name === 'shallow' ? '' : await readState({ repo, gitdir: info.gitdir }, name).catch(ignore('EISDIR'));
  const [, oid = null, symbolic] = /^(?:([0-9a-f]{40})\b|ref: (\S+))/.exec(text ?? '') ?? [];
  return symbolic ? { symbolic } : oid;
}

/** The ref that a short name means, by git's order of folders. */
export async function findRef(call: Call, short: string): Promise<{ name: string; value: RefValue } | undefined> {
  for (const name of expansions(short)) {
    const value = await readValue(call, name);
    if (value) return { name, value };
  }
  return undefined;
}

/** The full name of a ref. An id or a revision stays as it is. */
export async function expandRef(call: Call, short: string): Promise<string> {
  const name =
    isRevision(short) || isId(short) ? (await findOid(call, short)) && short : (await findRef(call, short))?.name;
  return name ?? Promise.reject(notFound(short));
}

/** The same for a name that is to be moved or checked out, where a branch comes before a tag. */
export async function findBranch(call: Call, short: string): Promise<string | undefined> {
  if (short !== 'HEAD' && (await readValue(call, HEADS + short))) return HEADS + short;
  const name = (await findRef(call, short))?.name;
  return name?.startsWith(HEADS) ? name : undefined;
}

/** Follows a name to an id. `depth` stops that early, and counts as isomorphic-git does: two steps for a symref. */
export async function resolveRef(call: Call, given: string, depth = Number.POSITIVE_INFINITY): Promise<string> {
  let text = given;
  for (let step = 0; step !== depth; step++) {
    if (isId(text)) return text.toLowerCase();
    if (step > 2 * LIMITS.symrefDepth) throw brokenRef(given, 'its symbolic refs go in a circle');
    if (text.startsWith('ref: ')) text = text.slice('ref: '.length);
    else {
      const value = isRevision(text) ? await call.repo.resolve(text) : (await findRef(call, text))?.value;
      if (!value) throw notFound(text);
      text = typeof value === 'string' ? value : `ref: ${value.symbolic}`;
    }
  }
  return text;
}

/** `undefined` if the name leads to nothing. */
export const findOid = (call: Call, ref: string): Promise<string | undefined> =>
  resolveRef(call, ref).catch(ignore('NOT_FOUND'));

/** For an argument that is an id. A revision will do too. */
export async function resolveOid({ repo }: Call, given: string): Promise<string> {
  return (isRevision(given) && (await repo.resolve(given))) || given;
}

export interface FoundObject extends GitObject {
  oid: string;
}

/** An object as it is stored, whatever replaces it. Its bytes may be a cache's, and must not be changed. */
export async function readStored(objects: ObjectStore, oid: string): Promise<FoundObject> {
  const object = isId(oid) && (await objects.readStored(oid.toLowerCase()));
  if (!object) throw notFound(oid);
  return { oid, ...object };
}

/** Follows tags, and from a commit to its tree, until it has an object of that type. */
export async function peelTo(objects: ObjectStore, start: string, type: ObjectType): Promise<FoundObject> {
  let object = await readStored(objects, start);
  while (object.type !== type) {
    const { oid, data } = object;
    if (object.type === 'tag') object = await readStored(objects, tagTarget(oid, data));
    else if (object.type === 'commit' && type === 'tree')
      object = await readStored(objects, parseCommit(oid, data).tree);
    else throw wrongType(oid, object.type, type);
  }
  return object;
}

/** The file or folder at a path in a commit or a tree. */
export async function entryAt(objects: ObjectStore, start: string, path: string): Promise<TreeEntry> {
  if (path.startsWith('/')) throw badFilepath('leading-slash', path);
  if (path.endsWith('/')) throw badFilepath('trailing-slash', path);
  let entry: TreeEntry = { name: '', mode: TREE_MODE, oid: (await peelTo(objects, start, 'tree')).oid };
  for (const name of path === '' ? [] : path.split('/')) {
    const { oid, type, data } = await readStored(objects, entry.oid);
    if (type !== 'tree') throw wrongType(start, type, 'tree', path);
    const next = parseTree(oid, data).find((candidate) => candidate.name === name);
    if (!next) throw notFound(`file or directory found at "${start}:${path}"`);
    entry = next;
  }
  return entry;
}

export async function commitAt(call: Call, ref: string): Promise<Commit> {
  const { oid } = await peelTo(await call.job.objects(), await resolveRef(call, ref), 'commit');
  return readCommit(call.repo, oid);
}

/** The tree that a name means. The branch that `HEAD` is on has the empty tree until its first commit. */
export async function treeAt(call: Call, ref: string): Promise<string> {
  const head = await call.repo.readRef('HEAD');
  const isUnborn = !head?.oid && (ref === 'HEAD' || expansions(ref).includes(head?.target ?? ''));
  const oid = isUnborn ? ((await findOid(call, ref)) ?? EMPTY_TREE.sha1) : await resolveRef(call, ref);
  return (await peelTo(await call.job.objects(), oid, 'tree')).oid;
}

/** `main`, `v1` or `origin/main`. */
export function abbreviateRef(name: string): string {
  return name.replace(/^refs\/remotes\/(.*)\/HEAD$|^refs\/(?:heads\/|tags\/|remotes\/)?/, '$1');
}
