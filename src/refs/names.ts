import { string } from '../base/arguments.js';
import { RefkeepError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { toBinary } from '../base/text.js';

/** The list of stashes is this ref's reflog. */
export const STASH = 'refs/stash';
export const HEADS = 'refs/heads/';
export const TAGS = 'refs/tags/';

export interface RefNameOptions {
  /** Accepts a name with no slash, such as `HEAD` or `main`. */
  allowOneLevel?: boolean;
  /** Accepts one `*`, as in a refspec. */
  allowPattern?: boolean;
}

export interface RefNameProblem {
  /** A stable word for the rule. */
  rule: string;
  /** The rule as the end of a sentence that starts with the name. */
  message: string;
}

/** The rules of `git help check-ref-format`. */
const RULES: [rule: string, broken: RegExp, message: string][] = [
  ['empty', /^$/, 'is empty'],
  ['control-character', /[^ -~\x80-\u{10ffff}]/u, 'contains a control character'],
  ['forbidden-character', /[ ~^:?[\\]/, 'contains a space or one of ~ ^ : ? [ \\'],
  ['asterisk', /\*/, "contains '*'"],
  ['double-dot', /\.\./, "contains '..'"],
  ['at-brace', /@\{/, "contains '@{'"],
  ['at-sign', /^@$/, "is just '@'"],
  ['empty-component', /^\/|\/\/|\/$/, "starts or ends with '/', or contains '//'"],
  ['leading-dot', /(?:^|\/)\./, "has a part that starts with '.'"],
  ['lock-suffix', /\.lock(?:\/|$)/, "has a part that ends with '.lock'"],
  ['trailing-dot', /\.$/, "ends with '.'"],
  // It has no UTF-8 form. Those that stand for a stray byte (see base/text.ts) have their own.
  ['lone-surrogate', /[\ud800-\udc7f\udd00-\udfff]/u, 'contains half of a surrogate pair'],
];

/** Most names are plainly fine, and one pattern says so faster than twelve. */
const PLAIN = /^[\w-]+(?:\/[\w-]+)+$/;

/** The first of git's rules that `name` breaks, or `null` if it is a valid ref name. */
export function checkRefName(name: string, options: RefNameOptions = {}): RefNameProblem | null {
  string(name, 'a ref name');
  if (name.length > LIMITS.refName / 3 && toBinary(name).length > LIMITS.refName) {
    return { rule: 'too-long', message: `is longer than ${LIMITS.refName} bytes` };
  }
  if (PLAIN.test(name)) return null;
  const subject = options.allowPattern ? name.replace('*', 'x') : name;
  for (const [rule, broken, message] of RULES) if (broken.test(subject)) return { rule, message };
  return options.allowOneLevel || name.includes('/') ? null : { rule: 'one-level', message: "has no '/'" };
}

const ONE_LEVEL = { allowOneLevel: true };

export function isValidName(name: string): boolean {
  return checkRefName(name, ONE_LEVEL) === null;
}

export function invalidName(name: string, { rule, message }: RefNameProblem): RefkeepError {
  return new RefkeepError('INVALID_NAME', `the ref name '${name.slice(0, 200)}' ${message}`, {
    ref: name,
    reason: rule,
  });
}

export function requireValidName(name: string): void {
  const problem = checkRefName(name, ONE_LEVEL);
  if (problem) throw invalidName(name, problem);
}

/** Git would take `main` for a file `.git/main`. Nobody means that, so a name to be written must be a full one. */
export function requireFullName(name: string): void {
  requireValidName(name);
  const problem = notFullName(name);
  if (problem) throw problem;
}

export function notFullName(name: string): RefkeepError | undefined {
  if (name.startsWith('refs/') || hasRootSyntax(name) || splitWorktreeName(name)) return undefined;
  return invalidName(name, { rule: 'not-full', message: `is not a full name: did you mean 'refs/heads/${name}'?` });
}

/** Whether a name, valid or not, stays inside `refs/`: such a ref can be deleted. */
export function isSafeName(name: string): boolean {
  return /^[A-Z_]+$/.test(name) || (name.startsWith('refs/') && !/\/\.{0,2}(\/|$)|[\\\0]/.test(name));
}

export function hasRootSyntax(name: string): boolean {
  return /^[A-Z_-]+$/.test(name);
}

/** They hold more than an id, so they are plain files in every format and no transaction writes them. */
export function isPseudoRef(name: string): boolean {
  return name === 'FETCH_HEAD' || name === 'MERGE_HEAD';
}

const IRREGULAR_ROOT_REFS =
  /^(HEAD|AUTO_MERGE|BISECT_EXPECTED_REV|NOTES_MERGE_PARTIAL|NOTES_MERGE_REF|MERGE_AUTOSTASH)$/;

/** As `git help glossary` defines it under "ref". */
export function isRootRef(name: string): boolean {
  return hasRootSyntax(name) && !isPseudoRef(name) && (name.endsWith('_HEAD') || IRREGULAR_ROOT_REFS.test(name));
}

export function isBranch(name: string): boolean {
  return name === 'HEAD' || name.startsWith('refs/heads/');
}

/** Whether each worktree has its own ref of this name. */
export function isPerWorktree(name: string): boolean {
  return /^(?:refs\/(?:bisect|worktree|rewritten)\/|[A-Z_-]+$)/.test(name);
}

/** For `worktrees/<id>/<name>`, and `main-worktree/<name>`, whose id is `null`. */
export function splitWorktreeName(name: string): { id: string | null; name: string } | null {
  const match = /^(?:main-worktree|worktrees\/([^/]+))\/(.+)$/s.exec(name);
  return match && isPerWorktree(match[2]) ? { id: match[1] ?? null, name: match[2] } : null;
}

export function nameInWorktree(id: string | null, name: string): string {
  return id === null ? `main-worktree/${name}` : `worktrees/${id}/${name}`;
}

/** What a worktree, `writer`, calls `ref`, under the name that it has in another. `null` is the main worktree. */
export function nameSeenFrom(reader: string | null, writer: string | null, ref: string): string {
  const { id, name } = splitWorktreeName(ref) ?? { id: writer, name: ref };
  return isPerWorktree(name) && id !== reader ? nameInWorktree(id, name) : name;
}

/** Whether one name is a directory of the other. */
export function areNested(a: string, b: string): boolean {
  return a.startsWith(`${b}/`) || b.startsWith(`${a}/`);
}
