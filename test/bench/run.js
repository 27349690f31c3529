// `npm run bench [section…]` prints the rows of docs/performance.md.
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { findTool, settingOf } from '../../scripts/tools.js';
import { launchChromium, openTab, STORES, startSite } from '../support/browsers.js';
import setup from '../support/global-setup.js';

const RUNS = Number(process.env.REFKEEP_RUNS ?? 3);

/** Those of `all` that the command line names, or else all. */
function chosen(all) {
  const named = all.filter((name) => process.argv.includes(name));
  return named.length > 0 ? named : all;
}

async function bundle(entry, options) {
  const output = { minify: true, comments: false, ...options };
  const [result] = await build({
    configFile: false,
    logLevel: 'error',
    base: './',
    build: { write: false, lib: { entry, formats: ['es'] }, rolldownOptions: { output } },
  });
  return result.output[0].code;
}

/** Of numbers, or of each field of objects. */
function median(values) {
  if (typeof values[0] === 'number') return values.toSorted((a, b) => a - b)[values.length >> 1];
  return Object.fromEntries(Object.keys(values[0]).map((key) => [key, median(values.map((value) => value[key]))]));
}

/** After one round to warm up. */
async function medians(...measurements) {
  const times = measurements.map(() => []);
  for (let run = 0; run <= RUNS; run++)
    for (const [i, measure] of measurements.entries()) times[i].push(await measure());
  return times.map((all) => median(RUNS > 0 ? all.slice(1) : all));
}

/** Samples the JavaScript heap and the array buffers of the tab's newest worker, through DevTools. */
async function memoryProbe(context, page) {
  const devtools = await context.newCDPSession(page);
  const waiting = new Map();
  let sessionId;
  let lastId = 0;
  devtools.on('Target.attachedToTarget', (event) => {
    if (event.targetInfo.url.includes('dist/worker')) sessionId = event.sessionId;
  });
  devtools.on('Target.detachedFromTarget', () => waiting.forEach((resolve) => void resolve()));
  devtools.on('Target.receivedMessageFromTarget', ({ message }) =>
    waiting.get(JSON.parse(message).id)?.(JSON.parse(message).result),
  );
  const ask = (method) =>
    new Promise((resolve) => {
      waiting.set(++lastId, resolve);
      devtools
        .send('Target.sendMessageToTarget', { sessionId, message: JSON.stringify({ id: lastId, method }) })
        .catch(() => resolve());
    });
  const megabytes = async () => {
    const { usedSize = 0, backingStorageSize = 0 } = (await ask('Runtime.getHeapUsage')) ?? {};
    return Math.round((usedSize + backingStorageSize) / 1e6);
  };
  return async (work) => {
    await devtools.send('Target.setAutoAttach', { autoAttach: true, waitForDebuggerOnStart: false, flatten: false });
    let peak = 0;
    const timer = setInterval(async () => (peak = Math.max(await megabytes(), peak)), 50);
    const result = await work().finally(() => clearInterval(timer));
    peak = Math.max(await megabytes(), peak);
    await ask('HeapProfiler.collectGarbage');
    const settled = await megabytes();
    await devtools.send('Target.setAutoAttach', { autoAttach: false, waitForDebuggerOnStart: false });
    return { result, peak, settled };
  };
}

for (const tool of ['git', 'chromium']) process.env[settingOf(tool)] = findTool(tool);
const cleanUp = setup({ onDisk: true });
// These look for git when they load, which the set-up has only now found.
const { gitHttpBackend } = await import('../support/git-server.js');
const SECTIONS = {
  ...(await import('./work-rows.js')).WORK_SECTIONS,
  ...(await import('./merge-rows.js')).MERGE_SECTIONS,
  ...(await import('./rows.js')).SECTIONS,
  ...(await import('./recovery-rows.js')).RECOVERY_SECTIONS,
};
const peer = await bundle(fileURLToPath(import.meta.resolve('@scolladon/tsgit/auto/browser')), {
  codeSplitting: false,
});
const handle = (request, response) =>
  request.url === '/peer/tsgit.js'
    ? response.writeHead(200, { 'content-type': 'text/javascript' }).end(peer)
    : gitHttpBackend(request, response);
const site = await startSite(handle, { cached: false });
const context = await launchChromium();
const [tab, otherTab] = [await openTab(context, site), await openTab(context, site)];
const caller =
  ({ run }) =>
  (path, ...args) =>
    run(
      async (path, args) =>
        path.split('.').reduce((owner, name) => owner[name], {
          takeTurns: globalThis.takeTurns,
          ...(await load('/test/bench/page.js')),
          ...(await load('/test/bench/ide-page.js')),
        })(...args),
      path,
      args,
    );

const figure = (value) =>
  value >= 100 ? Math.round(value).toLocaleString('en') : value.toPrecision(value >= 1 ? 3 : 2);
const verdict = (met) => (met === undefined ? '' : met ? 'met' : 'MISSED');
const tools = {
  ...{
    page: caller(tab),
    otherPage: caller(otherTab),
    medians,
    bundle,
  },
  urlOf: (dir) => `${site.url}/git${dir}/.git`,
  stores: chosen(STORES),
  workerMemory: await memoryProbe(context, tab.page),
  row(what, time, against, base, must) {
    const target = must === undefined ? '' : `${must}×, ${verdict(time / base <= must)}`;
    console.log(
      `| ${what} | ${figure(time)} ms | ${against}: ${figure(base)} ms | ${figure(time / base)}× | ${target} |`,
    );
  },
  note: (what, value, met) => console.log(`| ${what} | ${value} | | | ${verdict(met)} |`),
};

try {
  console.log(
    `Chromium ${context.browser().version()}, ${cpus().length} × ${cpus()[0].model}\n\n| work | time | against | ratio | must reach |\n| --- | --- | --- | --- | --- |`,
  );
  for (const name of chosen(Object.keys(SECTIONS))) await SECTIONS[name](tools);
} finally {
  await context.close();
  site.close();
  cleanUp();
}
