import { binaryOf, fromBinary, toBinary } from '../../base/text.js';
import type { Context } from '../../commands/context.js';
import { die } from '../../commands/exit.js';
import { type OptionTaker, regularExpression } from '../../commands/reflog/log-options.js';
import { contentsOf } from '../../porcelain/diff/contents.js';
import { type FileChange, letterOf, listChanges, withRenames } from '../../porcelain/diff/file-changes.js';
import { editsBetween, linesOf } from '../../porcelain/diff/lines.js';
import type { PathTest } from '../../porcelain/files/pathspecs.js';
import { type Changes, mapAll } from '../../porcelain/items.js';
import { diffTrees } from '../../porcelain/trees.js';
import { quotePath } from './names.js';
import { filePatch } from './patch.js';
import { barLines, countChanges, numberLines, summaryLines, totalLine } from './stat.js';

const PARTS = ['patch', 'stat', 'shortstat', 'numstat', 'summary', 'name-only', 'name-status'] as const;
type Part = (typeof PARTS)[number];

/** Git's width where it knows of no terminal. */
export const COLUMNS = 80;

export interface DiffOptions {
  /** `undefined` until an option has chosen. */
  parts?: Part[];
  /** Lines of context. */
  around: number;
  renames: boolean;
  /** `--diff-filter`. */
  letters?: string;
  /** `-S`. */
  counted?: string;
  /** `-G`. */
  matching?: RegExp;
  /** `-R`. */
  isReversed?: boolean;
}

export const diffOptions = (parts?: Part[]): DiffOptions => ({ parts, around: 3, renames: true });

/** Reads the options that `diff`, `log`, `show` and `stash show` share into `options`. */
export function diffOptionTaker(options: DiffOptions): OptionTaker {
  const add = (part: Part): unknown => Object.assign(options, { parts: [...(options.parts ?? []), part] });
  return (name, value, word) => {
    const part = word === '-p' || word === '-u' ? 'patch' : PARTS.find((known) => word === `--${known}`);
    if (part) add(part);
    else if (word === '-s' || word === '--no-patch') options.parts = [];
    else if (name === '-U' || name === '--unified') {
      const lines = value();
      options.around = /^\d+$/.test(lines) ? Number(lines) : die(`'${lines}': not an integer`);
      add('patch');
    } else if (/^(-M|--find-renames|--no-renames)$/.test(word)) options.renames = word !== '--no-renames';
    else if (name === '--diff-filter') options.letters = value();
    else if (name === '-S') options.counted = value();
    else if (name === '-G') options.matching = regularExpression(value(), 'm') ?? die('invalid regex');
    else if (word === '-R') options.isReversed = true;
    else return /^--(no-color|color=(never|auto))$/.test(word);
    return true;
  };
}

/** The changes that the options and the paths leave. */
export async function chooseChanges(
  { repo }: Context,
  changes: Changes,
  options: DiffOptions,
  isSelected?: PathTest,
): Promise<FileChange[]> {
  const { renames, letters = '', counted, matching, isReversed } = options;
  const listed = listChanges(changes)
    .filter(({ path }) => isSelected?.(path) ?? true)
    .map((change) => (isReversed ? { ...change, from: change.to, to: change.from } : change));
  const isWanted = (letter: string): boolean =>
    /[A-Z]/.test(letters) ? letters.includes(letter) : !letters.includes(letter.toLowerCase());
  const chosen = (renames ? await withRenames(repo, listed) : listed).filter((change) => isWanted(letterOf(change)));
  if (!counted && !matching) return chosen;
  const isFound = await mapAll(chosen, async ({ from, to }) => {
    const [old, now] = [await contentsOf(repo, from), await contentsOf(repo, to)];
    if (counted) return countIn(old, counted) !== countIn(now, counted);
    const [a, b] = [linesOf(old), linesOf(now)];
    const lines = editsBetween(a, b).flatMap((edit) => [...a.slice(...edit.from), ...b.slice(...edit.to)]);
    return lines.some((line) => matching?.test(fromBinary(line).replace(/\n$/, '')));
  });
  return chosen.filter((_, i) => isFound[i]);
}

const countIn = (data: Uint8Array, text: string): number => binaryOf(data).split(toBinary(text)).length;

/** Whether the options may leave some changes out, and with them some commits of a log. */
export const isChoosy = ({ counted, matching, letters }: DiffOptions): boolean =>
  Boolean(counted || matching || letters);

export const listsNames = ({ parts = [] }: DiffOptions): boolean => parts.some((part) => part.startsWith('name-'));

/** All that comes before the patch. */
export async function overviewText(
  context: Context,
  changes: FileChange[],
  options: DiffOptions,
  columns = COLUMNS,
): Promise<string> {
  const has = (part: Part): boolean => options.parts?.includes(part) === true;
  const line = (change: FileChange): string => {
    const { path, oldPath, similarity } = change;
    const source =
      similarity === undefined ? '' : `${String(similarity).padStart(3, '0')}\t${quotePath(context, oldPath)}`;
    return `${has('name-status') ? `${letterOf(change)}${source}\t` : ''}${quotePath(context, path)}\n`;
  };
  if (listsNames(options) || changes.length === 0) return changes.map(line).join('');
  const counts = has('stat') || has('numstat') || has('shortstat') ? await countChanges(context, changes) : [];
  return [
    has('numstat') ? numberLines(counts) : '',
    has('stat') ? barLines(counts, columns) + totalLine(counts) : '',
    has('shortstat') ? totalLine(counts) : '',
    has('summary') ? summaryLines(context, changes) : '',
  ].join('');
}

export const showsPatch = (options: DiffOptions): boolean =>
  options.parts?.includes('patch') === true && !listsNames(options);

export async function diffText(
  context: Context,
  changes: FileChange[],
  options: DiffOptions,
  columns = COLUMNS,
): Promise<string> {
  const overview = await overviewText(context, changes, options, columns);
  const patches = showsPatch(options) ? await mapAll(changes, (change) => filePatch(context, change, options)) : [];
  return [overview, patches.join('')].filter(Boolean).join('\n');
}

/** From one tree to another. */
export async function treeDiffText(
  context: Context,
  from: string | undefined,
  to: string | undefined,
  options: DiffOptions,
): Promise<string> {
  return diffText(context, await chooseChanges(context, await diffTrees(context.repo, from, to), options), options);
}
