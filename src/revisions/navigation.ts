import { RefkeepError } from '../base/errors.js';
import { walkCommits } from '../objects/history.js';
import type { GitObject, ObjectType } from '../objects/ids.js';
import type { ObjectStore } from '../objects/object-store.js';
import { type Commit, parseTree } from '../objects/parse.js';

// What follows a name in a revision: `~n`, `^n`, `^{type}`, `^{/text}` and `:path`. Each gives null if there is no
// such object.

const SUFFIX = /([~^])(\d*)(?!\{)|\^\{([^}]*)\}/y;

/** Follows tags, and a commit to its tree, until an object of that type. */
async function peelTo(objects: ObjectStore, start: string, wanted: ObjectType, label: string): Promise<string | null> {
  let oid = wanted === 'tag' ? start : ((await objects.peel(start)) ?? start);
  if (wanted === 'tree') oid = (await objects.readCommit(oid))?.tree ?? oid;
  const type = await objects.typeOf(oid);
  if (!type || type === wanted) return type && oid;
  const reached = (await objects.readCommit((await objects.peel(oid)) ?? oid)) ? 'tree' : type;
  const message = `${label}: expected ${wanted} type, but the object dereferences to ${reached} type`;
  throw new RefkeepError('WRONG_TYPE', message, { oid });
}

async function commitAt(objects: ObjectStore, oid: string): Promise<Commit | null> {
  const peeled = (await objects.peel(oid)) ?? oid;
  const commit = await objects.readCommit(peeled);
  const type = commit ? null : await objects.typeOf(peeled);
  if (type) throw new RefkeepError('WRONG_TYPE', `object ${oid} is a ${type}, not a commit`, { oid });
  return commit;
}

async function ancestor(objects: ObjectStore, oid: string, operator: string, n: number): Promise<string | null> {
  let commit = await commitAt(objects, oid);
  if (!commit || n === 0) return commit?.oid ?? null;
  if (operator === '^') return commit.parents[n - 1] ?? null;
  for (let left = n; left > 1 && commit; left--)
    commit = commit.parents[0] ? await objects.readCommit(commit.parents[0]) : null;
  return commit?.parents[0] ?? null;
}

/** The newest commit whose message has `text`. Git takes a regular expression; here it is plain text, or `^text`. */
export async function searchMessages(objects: ObjectStore, tips: string[], text: string): Promise<string | null> {
  if (/[\\[*+?|($]|^!/.test(text)) {
    throw new RefkeepError('UNSUPPORTED', `'${text}': a search of commit messages takes plain text, not a pattern`);
  }
  for await (const { oid, message } of walkCommits(objects, tips)) {
    if (text.startsWith('^') ? message.startsWith(text.slice(1)) : message.includes(text)) return oid;
  }
  return null;
}

async function applyBraces(objects: ObjectStore, oid: string, inside: string, label: string): Promise<string | null> {
  if (inside === 'object') return (await objects.typeOf(oid)) && oid;
  if (inside === '') {
    const type = await objects.typeOf(oid);
    return type === 'tag' ? objects.peel(oid) : type && oid;
  }
  if (inside.startsWith('/')) {
    const commit = await peelTo(objects, oid, 'commit', label);
    return commit && searchMessages(objects, [commit], inside.slice(1));
  }
  return /^(commit|tree|blob|tag)$/.test(inside) ? peelTo(objects, oid, inside as ObjectType, label) : null;
}

/** Applies the suffixes of `revision` from `start` on. */
export async function navigate(
  objects: ObjectStore,
  base: string,
  revision: string,
  start: number,
): Promise<string | null> {
  let oid: string | null = base;
  for (let at = start; oid && at < revision.length; ) {
    SUFFIX.lastIndex = at;
    const match = SUFFIX.exec(revision);
    if (!match) return null;
    at = SUFFIX.lastIndex;
    const [, operator, digits, inside] = match;
    if (operator) oid = await ancestor(objects, oid, operator, digits === '' ? 1 : Number(digits));
    else oid = await applyBraces(objects, oid, inside, revision.slice(0, at));
  }
  return oid;
}

export async function entryAtPath(
  objects: ObjectStore,
  treeish: string,
  path: string,
  label: string,
): Promise<string | null> {
  let oid = await peelTo(objects, treeish, 'tree', label);
  for (const name of path.split('/').filter((part) => part !== '')) {
    const tree: GitObject | null = oid ? await objects.read(oid) : null;
    if (!oid || tree?.type !== 'tree') return null;
    oid = parseTree(oid, tree.data).find((entry) => entry.name === name)?.oid ?? null;
  }
  return oid;
}
