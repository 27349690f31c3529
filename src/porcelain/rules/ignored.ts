import { ancestorsOf } from '../../fs/path.js';
import type { Item } from '../items.js';
import { type ListedPattern, parsePatternList, verdictOf } from './patterns.js';
import { type RuleFiles, rulesByFolder } from './rule-files.js';

/** The rules of `git help ignore`. */
export class IgnoreRules {
  readonly #patternsFor: (path: string) => Promise<ListedPattern[]>;

  /** `leftOut` gives the index's version of a file that a sparse checkout has left out. */
  constructor(files: RuleFiles, leftOut: (path: string) => Item | undefined) {
    this.#patternsFor = rulesByFolder(async (folder) => {
      const path = `${folder}.gitignore`;
      const texts = [(await files.inWorkingTree(path)) ?? (await files.inBlob(leftOut(path)))];
      if (folder === '') texts.push(await files.inInfo('exclude'), await files.ofUser('core.excludesFile', 'ignore'));
      return texts.flatMap((text = '') => parsePatternList(text, folder, files.ignoreCase));
    });
  }

  /** By the rules for the path itself, whatever goes for the folders that it is in. */
  async names(path: string, isFolder: boolean): Promise<boolean> {
    return verdictOf(await this.#patternsFor(path), path, isFolder) ?? false;
  }

  /** By the rules for the path, or for any folder that it is in. */
  async covers(path: string, isFolder = false): Promise<boolean> {
    for (const folder of ancestorsOf(path)) if (await this.names(folder, true)) return true;
    return this.names(path, isFolder);
  }
}
