import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { WebSocket, WebSocketServer } from 'ws';
import { connect } from './rpc.js';
import { scratchDir } from './scratch.js';
import { ROOT, serve } from './server.js';

export const STORES = ['indexeddb', 'opfs'];

const IMPORTS = {
  '@isomorphic-git/lightning-fs': '/test/support/lightning-module.js',
  comlink: '/node_modules/comlink/dist/esm/comlink.mjs',
  fflate: '/node_modules/fflate/esm/browser.js',
};
const PAGE = `<!doctype html><meta charset="utf-8"><title>test</title><script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script>
<script type="module" src="/test/support/page.js"></script>`;

/** The test page on loopback. `handle` can answer further requests. */
export async function startSite(handle = () => false, { cached = true } = {}) {
  const site = await serve(ROOT, (request, response) => {
    if (/^\/(\?|$)/.test(request.url)) return response.writeHead(200, { 'content-type': 'text/html' }).end(PAGE);
    // These do not change during a run, and from its cache a browser also reuses their compiled code.
    if (cached && /^\/(dist|node_modules|test)\//.test(request.url))
      response.setHeader('cache-control', 'max-age=3600');
    return handle(request, response);
  });
  const arrivals = new Map();
  new WebSocketServer({ server: site.server }).on('connection', (socket, request) => {
    const link = connect((text) => socket.send(text));
    socket.on('message', (data) => link.receive(data.toString())).on('error', () => {});
    arrivals.get(request.url)?.((work, ...args) => link.call(work.toString(), ...args));
  });
  return {
    ...site,
    /** Has `visit` load the page, and gives a function that runs a function in it. */
    async attach(visit, origin = site.url) {
      const path = `/?${arrivals.size}`;
      const arrived = new Promise((resolve, reject) => {
        arrivals.set(path, resolve);
        setTimeout(reject, 60_000, new Error('the test page did not load')).unref();
      });
      await visit(origin + path);
      return arrived;
    },
  };
}

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/**
 * Turns off the address bar's two popups, which are web pages that cost more to start than all the rest of Chromium.
 * It is done in the profile, since a `--disable-features` of ours would replace Playwright's.
 */
function withoutPopups(profile) {
  const flags = ['webui-omnibox-popup@2', 'webui-omnibox-aim-popup@2'];
  const path = join(profile, 'Local State');
  if (!existsSync(path)) writeFileSync(path, JSON.stringify({ browser: { enabled_labs_experiments: flags } }));
  return profile;
}

/** Chromium under Playwright, with a persistent profile. */
export function launchChromium({ args = [], profile = scratchDir(), ...options } = {}) {
  return chromium.launchPersistentContext(withoutPopups(profile), {
    executablePath: process.env.REFKEEP_CHROMIUM,
    args: [...QUIET, ...args],
    ...options,
  });
}

/**
 * Chromium as a person runs it, where a page can be frozen or cached. Playwright keeps each page in front, so this speaks
 * the DevTools protocol itself, and has only as much of Playwright's context as `openTab` and `useChromium` need.
 */
export async function launchOrdinaryChromium() {
  const flags = ['--headless', '--no-sandbox', '--no-first-run', '--remote-debugging-port=0', ...QUIET];
  const profile = `--user-data-dir=${withoutPopups(scratchDir())}`;
  const child = spawn(process.env.REFKEEP_CHROMIUM, [...flags, profile, 'about:blank']);
  const address = await new Promise((resolve, reject) => {
    child.once('exit', () => reject(new Error('Chromium did not start')));
    child.stderr.on('data', (text) => {
      const [found] = /ws:\/\/\S+/.exec(text) ?? [];
      if (found) resolve(found);
    });
  });
  const socket = new WebSocket(address).on('error', () => {});
  const answers = [];
  socket.on('message', (text) => {
    const { id, result } = JSON.parse(text);
    answers[id]?.(result);
  });
  await once(socket, 'open');
  const send = (method, params, sessionId) =>
    new Promise((resolve) => socket.send(JSON.stringify({ id: answers.push(resolve) - 1, method, params, sessionId })));
  const pages = new Set(['the blank one']);
  return {
    pages: () => [...pages],
    async newPage() {
      const { targetId } = await send('Target.createTarget', { url: 'about:blank' });
      const { sessionId } = await send('Target.attachToTarget', { targetId, flatten: true });
      const page = {
        send: (method, params) => send(method, params, sessionId),
        goto: (url) => page.send('Page.navigate', { url }),
        close: () => pages.delete(page) && send('Target.closeTarget', { targetId }),
        /** This works in a frozen page too. It gives `undefined` while the page is navigating. */
        async evaluate(work) {
          const request = { expression: `(${work})()`, awaitPromise: true, returnByValue: true };
          return (await page.send('Runtime.evaluate', request))?.result.value;
        },
      };
      pages.add(page);
      return page;
    },
    close: () => Promise.all([once(child, 'exit'), child.kill()]),
  };
}

/** A tab with the test page: `run(fn, ...args)` runs in it, `reload()` starts it afresh. */
export async function openTab(context, site, origin) {
  const page = await context.newPage();
  const tab = {
    page,
    async reload() {
      tab.run = await site.attach((url) => page.goto(url), origin);
    },
  };
  await tab.reload();
  return tab;
}

const FIREFOX_PREFS = {
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.aboutwelcome.enabled': false,
  'browser.preonboarding.enabled': false,
  'toolkit.startup.max_resumed_crashes': -1,
  'browser.sessionstore.resume_from_crash': false,
};

const COMMANDS = {
  chromium: (profile) => [
    ...[process.env.REFKEEP_CHROMIUM, '--headless', '--no-first-run', '--remote-debugging-port=0', ...QUIET],
    ...[`--user-data-dir=${withoutPopups(profile)}`, ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])],
  ],
  firefox(profile) {
    const prefs = Object.entries(FIREFOX_PREFS).map(([key, value]) => `user_pref("${key}", ${value});\n`);
    writeFileSync(join(profile, 'user.js'), prefs.join(''));
    return [process.env.REFKEEP_FIREFOX, '--headless', '--no-remote', '--profile', profile];
  },
  webkit: () => ['xvfb-run', '-a', process.env.REFKEEP_WEBKIT],
};

/** Starts a browser of any engine on the test page, with no driver. `kill` is SIGKILL to all of its processes. */
export async function spawnBrowser(engine, site, profile = scratchDir()) {
  const [command, ...args] = COMMANDS[engine](profile);
  const env = { ...process.env, HOME: profile, XDG_DATA_HOME: profile, XDG_CACHE_HOME: profile, TMPDIR: scratchDir() };
  let child;
  async function kill() {
    const exited = once(child, 'exit');
    process.kill(-child.pid, 'SIGKILL');
    await exited;
  }
  const start = (url) => {
    child = spawn(command, [...args, url], { detached: true, stdio: 'ignore', env });
  };
  return { run: await site.attach(start).catch((error) => kill().then(() => Promise.reject(error))), kill };
}
