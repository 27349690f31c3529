import type { CommitObject, TagObject, TreeEntry as TheirEntry } from 'isomorphic-git';
import * as is from '../base/arguments.js';
import { toBytes } from '../base/bytes.js';
import { encode, sortByName, trimEnd } from '../base/text.js';
import { formatCommit, formatTag, formatTree } from '../objects/format.js';
import {
  formatTimezone,
  parseSignature,
  type Signature,
  timezoneMinutes,
  withoutDelimiters,
} from '../objects/identity.js';
import { EMPTY_TREE, isFullId, type ObjectType } from '../objects/ids.js';
import { parseTree, SUBMODULE_MODE, TREE_MODE, type TreeEntry } from '../objects/parse.js';
import { requireSafeName } from '../porcelain/files/safe-paths.js';
import { normalMode } from '../porcelain/items.js';

// isomorphic-git's objects for commits, trees, tags and people, to and from git's own bytes.

type Person = CommitObject['author'];

const SIGNATURE_START = '-----BEGIN PGP SIGNATURE-----';
const SIGNATURE_END = '-----END PGP SIGNATURE-----';

/** A message as isomorphic-git stores and shows it: no carriage returns, and one newline at its end. */
export function tidyMessage(text: string): string {
  return `${trimEnd(text.replaceAll('\r', '').replace(/^\n+/, ''), '\n')}\n`;
}

/** Only the parts that are given. `timezoneOffset` is in minutes west of UTC, and `-0` stands for `-0000`. */
export function toSignature(person: unknown): Partial<Signature> | undefined {
  if (!person) return undefined;
  const { name, email, timestamp, timezoneOffset } = person as Partial<Person>;
  const parts: Partial<Signature> = {};
  if (name !== undefined && name !== null) parts.name = String(name);
  if (email !== undefined && email !== null) parts.email = String(email);
  if (timestamp !== undefined) parts.timestamp = Math.floor(timestamp);
  if (timezoneOffset !== undefined)
    parts.timezone = Object.is(timezoneOffset, -0) ? '-0000' : formatTimezone(-timezoneOffset);
  is.optional(is.count)(parts.timestamp, 'a timestamp');
  if (timezoneOffset !== undefined && !Number.isInteger(Number(timezoneOffset)))
    throw is.invalidArgument('a timezoneOffset', 'a whole number of minutes', timezoneOffset);
  return parts;
}

function wholeSignature(person: unknown, role: string): Signature {
  const { name, email = '', timestamp, timezone = '+0000' } = toSignature(person) ?? {};
  if (name === undefined || timestamp === undefined)
    throw is.invalidArgument(`the ${role}`, 'a name with a timestamp', person);
  // Punctuation at the ends stays, so that an object which was read is written back with the same id.
  return { name: withoutDelimiters(name), email: withoutDelimiters(email), timestamp, timezone };
}

function toPerson(text: string): Person {
  const { name, email, timestamp, timezone } = parseSignature(text);
  return { name, email, timestamp, timezoneOffset: timezone === '-0000' ? -0 : 0 - timezoneMinutes(timezone) };
}

/** Each header, with the lines that go on from it, and the text after them. */
function splitHeaders(text: string): { headers: string[]; body: string } {
  const blank = text.indexOf('\n\n');
  if (blank < 0) return { headers: trimEnd(text, '\n').split(/\n(?! )/), body: '' };
  return { headers: text.slice(0, blank).split(/\n(?! )/), body: text.slice(blank + 2) };
}

/** Of a header that comes twice, the first counts. */
function fieldsOf(headers: string[]): Record<string, unknown> {
  const fields = new Map<string, unknown>();
  for (const header of headers) {
    const space = header.indexOf(' ');
    const key = header.slice(0, space);
    const value = header.slice(space + 1).replaceAll('\n ', '\n');
    if (!fields.has(key)) fields.set(key, /^(author|committer|tagger)$/.test(key) ? toPerson(value) : value);
  }
  return Object.fromEntries(fields);
}

/** `payload` is the text that a signature is made of. */
export function toCommit(text: string): { commit: CommitObject; payload: string } {
  const { headers, body } = splitHeaders(text);
  const parent = headers
    .filter((header) => header.startsWith('parent '))
    .map((header) => header.slice('parent '.length));
  const unsigned = headers.filter((header) => !/^gpgsig(-sha256)? /.test(header));
  const commit = { message: tidyMessage(body), ...fieldsOf(headers), parent } as CommitObject;
  return { commit, payload: `${unsigned.join('\n')}\n\n${body}` };
}

export function toTag(text: string): { tag: TagObject; payload: string } {
  const tidy = tidyMessage(text);
  const signatureAt = tidy.lastIndexOf(`\n${SIGNATURE_START}`);
  const unsigned = signatureAt < 0 ? tidy : tidy.slice(0, signatureAt);
  const signature = tidy.slice(signatureAt + 1, tidy.lastIndexOf(SIGNATURE_END) + SIGNATURE_END.length);
  const gpgsig = signatureAt < 0 ? undefined : `${signature}\n`;
  const tag = { ...fieldsOf(splitHeaders(text).headers), message: splitHeaders(unsigned).body, gpgsig } as TagObject;
  return { tag, payload: `${unsigned}\n` };
}

const TYPES = new Map([
  [TREE_MODE, 'tree'],
  [SUBMODULE_MODE, 'commit'],
] as const);

/** In the order of their names, which is not git's for folders. */
export function toTree(oid: string, data: Uint8Array): TheirEntry[] {
  return sortByName(parseTree(oid, data), ({ name }) => name).map((entry) => ({
    mode: entry.mode.toString(8).padStart(6, '0'),
    path: entry.name,
    oid: entry.oid,
    type: TYPES.get(entry.mode as typeof TREE_MODE) ?? 'blob',
  }));
}

/** isomorphic-git also takes an object's own text or bytes in place of its fields. */
const isRaw = (given: unknown): given is string | Uint8Array => typeof given === 'string' || ArrayBuffer.isView(given);

function fromCommit({ tree, parent = [], author, committer, message, gpgsig }: CommitObject): string {
  is.listOf(is.string)(parent, "the commit's parent");
  is.string(message, "the commit's message");
  const people = {
    author: wholeSignature(author, 'author'),
    committer: wholeSignature(committer ?? author, 'committer'),
  };
  return formatCommit(
    { tree: tree || EMPTY_TREE.sha1, parents: parent, ...people, message: tidyMessage(message) },
    gpgsig,
  );
}

function fromTag({ tagger, message, gpgsig = '', ...fields }: TagObject): string {
  return formatTag({ ...fields, tagger: wholeSignature(tagger, 'tagger'), message: `${message}\n${gpgsig}` });
}

/** Entries from GitHub's API have `sha` for `oid`, and those from an index have a number for a mode. */
function fromEntry({ mode: given, path, oid, sha }: TheirEntry & { sha?: string }): TreeEntry {
  const id = oid || sha;
  if (typeof id !== 'string' || !isFullId(id, 'sha1'))
    throw is.invalidArgument(`the oid of '${path}'`, 'an object id', id);
  const mode = typeof given === 'number' ? given : Number.parseInt(given, 8);
  if (!(mode >= TREE_MODE)) throw is.invalidArgument(`the mode of '${path}'`, "one of git's modes", given);
  const entry = { name: path, oid: id, mode: (mode & 0o170000) === TREE_MODE ? TREE_MODE : normalMode(mode) };
  requireSafeName(path, entry);
  return entry;
}

/** The contents of an object that is given as isomorphic-git parses it. */
export function fromParsed(type: ObjectType, parsed: unknown): Uint8Array {
  if (isRaw(parsed)) return toBytes(parsed);
  if (type === 'blob')
    return Uint8Array.from(parsed instanceof ArrayBuffer ? new Uint8Array(parsed) : (parsed as number[]));
  if (type === 'tree') {
    is.listOf(is.record)(parsed, 'the tree');
    return formatTree((parsed as TheirEntry[]).map(fromEntry));
  }
  is.record(parsed, `the ${type}`);
  return encode(type === 'commit' ? fromCommit(parsed as CommitObject) : fromTag(parsed as TagObject));
}
