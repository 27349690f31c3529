import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { LESSONS } from '../../src/playground/lessons/built-in.js';
import { exportZip } from '../../src/zip/index.js';
import { launchChromium } from '../support/browsers.js';
import { Native } from '../support/native.js';
import { scratchDir, writeTree } from '../support/scratch.js';
import { ROOT, serve } from '../support/server.js';

const OWN_LESSON = {
  ...{ id: 'own', title: 'Tag <b>it</b>', intro: ['Make a `tag`.'], hints: [], solution: ['git tag v1'] },
  ...{ setup: ['git commit --allow-empty -m one'], goals: [{ text: 'v1 is at HEAD', ref: 'v1', is: 'HEAD' }] },
};
const PLAIN_PAGE = `<!doctype html><meta charset="utf-8"><title>A tutorial</title><script type="module" src="SCRIPT"></script>
  <refkeep-playground id="own"><script type="application/json">${JSON.stringify(OWN_LESSON)}</script></refkeep-playground>
  <refkeep-playground id="free" ref-format="reftable" panes="terminal files" setup="git commit --allow-empty -m other"></refkeep-playground>
  <refkeep-playground id="wrong" lesson="none"></refkeep-playground>`;

let context;
let site;
let cdn;
const errors = [];
const until = (read) => expect.poll(read, { timeout: 60_000 });

beforeAll(async () => {
  const folder = scratchDir();
  execFileSync(
    'node',
    ['node_modules/vite/bin/vite.js', 'build', 'demo', '--logLevel', 'error', '--outDir', `${folder}/under/a/path`],
    {
      cwd: ROOT,
      env: { ...process.env, NODE_ENV: 'production' },
    },
  );
  cpSync(`${ROOT}dist/standalone`, `${folder}/refkeep`, { recursive: true });
  site = await serve(folder);
  cdn = await serve(folder, (_, response) => void response.setHeader('access-control-allow-origin', '*'));
  writeTree(folder, {
    'plain.html': PLAIN_PAGE.replace('SCRIPT', 'refkeep/playground.js'),
    'cdn.html': PLAIN_PAGE.replace('SCRIPT', `${cdn.url}/refkeep/playground.js`),
  });
  context = await launchChromium();
  context.on('weberror', (error) => errors.push(error.error()));
});
afterEach(async () => {
  for (const page of context.pages().slice(1)) await page.close();
  expect(errors.splice(0)).toEqual([]);
});
afterAll(async () => {
  await context?.close();
  for (const server of [site, cdn]) server?.close();
});

/** The demo site at a lesson, ready for typing. A new `host` is a new origin, with nothing stored. It may reuse a `page`. */
async function visit(id, host, page) {
  page ??= (await context.newPage()).on('dialog', (dialog) => dialog.accept());
  await page.goto(`${site.url.replace('127.0.0.1', `${host}.localhost`)}/under/a/path/#${id}`);
  await page.locator(`nav [aria-current][href="#${id || LESSONS[0].id}"]`).waitFor();
  await page.locator('refkeep-graph li').first().waitFor({ state: 'attached' });
  return page;
}

/** Types lines, and waits until they have run and the panes show the outcome. */
async function type(scope, ...lines) {
  for (const line of lines) {
    await scope.locator('refkeep-terminal input').fill(line);
    await (scope.page?.() ?? scope).keyboard.press('Enter');
  }
  await (scope.goto ? scope.locator('refkeep-playground') : scope).evaluate((element) => element.run(''));
}

const textOf = (scope, selector) => scope.locator(selector).allInnerTexts();
const output = async (scope) => (await textOf(scope, 'refkeep-terminal pre')).join('');
const ghosts = (page) => textOf(page, 'refkeep-graph .ghost .subject');

const lost = (page) => textOf(page, 'refkeep-graph .lost .subject');
const subjects = (page) => textOf(page, 'refkeep-graph .subject');
const button = (page, name) => page.getByRole('button', { name, exact: true });

/** Types a line that opens the editor. */
async function openEditor(page, line) {
  await page.locator('refkeep-terminal input').fill(line);
  await page.keyboard.press('Enter');
  await page.locator('refkeep-editor textarea:focus').waitFor();
}

async function linkTo(page) {
  await button(page, 'Share a link').click();
  await page.locator('#link').waitFor();
  return page.locator('#link').inputValue();
}

async function expectAccessible(page) {
  if (await page.evaluate(() => !globalThis.axe))
    await page.addScriptTag({ path: `${ROOT}node_modules/axe-core/axe.min.js` });
  const violations = await page.evaluate(async () =>
    (await axe.run({ resultTypes: ['violations'] })).violations.map(({ id, nodes }) => [
      id,
      nodes.map(({ target }) => target.join()),
    ]),
  );
  expect(violations).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    page.viewportSize().width,
  );
}

test.each(LESSONS)(
  'the lesson $id is solved by typing its solution, and not by a wrong answer',
  async ({ id, solution }) => {
    const page = await visit(id, 'lessons', context.pages()[0]);
    await page.locator('refkeep-playground').evaluate((element) => {
      globalThis.solved = [];
      element.addEventListener('lesson-solved', ({ detail }) => solved.push(detail.id));
    });
    // In the lesson on undo, the tag is the first thing to take back.
    await type(page, 'git tag wrong HEAD~1', ...(id === 'undo' ? ['git undo'] : []));
    expect(await page.evaluate(() => solved)).toEqual([]);
    await type(page, ...solution);
    expect([await page.evaluate(() => solved), await textOf(page, 'refkeep-lesson h3')]).toEqual([[id], ['SOLVED']]);
  },
);

test('the first screen has something to recover; a lookalike does not pass; the timeline offers what does', async () => {
  const page = await visit('', 'first');
  expect(await ghosts(page)).toEqual(['Add salad', 'Add soup']);
  await type(page, 'git commit --allow-empty -m "Add salad"');
  expect(await textOf(page, 'refkeep-lesson h3')).toEqual(['YOUR GOAL']);
  await page.getByRole('button', { name: 'Start over' }).click();
  await until(() => textOf(page, 'refkeep-reflog .selector')).toHaveLength(5);

  // By keyboard alone.
  await page.getByLabel('Ref whose reflog is shown').focus();
  for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  await until(() => textOf(page, 'refkeep-graph [aria-current="true"] .subject')).toEqual(['Add salad']);
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  expect(await page.getByLabel('Command', { exact: true }).inputValue()).toBe('git reset --hard HEAD@{1}');
  await page.keyboard.press('Enter');
  await until(() => textOf(page, 'refkeep-lesson h3')).toEqual(['SOLVED']);
  expect(await ghosts(page)).toEqual([]);
});

test('the terminal recalls and completes, and Tab still leaves it', async () => {
  const page = await visit('sandbox', 'keys');
  const input = page.getByLabel('Command', { exact: true });
  await type(page, 'help', 'ls');
  await input.press('ArrowUp');
  await input.press('ArrowUp');
  expect(await input.inputValue()).toBe('help');
  await input.fill('git switch ma');
  await input.press('Tab');
  await until(() => input.inputValue()).toBe('git switch main ');
  await page.evaluate(() => {
    document.oncopy = (event) => event.clipboardData.setData('text/plain', '$ git tag a\n$ git tag b\n') ?? false;
  });
  for (const key of ['Control+a', 'Control+c', 'Control+v']) await input.press(key);
  expect(await input.inputValue()).toBe('git tag a; git tag b');
  await input.fill('git re');
  await input.press('Tab');
  await until(() => output(page)).toContain(
    'rebase  redo  reflog  refs  remote  reset  restore  rev-list  rev-parse  revert',
  );
  await input.press('Tab');
  expect(await input.evaluate((element) => element.matches(':focus'))).toBe(false);
});

test('ghosts are lost when their entries expire, and go with gc; the files pane shows the steps, and decodes tables', async () => {
  const page = await visit('sandbox', 'inside');
  expect(await ghosts(page)).toEqual(['Have an idea']);
  await type(page, 'git reflog expire --expire-unreachable=now --all', 'git gc');
  expect([await ghosts(page), await lost(page)]).toEqual([[], ['Have an idea']]);
  await type(page, 'sleep 15d', 'git gc', 'git branch x');
  expect(await lost(page)).toEqual([]);
  const steps = async () => (await textOf(page, 'refkeep-files .steps li')).map((text) => text.replace('\n', ' '));
  await until(steps).toEqual([
    'lock refs/heads/x.lock',
    'write refs/heads/x.lock',
    'append logs/refs/heads/x',
    'rename refs/heads/x.lock → refs/heads/x',
  ]);
  await until(() => textOf(page, 'refkeep-files .changed .clip')).toEqual(['logs/refs/heads/x', 'refs/heads/x']);
  await type(page, 'git refs migrate --ref-format=reftable');
  await page.locator('refkeep-files').getByTitle('reftable/tables.list').click();
  await page.locator('refkeep-files .stack button').click();
  await until(() => textOf(page, 'refkeep-files caption')).toEqual(['Blocks', 'Ref records', 'Log records']);
  expect((await textOf(page, 'refkeep-files table'))[1]).toMatch(/HEAD\s+\d+\s+→ refs\/heads\/main/);
});

test('work is live in a second tab, and is there after a reload with no network', async () => {
  const [page, other] = [await visit('sandbox', 'kept'), await visit('sandbox', 'kept')];
  await type(page, 'git branch shared');
  await until(() => textOf(other, 'refkeep-graph .label')).toContain('shared');
  await page.evaluate(() => navigator.serviceWorker.ready);
  const { port } = site.server.address();
  site.close();
  try {
    await page.reload();
    await until(() => textOf(page, 'refkeep-graph .label')).toContain('shared');
    await page.getByRole('link', { name: 'Undo a rebase' }).click();
    await until(() => ghosts(page)).toEqual(['Add pie', 'Add cake']);
  } finally {
    await new Promise((resolve) => site.server.listen(port, '127.0.0.1', resolve));
  }
});

test('HTML and control characters in names and messages stay text', async () => {
  const page = await visit('sandbox', 'text');
  const evil = '<img/src=x/onerror=alert(1)>';
  await page.locator('refkeep-playground').evaluate(async (element, evil) => {
    await element.run(
      `git switch -c '${evil}\u202e' && touch '<b>\x1b[2J' && git add . && git commit -m '${evil}\x07\x1b[31m' && ls && git log -1 -p`,
    );
  }, evil);
  expect((await textOf(page, 'refkeep-graph .label'))[0]).toBe(`HEAD → ${evil}‹202e›`);
  for (const selector of ['refkeep-graph li', 'refkeep-reflog li', 'refkeep-operations li'])
    expect((await textOf(page, selector))[0]).toContain(`${evil}␇␛[31m`);
  expect(await output(page)).toContain('<b>␛[2J');
  await page.locator('refkeep-graph li button').first().click();
  expect(await page.locator('refkeep-graph pre').innerText()).toContain(`${evil}␇␛[31m`);
  expect(await page.locator('refkeep-playground').locator('img, pre b').count()).toBe(0);
  await page.goto(await linkTo(page));
  expect(await page.locator('#preview li').last().innerText()).toContain(`${evil}‹202e›`);
  expect(await page.locator('#preview :is(img, b)').count()).toBe(0);
});

test.each([
  ['light', 1280],
  ['dark', 1280],
  ['light', 375],
  ['dark', 375],
])('it passes axe, follows the %s scheme, and fits %i px', async (colorScheme, width) => {
  const show = (page, name) => width < 640 && page.getByRole('tab', { name }).click();
  let page;
  for (const id of ['selectors', 'sandbox']) {
    page = await visit(id, `${colorScheme}${width}`, page);
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    await type(page, 'git reflog', 'git nonsense', 'git tag a-tag', 'git show');
    if (width < 640 && id === 'selectors') await expectAccessible(page);
    await show(page, 'Reflog');
    await page.locator('refkeep-reflog li button').nth(1).click();
    if (id === 'selectors') await expectAccessible(page);
  }
  await show(page, 'Terminal');
  await type(page, 'git undo', 'git reflog expire --expire=now HEAD');
  await show(page, 'Graph');
  await expectAccessible(page);
  await page.locator('refkeep-graph li button').first().click();
  await page.locator('refkeep-graph .patch').waitFor();
  await show(page, 'Terminal');
  await openEditor(page, 'git commit --amend');
  const link = await linkTo(page);
  await expectAccessible(page);
  const background = await page
    .locator('refkeep-graph')
    .evaluate((element) => getComputedStyle(element).backgroundColor);
  expect(background).toBe(colorScheme === 'light' ? 'rgb(255, 255, 255)' : 'rgb(26, 31, 40)');
  await page.goto(link);
  await page.locator('#run').waitFor();
  await expectAccessible(page);
});

test('by keyboard, a commit in the graph opens its diff, and gives the focus back', async () => {
  const page = await visit('gc', 'diffs');
  await page.getByRole('link', { name: 'Undo a force push' }).press('Enter');
  await page.locator('refkeep-graph .remote').waitFor();
  await page.keyboard.press('Tab');
  expect(await textOf(page, 'refkeep-lesson :focus')).toEqual(['Give me a hint']);
  expect(await textOf(page, 'refkeep-graph .remote')).toEqual(['origin/main']);
  await page.getByLabel('Command', { exact: true }).focus();
  for (const key of ['Tab', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await page.locator('refkeep-graph .patch:focus').waitFor();
  expect(await textOf(page, 'refkeep-graph .added')).toEqual(['+Tomatoes and basil\n']);
  await page.keyboard.press('Escape');
  await until(() => textOf(page, 'refkeep-graph .row:focus .subject')).toEqual(['Add salad']);
});

test('by keyboard, a rebase is edited; an open editor holds up neither another tab nor starting over', async () => {
  const [other, page] = [await visit('undo-reset', 'editor'), await visit('undo-reset', 'editor')];
  await openEditor(page, 'git rebase -i --root');
  await type(other, 'git tag meanwhile');
  await until(() => textOf(page, 'refkeep-graph .tag')).toEqual(['meanwhile']);
  for (const key of ['ArrowDown', 'Delete', 'Delete', 'Delete', 'Delete', 's', 'Control+Enter'])
    await page.keyboard.press(key);
  await page.getByLabel("The commit's message").fill('Both at once');
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  await until(() => textOf(page, 'refkeep-graph li:has(.head) .subject')).toEqual(['Both at once']);
  await page.locator('refkeep-terminal input:focus').waitFor();
  await openEditor(page, 'git commit --amend; git commit --amend');
  await button(page, 'Start over').click();
  await until(() => subjects(page)).toEqual(['Add salad', 'Add soup', 'Add bread', 'Start the cookbook']);
  expect(await page.locator('refkeep-editor').count()).toBe(0);
});

test('the operations pane undoes and redoes, from any folder, and says when it cannot', async () => {
  const page = await visit('sandbox', 'operations');
  await type(page, 'git commit --allow-empty -m Extra', 'cd ../origin.git');
  await button(page, 'Undo').click();
  await until(() => textOf(page, 'refkeep-operations .undone .message')).toEqual(['commit: Extra']);
  await type(page, 'git -C ../project reflog expire --expire=now HEAD main');
  expect(await textOf(page, 'refkeep-graph .key')).toEqual(['1 held only by undo', '1 held by nothing']);
  await button(page, 'Redo').click();
  await until(() => textOf(page, 'refkeep-graph li:has(.head) .subject')).toEqual(['Extra']);
  await button(page, 'Redo').click();
  await until(() => page.locator('refkeep-operations').getByRole('status').innerText()).toContain('nothing to redo');
});

test('on a phone the panes are tabs, and a command that is offered brings the terminal forward', async () => {
  const page = await visit('undo-reset', 'phone');
  await page.setViewportSize({ width: 375, height: 700 });
  await page.getByRole('tab', { name: 'Terminal' }).press('ArrowRight');
  expect([await page.locator('refkeep-graph').isVisible(), await page.locator('refkeep-terminal').isVisible()]).toEqual(
    [true, false],
  );
  for (const key of ['ArrowRight', 'Tab', 'Tab', 'Tab', 'Enter', 'Tab', 'Enter']) await page.keyboard.press(key);
  await page.locator('refkeep-terminal input:focus').press('Enter');
  await until(() => textOf(page, 'refkeep-lesson h3')).toEqual(['SOLVED']);
  await page.setViewportSize({ width: 1280, height: 700 });
  await until(() => page.getByRole('tab').count()).toBe(0);
});

test("a link shows its commands, replays them when asked, and leaves the reader's sandbox alone", async () => {
  const sender = await visit('sandbox', 'sender');
  await openEditor(sender, 'git commit --allow-empty');
  await sender.keyboard.insertText('Crème brûlée');
  await button(sender, 'Save and continue').click();
  await type(sender, 'git push');
  const link = (await linkTo(sender)).replace('sender.', 'reader.');
  const page = await visit('sandbox', 'reader');
  const own = await subjects(page);
  await page.goto(link);
  await page.locator('#run').waitFor();
  expect((await textOf(page, '#preview li')).slice(-2)).toEqual([
    expect.stringMatching(/^git commit.*Crème brûlée/s),
    'git push',
  ]);
  expect(await page.locator('refkeep-playground').count()).toBe(0);
  await button(page, 'Run these commands').click();
  await until(() => textOf(page, 'refkeep-graph li')).toEqual(await textOf(sender, 'refkeep-graph li'));
  for (const [changed, complaint] of [
    [link.slice(0, -20), 'damaged'],
    [link.replace('=1.', '=2.'), 'version 2'],
  ]) {
    await page.goto(changed);
    await until(() => page.locator('#replay-status').innerText()).toContain(complaint);
    expect(await button(page, 'Run these commands').count()).toBe(0);
  }
  await page.getByRole('link', { name: 'Sandbox' }).click();
  await until(() => subjects(page)).toEqual(own);
});

test('a zip with 10,000 commits and refs is imported, shown a page at a time, worked on, and exported for git', async () => {
  const native = Native.init();
  const commits = Array.from(
    { length: 10_000 },
    (_, i) =>
      `commit refs/heads/main\ncommitter A <a@b> ${1e9 + i} +0000\ndata <<E\nnumber ${i}\nE\nreset refs/tags/t${i}\nfrom refs/heads/main\n`,
  );
  native.git('fast-import', '--quiet', { stdin: commits.join('') });
  native.git('pack-refs', '--all');
  const page = await visit('sandbox', 'large');
  const choose = (name, bytes) =>
    page.locator('#file').setInputFiles({ name, mimeType: 'application/zip', buffer: Buffer.from(bytes) });
  await choose('notes.zip', 'this is no archive at all, only some text');
  await until(() => page.locator('#status').innerText()).toContain('nothing was changed: the file is not a zip');
  await choose('large.zip', await exportZip(await native.open()));
  await until(() => page.locator('#status').innerText()).toBe('Imported large.zip.');
  await type(page, 'git commit --allow-empty -m ours');
  const shown = await subjects(page);
  expect([shown.length, ...shown.slice(0, 2)]).toEqual([100, 'ours', 'number 9999']);
  await page.getByRole('button', { name: 'Older commits (9,901)' }).click();
  await until(async () => (await textOf(page, 'refkeep-graph .subject'))[0]).toBe('number 9900');

  await button(page, 'Share a link').click();
  await until(() => page.locator('#status').innerText()).toContain('as after an import');

  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Export a zip' }).click(),
  ]);
  const files = Object.entries(unzipSync(readFileSync(await download.path()))).map(([name, data]) => [
    name,
    name.endsWith('/') ? null : data,
  ]);
  const exported = new Native(`${writeTree(scratchDir(), Object.fromEntries(files))}/playground`);
  expect([exported.git('rev-list', '--count', 'HEAD'), exported.git('status', '-s')]).toEqual(['10001', '']);
  exported.expectSound();
});

test.each(['plain.html', 'cdn.html'])('one script tag embeds several independent playgrounds in %s', async (name) => {
  const page = await context.newPage();
  await page.goto(`${site.url}/${name}`);
  const [own, free] = [page.locator('#own'), page.locator('#free')];
  await type(free, 'git tag v1', 'git rev-parse --show-ref-format');
  await type(own, 'git tag');
  expect([await textOf(own, 'refkeep-lesson h2'), await textOf(own, 'refkeep-lesson h3')]).toEqual([
    ['Tag <b>it</b>'],
    ['YOUR GOAL'],
  ]);
  await type(own, 'git tag v1');
  expect(await textOf(own, 'refkeep-lesson h3')).toEqual(['SOLVED']);
  expect([await output(free), await textOf(free, 'h2')]).toEqual([
    expect.stringContaining('reftable'),
    ['TERMINAL', 'INSIDE .GIT'],
  ]);
  expect(await textOf(own, 'h2')).toEqual(['Tag <b>it</b>', 'TERMINAL', 'COMMITS', 'REFLOG', 'INSIDE .GIT']);
  expect((await own.evaluate((element) => element.run('git config refkeep.history'))).stdout).toBe('');
  expect(await page.locator('#wrong').getByRole('alert').innerText()).toContain('one of undo-reset');
});
