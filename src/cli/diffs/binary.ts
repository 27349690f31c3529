import type { Context } from '../../commands/context.js';
import { isBinary } from '../../porcelain/diff/contents.js';
import { type AttributeLookup, workingAttributes } from '../../porcelain/rules/attributes.js';
import { RuleFiles } from '../../porcelain/rules/rule-files.js';

const lookups = new WeakMap<Context, Promise<AttributeLookup>>();

/** Whether a diff shows no lines of these versions of a file: by its `diff` attribute, or else by their contents. */
export async function isShownAsBinary(context: Context, path: string, contents: Uint8Array[]): Promise<boolean> {
  const lookup = lookups.get(context) ?? RuleFiles.of(context.repo).then((files) => workingAttributes(files));
  lookups.set(context, lookup);
  const attributes = await (await lookup)(path);
  const hasLines = attributes.get('diff');
  return typeof hasLines === 'boolean' ? !hasLines : contents.some(isBinary);
}
