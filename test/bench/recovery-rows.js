// The sections that measure the history of operations, and gc.
import { readdirSync } from 'node:fs';
import { FORMATS } from '../support/fixtures.js';
import { heavy } from './projects.js';

const HISTORY = { 'refkeep.history': 'true', 'refkeep.historySize': '64m' };

export const RECOVERY_SECTIONS = {
  async undo({ stores, page, medians, row }) {
    for (const storage of stores) {
      for (const refFormat of FORMATS) {
        const [off, on] = [
          await page('build', { storage, refFormat }),
          await page('build', { storage, refFormat, config: HISTORY }),
        ];
        const [without, recorded] = await medians(
          () => page('updates', off),
          () => page('updates', on),
        );
        row(`an awaited update with the history on, ${storage}, ${refFormat}`, recorded, 'off', without, 1.3);
      }
      const settings = { storage, config: { ...HISTORY, 'core.logAllRefUpdates': 'false' } };
      const [short, long] = [
        await page('build', { ...settings, operations: 100 }),
        await page('build', { ...settings, operations: 100_000 }),
      ];
      const [few, many] = await medians(
        () => page('newestOperations', short),
        () => page('newestOperations', long),
      );
      row(`newest 20 of 100,000 operations, ${storage}`, many, 'among 100', few, 1.5);
    }
  },

  async gc({ stores, page, urlOf, note, workerMemory }) {
    const { dir, tip } = heavy();
    const names = readdirSync(`${dir}/.git/objects/pack`).filter((name) => /\.(pack|idx)$/.test(name));
    for (const storage of stores) {
      const store = await page('build', { storage });
      await page('held.open', store);
      await page('receive', `${urlOf(dir)}/objects/pack`, names, tip);
      await page('held.close');
      const { result, peak } = await workerMemory(() => page('held.open', store).then(() => page('held.gc')));
      note(
        `gc that rewrites 300 MB, and the worker's memory, ${storage}`,
        `${(result / 1000).toFixed(1)} s, ${peak} MB`,
      );
      await page('held.close');
    }
  },
};
