import { afterAll, beforeAll, describe } from 'vitest';
import { isInstalled, spawnBrowser, startSite } from '../support/browsers.js';
import { describeConformance } from './suite.js';

/** The conformance suite through the page API, in a real browser, on real storage. */
export function describeInBrowser(engine, stores) {
  describe.skipIf(!isInstalled(engine))(engine, () => {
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
    for (const storage of stores) {
      describeConformance(storage, () => {
        const name = `store-${++count}`;
        return { dir: '/repo', open: (options) => browser.run((all) => openRepo(all), { ...options, name, storage }) };
      });
    }
  });
}
