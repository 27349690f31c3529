import { BaseSequencer } from 'vitest/node';

/** The slowest files, in the order to start them. Vitest's own guess is by size, which says little here. */
// biome-ignore format: from the longest down
const LONGEST = [
  'package/', 'crash/crash-points', 'conformance/', 'browser/', 'crash/commands', 'crash/recovery',
  'differential/', 'fuzz/', 'native/playground', 'native/operations', 'native/sharing',
];

function rank({ moduleId }) {
  const index = LONGEST.findIndex((name) => moduleId.includes(`/test/${name}`));
  return index < 0 ? LONGEST.length : index;
}

/** A long file that starts late ends the run alone, on one core. */
export class LongestFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}
