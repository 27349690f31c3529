import type { Command, Context } from '../../commands/context.js';
import { die, help, usage } from '../../commands/exit.js';
import { pathTest } from '../../commands/pathspecs.js';
import type { Term } from '../../commands/ranges.js';
import { type OptionTaker, parseWords } from '../../commands/reflog/log-options.js';
import { readHead } from '../../porcelain/commits.js';
import type { FileChange } from '../../porcelain/diff/file-changes.js';
import type { PathTest } from '../../porcelain/files/pathspecs.js';
import { changesBetween, filesFrom, MODES, mapAll, sorted } from '../../porcelain/items.js';
import { diffFiles, diffTrees, readFiles } from '../../porcelain/trees.js';
import type { Workspace } from '../../porcelain/workspace.js';
import {
  chooseChanges,
  type DiffOptions,
  diffOptions,
  diffOptionTaker,
  diffText,
  listsNames,
  showsPatch,
} from '../diffs/diff-text.js';
import { quotePath } from '../diffs/names.js';
import { combinedPatch } from '../diffs/patch.js';
import { contextIn, inWorkspace } from '../frame.js';
import { termsAndPaths } from './walk.js';

const SYNOPSIS = `git diff [--stat | --name-only | --name-status] [--cached] [<commit>] [-- <path>...]
git diff [<options>] <commit> <commit> [-- <path>...]
git diff [<options>] <commit>...<commit> [-- <path>...]`;

interface Found {
  changes: FileChange[];
  /** What is said of unmerged paths. */
  unmerged?: string;
}

async function treeOf({ repo }: Context, { oid, name }: Term): Promise<string> {
  return (await repo.resolve(`${oid}^{tree}`).catch(() => null)) ?? die(`invalid object '${name ?? oid}' given.`);
}

async function unmergedText(
  context: Context,
  { stage, tree }: Workspace,
  paths: string[],
  options: DiffOptions,
  cached: boolean,
): Promise<string> {
  const texts = await mapAll(paths, async (path) => {
    const [, ours, theirs] = stage.conflicts.get(path) ?? [];
    const name = quotePath(context, path);
    if (listsNames(options)) return `${options.parts?.includes('name-status') ? 'U\t' : ''}${name}\n`;
    if (!showsPatch(options)) return ` ${name} | Unmerged\n`;
    if (cached || !ours || !theirs) return `* Unmerged path ${name}\n`;
    return combinedPatch(context, path, [ours, theirs], await tree.withData(path), {
      around: options.around,
      inWorkingTree: true,
    });
  });
  return texts.join('');
}

/** From the index or a commit to the working tree; or, `cached`, from a commit to the index. */
async function uncommitted(
  outer: Context,
  term: Term | undefined,
  cached: boolean,
  options: DiffOptions,
  isSelected: PathTest,
): Promise<Found> {
  return inWorkspace(outer.repo, undefined, async (workspace) => {
    const { repo, stage } = workspace;
    const context = contextIn(outer, workspace);
    const conflicts = sorted(stage.conflicts.keys()).filter(isSelected);
    const tree = term ? await treeOf(context, term) : (await readHead(repo))?.tree;
    const tracked = [...stage.entries.keys(), ...(term ? conflicts : [])].filter(isSelected);
    const changes = cached
      ? await diffFiles(repo, tree, stage.files())
      : changesBetween(
          term ? await readFiles(repo, tree) : stage.files(),
          await filesFrom(tracked, (path) => workspace.tree.withData(path)),
        );
    const unmerged = term && !cached ? [] : conflicts;
    for (const path of unmerged) changes.delete(path);
    const wantsUnmerged = !/[A-Z]/.test(options.letters ?? '') || options.letters?.includes('U');
    return {
      changes: await chooseChanges(context, changes, options, isSelected),
      unmerged: wantsUnmerged ? await unmergedText(context, workspace, unmerged, options, cached) : '',
    };
  });
}

async function committed(context: Context, terms: Term[], options: DiffOptions, isSelected: PathTest): Promise<Found> {
  // `a..b` gives b, then a. `a...b` gives b, a, and what they have in common.
  const base = terms.find(({ negated }) => negated);
  const [from, to] = base ? [base, terms.find(({ negated }) => !negated) ?? usage(SYNOPSIS)] : terms;
  if (terms.length > 2 && !base) usage(SYNOPSIS);
  if ((await context.typeOf(from.oid)) === 'blob' && (await context.typeOf(to.oid)) === 'blob') {
    const [oldPath, path] = [from, to].map(({ oid, name = oid }) => name.replace(/^[^:]*:/, ''));
    const [old, now] = [from, to].map(({ oid }) => ({ oid, mode: MODES.file }));
    return { changes: from.oid === to.oid ? [] : [{ oldPath, path, from: old, to: now }] };
  }
  const changes = await diffTrees(context.repo, await treeOf(context, from), await treeOf(context, to));
  return { changes: await chooseChanges(context, changes, options, isSelected) };
}

export const diff: Command = async (context, argv) => {
  if (argv[0] === '-h') help(SYNOPSIS);
  const [options, switches, words] = [diffOptions(), new Set<string>(), { revisions: [] }];
  const take: OptionTaker = (name, value, word) =>
    /^--(cached|staged|quiet|exit-code)$/.test(word)
      ? Boolean(switches.add(word))
      : diffOptionTaker(options)(name, value, word);
  parseWords(argv, take, words, 'diff');
  options.parts ??= ['patch'];
  const { terms, paths } = await termsAndPaths(context, words);
  const [cached, isSelected] = [switches.has('--cached') || switches.has('--staged'), pathTest(context, paths)];
  if (cached && terms.length > 1) usage(SYNOPSIS);
  const { changes, unmerged = '' } = await (terms.length > 1
    ? committed(context, terms, options, isSelected)
    : uncommitted(context, terms[0], cached, options, isSelected));
  if (!switches.has('--quiet')) context.shell.print(unmerged + (await diffText(context, changes, options)));
  return Number((switches.has('--quiet') || switches.has('--exit-code')) && (changes.length > 0 || unmerged !== ''));
};
