import { ancestorsOf } from '../../fs/path.js';
import type { PathTest } from '../files/pathspecs.js';
import { parsePatternList, verdictOf } from './patterns.js';
import type { RuleFiles } from './rule-files.js';

/**
 * Tells which files a sparse checkout leaves out, or is `undefined` if there is none. Cone mode needs no rule of its
 * own, since its patterns mean the same when they are read as ordinary ones.
 */
export async function readSparseRule(files: RuleFiles): Promise<PathTest | undefined> {
  const text = files.config.boolean('core.sparseCheckout') ? await files.inInfo('sparse-checkout') : undefined;
  if (text === undefined) return undefined;
  const list = parsePatternList(text, '', files.ignoreCase);
  return (path) => {
    let isIncluded = verdictOf(list, path, false);
    for (const folder of ancestorsOf(path).reverse()) isIncluded ??= verdictOf(list, folder, true);
    return !isIncluded;
  };
}
