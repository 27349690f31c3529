import { expect, test } from 'vitest';
import { FORMATS, seeded } from '../support/fixtures.js';
import { commandGenerator } from './commands.js';
import { knownDifference } from './known.js';
import { LAYOUTS, startingPoint, Twins } from './twins.js';

/** `REFKEEP_COMMANDS=50000` is the long run. `REFKEEP_SEED` moves it to other sequences. */
const COMMANDS = Number(process.env.REFKEEP_COMMANDS ?? 840);
const FIRST_SEED = Number(process.env.REFKEEP_SEED ?? 0);
const SEQUENCE = 70;
const SETUPS = ['sha1', 'sha256'].flatMap((objectFormat) => FORMATS.map((refFormat) => [refFormat, objectFormat]));

test.each(SETUPS.map((setup, i) => [...setup, i]))(
  'random commands do what they do in git (%s, %s)',
  async (refFormat, objectFormat, offset) => {
    const known = {};
    for (let seed = FIRST_SEED + offset; seed < FIRST_SEED + COMMANDS / SEQUENCE; seed += SETUPS.length) {
      const { native, objects } = startingPoint(refFormat, objectFormat);
      // Each layout meets both ref formats.
      const layout = Object.keys(LAYOUTS)[(seed >> 1) % Object.keys(LAYOUTS).length];
      LAYOUTS[layout](native);
      const twins = await Twins.of(native);
      const next = commandGenerator(seeded(seed), objects);
      for (let step = 0; step < SEQUENCE; step++) {
        const { argv, stdin } = next();
        const run = await twins.run(argv, stdin);
        const excuse = run.same ? undefined : knownDifference(run);
        if (!excuse)
          expect
            .soft(run.ours, `seed ${seed} (${layout}), step ${step}: ${JSON.stringify({ argv, stdin })}`)
            .toEqual(run.theirs);
        else known[excuse] = (known[excuse] ?? 0) + 1;
        // Without a HEAD, git no longer takes the directory for a repository.
        if (!run.ours.refs?.some(({ name }) => name === 'HEAD')) break;
        if (!run.same) await twins.resync();
      }
      twins.remove();
    }
    if (process.env.REFKEEP_COMMANDS) console.log(refFormat, objectFormat, known);
  },
  120_000 + COMMANDS * 100,
);
