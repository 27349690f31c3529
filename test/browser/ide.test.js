import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { build } from 'vite';
import { expect, test } from 'vitest';
import { useChromium } from '../support/chromium.js';
import { scratchDir, writeTree } from '../support/scratch.js';
import { ROOT, serve } from '../support/server.js';

const chromium = useChromium();

/** The example as it was before it adopted refkeep. */
function plain(source) {
  return source
    .replace("'refkeep/lightning-fs'", "'@isomorphic-git/lightning-fs'")
    .replace(/import . withRefs.*/, "import { Buffer } from 'buffer'; globalThis.Buffer = Buffer;")
    .replace('withRefs(isomorphicGit)', 'isomorphicGit');
}

test('the example IDE finds all that the plain libraries stored, and they find what it adds', async () => {
  const [site, before] = [scratchDir(), scratchDir()];
  cpSync(`${ROOT}demo/ide`, before, { recursive: true });
  symlinkSync(`${ROOT}node_modules`, `${before}/node_modules`);
  writeTree(before, { 'project.js': plain(readFileSync(`${before}/project.js`, 'utf8')) });
  for (const [name, root] of Object.entries({ before, after: `${ROOT}demo/ide` }))
    await build({ root, base: './', configFile: false, logLevel: 'error', build: { outDir: `${site}/${name}` } });
  const server = await serve(site);
  const page = await chromium.context.newPage();
  const settled = () => page.waitForSelector('body[aria-busy=false]');
  const visit = (name) => page.goto(`${server.url}/${name}/`).then(settled);
  const submit = async (form, text) => {
    await page.fill(`#${form} input`, text);
    await page.click(`#${form} button`).then(settled);
  };
  const type = (text) => page.fill('#text', text).then(settled);
  // Both let go of the lock once they have saved the tree.
  const holdsLock = async () => (await navigator.locks.query()).held.some(({ name }) => name === 'small-ide_lock');
  const writtenOut = () => expect.poll(() => page.evaluate(holdsLock), { timeout: 20_000 }).toBe(false);
  const texts = (selector) => page.locator(selector).allTextContents();
  const shown = () => Promise.all(['#files li', '#history li', '#branch option', '#problem'].map(texts));

  await visit('before');
  await submit('new-branch', 'topic');
  await submit('new-file', '<b>notes.txt');
  await type('committed');
  await submit('commit', 'Add notes');
  await type('not committed');
  const stored = await shown();
  expect([stored[0], await texts('#reflog li')]).toEqual([['<b>notes.txtmodified', 'README.md'], []]);
  await writtenOut();

  await visit('after');
  expect(await shown()).toEqual(stored);
  await page.click('#files button').then(settled);
  expect(await page.inputValue('#text')).toBe('not committed');
  await submit('commit', 'Edit notes');
  await page.selectOption('#branch', 'main').then(settled);
  expect((await texts('#reflog li')).map((text) => text.slice(8))).toEqual([
    'checkout: moving from topic to main',
    'commit: Edit notes',
  ]);
  await page.selectOption('#branch', 'topic').then(settled);
  if (process.env.REFKEEP_SCREENSHOT) await page.screenshot({ path: process.env.REFKEEP_SCREENSHOT });
  const adopted = await shown();
  await writtenOut();

  await visit('before');
  expect(await shown()).toEqual(adopted);
  server.close();
});
