import type { Context } from '../../commands/context.js';
import { die, unsupported } from '../../commands/exit.js';
import type { Shown } from '../../commands/formats/pretty.js';
import { fromTop, pathTest } from '../../commands/pathspecs.js';
import { expandRange, requirePath, type Term } from '../../commands/ranges.js';
import type { LogOptions } from '../../commands/reflog/log-options.js';
import { revisionsAndPaths } from '../../commands/reflog/paths.js';
import { allTips, requireBorn, walkReflogs } from '../../commands/reflog/show.js';
import type { Commit } from '../../objects/parse.js';
import { childrenFirst, pastValues, simplifyHistory } from '../../porcelain/ancestry.js';
import { changesIn } from '../../porcelain/commits.js';
import { listChanges, withRenames } from '../../porcelain/diff/file-changes.js';
import type { PathTest } from '../../porcelain/files/pathspecs.js';
import { isChoosy } from '../diffs/diff-text.js';
import type { WalkOptions } from './walk-options.js';

export interface Step extends Shown {
  /** The commits to which the graph leads on from this one. */
  edges: string[];
  /** Where a file is followed, its names in this commit. */
  isSelected?: PathTest;
}

const FOLDERS: Record<string, string> = {
  '--branches': 'refs/heads/',
  '--tags': 'refs/tags/',
  '--remotes': 'refs/remotes/',
};

/** The revisions that `--all` and its like stand for. */
async function expandOption(context: Context, option: string): Promise<string[]> {
  const { repo } = context;
  if (option === '--all') return allTips(context);
  if (option !== '--reflog') return (await repo.listRefs({ prefix: FOLDERS[option] })).map(({ name }) => name);
  const logs = await repo.listReflogs({ allWorktrees: true });
  return [...new Set((await Promise.all(logs.map((log) => pastValues(repo, log)))).flat())];
}

/** Without `--`, the paths start at the first word that is no revision. */
export async function termsAndPaths(
  context: Context,
  { revisions, paths }: Pick<LogOptions, 'revisions' | 'paths'>,
): Promise<{ terms: Term[]; paths: string[] }> {
  const terms: Term[] = [];
  let isNegated = false;
  for (const [i, word] of revisions.entries()) {
    if (word === '--not') isNegated = !isNegated;
    for (const text of word === '--not' ? [] : word.startsWith('--') ? await expandOption(context, word) : [word]) {
      const range = await expandRange(context, text);
      if (range) terms.push(...range.terms.map((term) => ({ ...term, negated: term.negated !== isNegated })));
      else {
        if (paths) die(`bad revision '${word}'`);
        for (const path of revisions.slice(i)) await requirePath(context, path, path === word);
        return { terms, paths: revisions.slice(i) };
      }
    }
  }
  return { terms, paths: paths ?? [] };
}

function matcher({ switches, patterns }: WalkOptions): (commit: Commit) => boolean {
  const matches = (some: RegExp[], text: string): boolean => some.length === 0 || some.some((one) => one.test(text));
  return ({ parents, message, author }) =>
    !switches.has(parents.length > 1 ? 'no-merges' : 'merges') &&
    matches(patterns.grep, message) &&
    matches(patterns.author, `${author.name} <${author.email}>`);
}

async function* walkCommits(
  context: Context,
  options: WalkOptions,
  terms: Term[],
  isSelected?: PathTest,
): AsyncGenerator<Step> {
  const { switches, since, until, patterns, diff } = options;
  const ids = async (negated: boolean): Promise<string[]> => {
    const chosen = terms.filter((term) => term.negated === negated);
    context.expected = chosen.map(({ oid }) => oid);
    const peeled = [];
    for (const { oid } of chosen) peeled.push((await context.commit(oid, true)) ?? []);
    return peeled.flat();
  };
  const [from, exclude] = [await ids(false), await ids(true)];
  const leavesOut = isSelected || since > 0 || until < Infinity || patterns.grep.length + patterns.author.length > 0;
  const isPlain = switches.size === 0 && !leavesOut && !isChoosy(diff) && options.limit < Infinity;
  const all = await context.repo.listCommits({
    from,
    exclude,
    limit: isPlain ? options.skip + options.limit : undefined,
  });
  const originals = new Map(all.map((commit) => [commit.oid, commit]));
  const tips = new Set(from);
  let commits = switches.has('no-walk') && exclude.length === 0 ? all.filter(({ oid }) => tips.has(oid)) : all;
  const rules = { firstParent: switches.has('first-parent'), fullHistory: switches.has('full-history') };
  if (isSelected || rules.firstParent) commits = await simplifyHistory(context.repo, commits, from, rules, isSelected);
  if (switches.has('date-order')) commits = childrenFirst(commits, 'date');
  else if (switches.has('graph') || switches.has('topo-order')) commits = childrenFirst(commits, 'lines');
  const matches = matcher(options);
  const wanted = commits.filter(
    ({ oid, committer: { timestamp } }) =>
      timestamp >= since && timestamp <= until && matches(originals.get(oid) as Commit),
  );
  const shown = new Set(wanted.map(({ oid }) => oid));
  for (const { oid, parents } of wanted)
    yield { commit: originals.get(oid) as Commit, edges: parents.filter((parent) => shown.has(parent)) };
}

/** `git log --follow`: the commits that change a file, under each name that it has had. */
async function* following({ repo }: Context, steps: AsyncGenerator<Step>, newest: string): AsyncGenerator<Step> {
  let name = newest;
  for await (const step of steps) {
    if (step.commit.parents.length > 1) continue;
    const changes = await changesIn(repo, step.commit);
    if (!changes.has(name)) continue;
    const { path = name, oldPath = name } =
      (await withRenames(repo, listChanges(changes))).find((change) => change.path === name) ?? {};
    yield { ...step, isSelected: (one) => one === path || one === oldPath };
    name = oldPath;
  }
}

/** `git log -g`. */
async function* walkEntries(context: Context, options: WalkOptions): AsyncGenerator<Step> {
  const matches = matcher(options);
  for await (const shown of walkReflogs(context, options)) if (matches(shown.commit)) yield { ...shown, edges: [] };
}

/** The commits that are asked for, in order, without regard to `-n`; and the paths that their diffs are limited to. */
export async function walk(
  context: Context,
  given: WalkOptions,
): Promise<{ steps: AsyncGenerator<Step>; isSelected?: PathTest }> {
  const testOf = (paths: string[]): PathTest | undefined => (paths.length > 0 ? pathTest(context, paths) : undefined);
  if (given.walkReflogs) {
    if (given.switches.has('follow')) unsupported("'--follow' in a walk of reflogs");
    const revisions = [];
    for (const word of given.revisions) {
      if (word === '--not' || word === '--reflog') unsupported(`'${word}' in a walk of reflogs`);
      revisions.push(word.startsWith('--') ? await expandOption(context, word) : [word]);
    }
    const options = {
      ...given,
      revisions: revisions.flat(),
      all: given.revisions.includes('--all') && revisions.flat().length === 0,
    };
    return {
      steps: walkEntries(context, options),
      // Only a diff needs the paths, and looking for them repeats any warning about a revision.
      isSelected: testOf(
        given.diff.parts || isChoosy(given.diff) ? (await revisionsAndPaths(context, options)).paths : [],
      ),
    };
  }
  if (given.reflogPatterns.length > 0) die("the option '--grep-reflog' requires '--walk-reflogs'");
  const { terms, paths } = await termsAndPaths(context, given);
  if (given.revisions.length === (given.paths ? 0 : paths.length)) {
    await requireBorn(context);
    terms.push({ oid: (await context.refOid('HEAD')) as string, negated: false });
  }
  if (given.switches.has('follow')) {
    if (paths.length !== 1) die('--follow requires exactly one pathspec');
    return { steps: following(context, walkCommits(context, given, terms), fromTop(context, paths[0])) };
  }
  return { steps: walkCommits(context, given, terms, testOf(paths)), isSelected: testOf(paths) };
}
