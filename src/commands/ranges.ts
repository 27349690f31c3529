import type { Context } from './context.js';
import { die } from './exit.js';

/** A revision to include or, negated, to leave out. */
export interface Term {
  oid: string;
  /** As the user would write it, if it has a name. */
  name?: string;
  negated: boolean;
  /** Whether it is a parent that `^@`, `^!` or `^-` stands for, and so no ref. */
  implied?: boolean;
}

async function parentsOf({ repo }: Context, oid: string): Promise<string[]> {
  return (await repo.listCommits({ from: [oid], limit: 1 }))[0]?.parents ?? [];
}

async function between(context: Context, text: string): Promise<Term[] | null> {
  const [, from, dots, to] = /^(.*?)(\.\.\.?)(.*)$/s.exec(text) ?? [];
  if (!dots || text === '..') return null;
  const [fromName, toName] = [from || 'HEAD', to || 'HEAD'];
  const start = await context.oid(fromName);
  const end = start && (await context.oid(toName));
  if (!start || !end) return null;
  const terms: Term[] = [
    { oid: end, name: toName, negated: false },
    { oid: start, name: fromName, negated: dots === '..' },
  ];
  if (dots === '..') return terms;
  const [a, b] = [await context.commit(start), await context.commit(end)];
  return a && b ? [...terms, ...(await context.repo.mergeBases(a, [b])).map((oid) => ({ oid, negated: true }))] : null;
}

async function withParents(context: Context, text: string): Promise<Term[] | null> {
  const [, name, mark, digits] = /^(.*)\^([@!]|-(\d*))$/s.exec(text) ?? [];
  const oid = mark && (await context.oid(name));
  const commit = oid && (await context.commit(oid));
  if (!oid || !commit) return null;
  const parents = (await parentsOf(context, commit)).map((parent, i) => ({
    oid: parent,
    name: `${name}^${i + 1}`,
    negated: mark !== '@',
    implied: true,
  }));
  if (mark === '@') return parents;
  const chosen = mark === '!' ? parents : parents.filter((_, i) => i + 1 === Number(digits || 1));
  return mark !== '!' && chosen.length === 0 ? null : [{ oid, name, negated: false }, ...chosen];
}

/** `a`, `^a`, `a..b`, `a...b`, `a^@`, `a^!` and `a^-n`. Null if the text is none of them. */
export async function expandRange(
  context: Context,
  text: string,
  quiet = false,
): Promise<{ terms: Term[]; single: boolean } | null> {
  const terms = (await between(context, text)) ?? (await withParents(context, text));
  if (terms) return { terms, single: false };
  const name = text.replace(/^\^/, '');
  // Git forgets to be quiet about what comes before `~` or `^`.
  const { oid } = await context.revision(name, quiet && !/[~^]\d*$/.test(name));
  return oid ? { terms: [{ oid, name, negated: name !== text }], single: true } : null;
}

export function unknownRevision(text: string): never {
  return die(`ambiguous argument '${text}': unknown revision or path not in the working tree.
Use '--' to separate paths from revisions, like this:
'git <command> [<revision>...] -- [<file>...]'`);
}

/** What is no revision must be a file, or a pattern for files. */
export async function requirePath(context: Context, text: string, couldBeRevision: boolean): Promise<void> {
  if (text.startsWith('-')) die(`option '${text}' must come before non-option arguments`);
  if (/[*?[]/.test(text) || (text && (await context.repo.fs.promises.lstat(context.path(text)).catch(() => null))))
    return;
  const [, revision, path] = /^([^:]+):(.*)$/s.exec(text) ?? [];
  if (couldBeRevision && revision && !revision.includes('{')) {
    die(
      (await context.repo.resolve(revision))
        ? `path '${path}' does not exist in '${revision}'`
        : `invalid object name '${revision}'.`,
    );
  }
  if (couldBeRevision) unknownRevision(text);
  die(
    `${text}: no such path in the working tree.\nUse 'git <command> -- <path>...' to specify paths that do not exist locally.`,
  );
}
