import { fromBinary } from '../../base/text.js';
import type { Context } from '../../commands/context.js';
import { combinedHunks } from '../../porcelain/diff/combined.js';
import { contentsOf } from '../../porcelain/diff/contents.js';
import { type FileChange, letterOf } from '../../porcelain/diff/file-changes.js';
import { unifiedHunks } from '../../porcelain/diff/hunks.js';
import { linesOf } from '../../porcelain/diff/lines.js';
import type { Item } from '../../porcelain/items.js';
import { isShownAsBinary } from './binary.js';
import { octalMode, quotePath } from './names.js';

const NO_FILE = '/dev/null';

async function shortIds({ repo }: Context, items: (Item | undefined)[]): Promise<string[]> {
  const ids = await Promise.all(items.map((item) => item && repo.abbreviate(item.oid)));
  return ids.map((id) => id ?? '0'.repeat(ids.find(Boolean)?.length ?? 7));
}

/** One file's part of `git diff`, with so many lines `around` each change. */
export async function filePatch(
  context: Context,
  change: FileChange,
  options: { around: number; isReversed?: boolean },
): Promise<string> {
  const { path, oldPath, from, to, similarity } = change;
  if (letterOf(change) === 'T') {
    const removal = await filePatch(context, { ...change, to: undefined }, options);
    return removal + (await filePatch(context, { ...change, from: undefined }, options));
  }
  const quoted = (name: string): string => quotePath(context, name);
  const [a, b] = (options.isReversed ? [`b/${oldPath}`, `a/${path}`] : [`a/${oldPath}`, `b/${path}`]).map(quoted);
  const lines = [`diff --git ${a} ${b}`];
  if (!from) lines.push(`new file mode ${octalMode(to?.mode)}`);
  else if (!to) lines.push(`deleted file mode ${octalMode(from.mode)}`);
  else if (from.mode !== to.mode) lines.push(`old mode ${octalMode(from.mode)}`, `new mode ${octalMode(to.mode)}`);
  if (similarity !== undefined)
    lines.push(`similarity index ${similarity}%`, `rename from ${quoted(oldPath)}`, `rename to ${quoted(path)}`);
  let hunks = '';
  if (from?.oid !== to?.oid) {
    const mode = from?.mode === to?.mode ? ` ${octalMode(to?.mode)}` : '';
    lines.push(`index ${(await shortIds(context, [from, to])).join('..')}${mode}`);
    const [old, now] = [await contentsOf(context.repo, from), await contentsOf(context.repo, to)];
    const names = [from ? a : NO_FILE, to ? b : NO_FILE];
    if (await isShownAsBinary(context, path, [old, now])) lines.push(`Binary files ${names.join(' and ')} differ`);
    else hunks = fromBinary(unifiedHunks(linesOf(old), linesOf(now), options.around));
    // The tab tells `patch` where a name with spaces ends.
    if (hunks) lines.push(...names.map((name, i) => `${i ? '+++' : '---'} ${name}${name.includes(' ') ? '\t' : ''}`));
  }
  return `${lines.join('\n')}\n${hunks}`;
}

/** One file's part of a merge's diff. One in the working tree is named even if nothing in it is worth showing. */
export async function combinedPatch(
  context: Context,
  path: string,
  parents: (Item | undefined)[],
  result: Item | undefined,
  { around, inWorkingTree }: { around: number; inWorkingTree: boolean },
): Promise<string> {
  const contents = await Promise.all([result, ...parents].map((item) => contentsOf(context.repo, item)));
  const [own, ...others] = contents.map(linesOf);
  const hunks = (await isShownAsBinary(context, path, contents))
    ? undefined
    : fromBinary(combinedHunks(others, own, around));
  const modesDiffer = parents.some((item) => item?.mode !== result?.mode);
  if (hunks === '' && !modesDiffer && !inWorkingTree) return '';
  const [id, ...ids] = await shortIds(context, [inWorkingTree ? undefined : result, ...parents]);
  const lines = [`diff --cc ${quotePath(context, path)}`, `index ${ids.join(',')}..${id}`];
  const [isNew, modes] = [!parents.some(Boolean), parents.map((item) => octalMode(item?.mode)).join(',')];
  if (isNew) lines.push(`new file mode ${octalMode(result?.mode)}`);
  else if (modesDiffer) lines.push(result ? `mode ${modes}..${octalMode(result.mode)}` : `deleted file mode ${modes}`);
  if (hunks === undefined) return `${lines.join('\n')}\nBinary files differ\n`;
  lines.push(`--- ${isNew ? NO_FILE : quotePath(context, `a/${path}`)}`);
  lines.push(`+++ ${result ? quotePath(context, `b/${path}`) : NO_FILE}`);
  return `${lines.join('\n')}\n${result ? hunks : ''}`;
}
