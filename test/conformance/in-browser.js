import { afterAll, beforeAll, describe } from 'vitest';
import { spawnBrowser, startSite } from '../support/browsers.js';
import { describeConformance } from './suite.js';

/**
 * The conformance suite through the page API, in a real browser, on real storage. `stores` gives each store the ref
 * format that it runs with, so that the engines between them have every pairing. `REFKEEP_ALL=1` runs both on each.
 */
export function describeInBrowser(engine, stores) {
  describe(engine, () => {
    let site;
    let browser;
    let count = 0;
    beforeAll(async () => {
      site = await startSite();
      browser = await spawnBrowser(engine, site);
    });
    afterAll(async () => {
      await browser?.kill();
      site.close();
    });
    for (const [storage, refFormat] of Object.entries(stores)) {
      const place = () => {
        const name = `store-${++count}`;
        return { dir: '/repo', open: (options) => browser.run((all) => openRepo(all), { ...options, name, storage }) };
      };
      describeConformance(storage, place, process.env.REFKEEP_ALL ? undefined : [refFormat]);
    }
  });
}
