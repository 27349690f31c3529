import type { Context } from '../../commands/context.js';
import { Pretty } from '../../commands/formats/pretty.js';
import type { Commit } from '../../objects/parse.js';
import { changesIn } from '../../porcelain/commits.js';
import { type FileChange, letterOf } from '../../porcelain/diff/file-changes.js';
import type { PathTest } from '../../porcelain/files/pathspecs.js';
import {
  COLUMNS,
  chooseChanges,
  diffText,
  isChoosy,
  listsNames,
  overviewText,
  showsPatch,
} from '../diffs/diff-text.js';
import { quotePath } from '../diffs/names.js';
import { combinedPatch } from '../diffs/patch.js';
import { type Drawing, GraphLines } from './graph-lines.js';
import type { Step } from './walk.js';
import type { WalkOptions } from './walk-options.js';

const NO_DRAWING: Drawing = { gap: '', above: [], lines: [''], steady: '' };

/** Prints commits one after another, each with its part of the graph and its diff. */
export class LogPrinter {
  /** Whether something has been printed, from which the next commit must be parted. */
  hasPrinted = false;
  readonly #pretty: Pretty;
  readonly #graph: GraphLines | undefined;
  #endedLine = true;

  constructor(
    private readonly context: Context,
    private readonly options: WalkOptions,
    private readonly isSelected?: PathTest,
  ) {
    this.#pretty = new Pretty(context, options);
    this.#graph = options.switches.has('graph') ? new GraphLines() : undefined;
  }

  /** `-S`, `-G` and `--diff-filter` leave out the commits in which they leave no change. */
  async admits(step: Step): Promise<boolean> {
    return !isChoosy(this.options.diff) || (!this.#isMerge(step.commit) && (await this.#changes(step)).length > 0);
  }

  async print(step: Step): Promise<void> {
    const { terminates, isEmpty } = this.#pretty;
    const isParted = this.hasPrinted && !terminates;
    const hasGap = isParted && this.#endedLine;
    const { gap, above, lines, steady } = this.#graph?.next(step.commit.oid, step.edges, hasGap) ?? NO_DRAWING;
    const text = await this.#pretty.text(step);
    this.#endedLine = text.endsWith('\n');
    const own = text.replace(/\n$/, '').split('\n');
    const rows = [...above, ...own.map((line, i) => (lines[i] ?? steady) + line), ...lines.slice(own.length)];
    let output = (isParted ? `${hasGap ? gap : ''}\n` : '') + rows.join('\n') + (this.#endedLine ? '\n' : '');
    if (terminates && !isEmpty) output += `${this.#endedLine ? steady : ''}\n`;
    const diff = await this.#diff(step, COLUMNS - steady.length);
    this.context.shell.print(output + diff.replace(/[^\n]*\n/g, (line) => steady + line));
    this.hasPrinted = true;
  }

  #isMerge({ parents }: Commit): boolean {
    return parents.length > 1 && !this.options.switches.has('first-parent');
  }

  async #changes({ commit, isSelected = this.isSelected }: Step, parent = 1): Promise<FileChange[]> {
    const { context } = this;
    const changes = await changesIn(context.repo, commit, parent);
    return chooseChanges(context, changes, this.options.diff, isSelected);
  }

  /** With the line that parts it from the message. */
  async #diff(step: Step, columns: number): Promise<string> {
    const { diff, format, switches } = this.options;
    const parting = this.#pretty.isEmpty ? '' : '\n';
    if (!diff.parts?.length) return '';
    if (this.#isMerge(step.commit)) return switches.has('cc') ? parting + (await this.#mergeDiff(step, columns)) : '';
    const changes = await this.#changes(step);
    if (changes.length === 0) return '';
    const rule = parting && showsPatch(diff) && diff.parts.includes('stat') ? '---' : '';
    return (format === 'oneline' ? '' : rule + parting) + (await diffText(this.context, changes, diff, columns));
  }

  /** Counts are against the first parent. The rest is about the files that differ from all of them. */
  async #mergeDiff(step: Step, columns: number): Promise<string> {
    const { context } = this;
    const { diff } = this.options;
    const sides = await Promise.all(step.commit.parents.map((_, i) => this.#changes(step, i + 1)));
    const common = sides[0]
      .map(({ path }) => sides.flatMap((side) => side.find((change) => change.path === path) ?? []))
      .filter((found) => found.length === sides.length);
    if (listsNames(diff)) {
      const letters = (found: FileChange[]): string =>
        diff.parts?.includes('name-status') ? `${found.map(letterOf).join('')}\t` : '';
      return common.map((found) => `${letters(found)}${quotePath(context, found[0].path)}\n`).join('');
    }
    const overview = await overviewText(context, sides[0], diff, columns);
    if (!showsPatch(diff) || common.length === 0) return overview;
    const patches = common.map((found) =>
      combinedPatch(
        context,
        found[0].path,
        found.map(({ from }) => from),
        found[0].to,
        { around: diff.around, inWorkingTree: false },
      ),
    );
    return (overview && `${overview}\n`) + (await Promise.all(patches)).join('');
  }
}
