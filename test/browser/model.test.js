import { expect, test } from 'vitest';
import { useChromium } from '../support/chromium.js';
import { buildRelease } from '../support/release.js';
import { patch } from './model.js';

/** `REFKEEP_MODEL_SEEDS=200` is the long form. `REFKEEP_MODEL_RELEASE=<commit>` tries an earlier release. */
const { REFKEEP_MODEL_SEEDS = 4, REFKEEP_MODEL_RELEASE, REFKEEP_MODEL_WITHOUT = '' } = process.env;
const STEPS = 60;

const chromium = useChromium();

test.each(Array.from({ length: Number(REFKEEP_MODEL_SEEDS) }, (_, seed) => seed))(
  'beside lightning-fs, nothing is lost unannounced, no call stands in part, and every wait ends (seed %i)',
  async (seed) => {
    const dist = REFKEEP_MODEL_RELEASE ? buildRelease(REFKEEP_MODEL_RELEASE) : '/dist';
    const options = { name: chromium.storeName(), dist, worker: chromium.patchedWorker(patch, dist) };
    const play = async (...args) => (await load('/test/browser/model.js')).play(...args);
    const tab = await chromium.tab();
    expect(await tab.run(play, seed, STEPS, options, REFKEEP_MODEL_WITHOUT.split(','))).toBeGreaterThanOrEqual(STEPS);
  },
);
