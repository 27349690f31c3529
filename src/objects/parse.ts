import { toHex } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { binaryOf, decode } from '../base/text.js';
import { parseSignature, type Signature } from './identity.js';
import type { GitObject, ObjectType } from './ids.js';

export interface Commit {
  oid: string;
  tree: string;
  parents: string[];
  author: Signature;
  committer: Signature;
  message: string;
}

export interface TreeEntry {
  mode: number;
  name: string;
  oid: string;
}

/** A commit or a tag: `name value` lines, a blank line, the message. */
export interface Headed {
  values(name: string): string[];
  message: string;
}

export function parseHeaded(data: Uint8Array): Headed {
  const text = decode(data);
  const blank = text.indexOf('\n\n');
  const lines = (blank < 0 ? text : text.slice(0, blank)).split('\n');
  return {
    values: (name) => lines.filter((line) => line.startsWith(`${name} `)).map((line) => line.slice(name.length + 1)),
    message: blank < 0 ? '' : text.slice(blank + 2),
  };
}

function linkIn(oid: string, field: string, value: string | undefined): string {
  if (value?.length === oid.length && /^[0-9a-f]+$/i.test(value)) return value.toLowerCase();
  throw corrupt(`object ${oid}`, `its '${field}' line is missing or has no valid id`, { oid });
}

export function parseCommit(oid: string, data: Uint8Array): Commit {
  const { values, message } = parseHeaded(data);
  return {
    oid,
    tree: linkIn(oid, 'tree', values('tree')[0]),
    parents: values('parent').map((parent) => linkIn(oid, 'parent', parent)),
    author: parseSignature(values('author')[0] ?? ''),
    committer: parseSignature(values('committer')[0] ?? ''),
    message,
  };
}

/** They follow the `tree` line, so nothing else need be decoded. */
export function parseParents(oid: string, data: Uint8Array): string[] {
  const parents: string[] = [];
  const length = 'parent \n'.length + oid.length;
  for (let at = data.indexOf(10) + 1; data[at] === 0x70 && data[at + length - 1] === 10; at += length)
    parents.push(linkIn(oid, 'parent', binaryOf(data.subarray(at + 'parent '.length, at + length - 1))));
  return parents;
}

export function tagTarget(oid: string, data: Uint8Array): string {
  return linkIn(oid, 'object', parseHeaded(data).values('object')[0]);
}

export const TREE_MODE = 0o040000;
export const SUBMODULE_MODE = 0o160000;

/** Old trees have modes such as 40755. Git goes by the type alone. */
function withoutOddBits(mode: number): number {
  const type = mode & 0o170000;
  return type === TREE_MODE || type === SUBMODULE_MODE ? type : mode;
}

export function parseTree(oid: string, data: Uint8Array): TreeEntry[] {
  const entries: TreeEntry[] = [];
  for (let at = 0; at < data.length; ) {
    const nul = data.indexOf(0, at);
    const end = nul + 1 + oid.length / 2;
    const [, mode, name] = (nul > 0 && /^([0-7]+) (.+)$/s.exec(decode(data.subarray(at, nul)))) || [];
    if (!name || end > data.length) throw corrupt(`object ${oid}`, 'a tree entry is malformed', { oid });
    entries.push({ mode: withoutOddBits(Number.parseInt(mode, 8)), name, oid: toHex(data, nul + 1, end) });
    at = end;
  }
  return entries;
}

/** The first paragraph of a message, on one line. */
export function subjectOf(message: string): string {
  const lines = message.split('\n').map((line) => line.trimEnd());
  const start = lines.findIndex((line) => line !== '');
  const end = lines.indexOf('', start);
  return start < 0 ? '' : lines.slice(start, end < 0 ? undefined : end).join(' ');
}

/** An object that another names, with the type that it is said to have, if any. */
export interface Link {
  oid: string;
  type?: ObjectType;
  /** It may be gone with no harm done. If it is there, all that it reaches must be. */
  optional?: boolean;
}

/** All that an object names, except the commits of submodules. */
export function linksOf(oid: string, { type, data }: GitObject): Link[] {
  if (type === 'blob') return [];
  if (type === 'tag') return [{ oid: tagTarget(oid, data) }];
  if (type === 'tree') {
    const entries = parseTree(oid, data).filter(({ mode }) => mode !== SUBMODULE_MODE);
    return entries.map(({ oid, mode }) => ({ oid, type: mode === TREE_MODE ? 'tree' : 'blob' }));
  }
  const { tree, parents } = parseCommit(oid, data);
  return [...parents.map((parent): Link => ({ oid: parent, type: 'commit' })), { oid: tree, type: 'tree' }];
}
