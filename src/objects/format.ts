import { concat, fromHex } from '../base/bytes.js';
import { encode, sortByName } from '../base/text.js';
import { formatSignature, type Signature } from './identity.js';
import { type Commit, TREE_MODE, type TreeEntry } from './parse.js';

// The contents of commits, trees and tags: the reverse of `parse.ts`.

export interface Tag {
  object: string;
  type: string;
  tag: string;
  tagger: Signature;
  /** With its last newline, and then the signature, if it has one. */
  message: string;
}

export function formatCommit(
  { tree, parents, author, committer, message }: Omit<Commit, 'oid'>,
  signature?: string,
): string {
  const lines = [
    `tree ${tree}`,
    ...parents.map((parent) => `parent ${parent}`),
    `author ${formatSignature(author)}`,
    `committer ${formatSignature(committer)}`,
  ];
  // A header goes on over the lines that start with a space.
  if (signature) lines.push(`gpgsig ${signature.trim().replaceAll('\n', '\n ')}`);
  return `${lines.join('\n')}\n\n${message}`;
}

export function formatTree(entries: TreeEntry[]): Uint8Array {
  const ordered = sortByName([...entries], ({ name, mode }) => (mode === TREE_MODE ? `${name}/` : name));
  return concat(ordered.flatMap(({ name, mode, oid }) => [encode(`${mode.toString(8)} ${name}\0`), fromHex(oid)]));
}

export function formatTag({ object, type, tag, tagger, message }: Tag): string {
  return `object ${object}\ntype ${type}\ntag ${tag}\ntagger ${formatSignature(tagger)}\n\n${message}`;
}
