import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync, utimesSync } from 'node:fs';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as vite8 from 'vite';
import * as vite7 from 'vite7';
import { afterAll, beforeAll, expect, test } from 'vitest';
import webpack from 'webpack';
import { launchChromium } from '../support/browsers.js';
import { scratchDir, writeTree } from '../support/scratch.js';
import { ROOT, serve } from '../support/server.js';

// Everything here runs outside the checkout, on what a user would install. The programs are the README's.

const env = { ...process.env, NODE_ENV: '' };
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
const MANUAL = ['README.md', 'docs/recovery.md'].map((name) => readFileSync(ROOT + name, 'utf8')).join('');
const EXAMPLES = [...MANUAL.matchAll(/```js\n([\s\S]*?)```/g)].map(([, code]) => code);
const example = (word) => EXAMPLES.find((code) => code.includes(word));
const MAIN_JOB = `${example('repo.transaction')}\nconsole.log('done');`;
/** An example's `console.log(…); // value` lines say what it must print. */
const printedBy = (code) => [...code.matchAll(/console\.log\(.*\); +\/\/ (.*)/g)].map(([, value]) => value);
const page = (script) =>
  `<!doctype html><meta charset="utf-8"><link rel="icon" href="/index.html"><script type="module" src="${script}"></script>`;

let app;
let source;
let context;
let origins = 0;

function install(what) {
  const dir = writeTree(scratchDir(), {
    'package.json': '{ "type": "module" }',
    'index.html': page('./main.js'),
    'main.js': MAIN_JOB,
  });
  run(dir, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', what);
  return dir;
}

beforeAll(async () => {
  // A copy, because packing builds, and other tests are using dist/.
  source = scratchDir();
  for (const file of run(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard')
    .split('\n')
    .filter(Boolean)) {
    cpSync(ROOT + file, `${source}/${file}`, { preserveTimestamps: true });
  }
  for (const step of ['init -q', 'add .', '-c user.name=Test -c user.email=test@example.com commit -qm copy'])
    run(source, 'git', ...step.split(' '));
  // A lockfile that looked newer would have the build reinstall through this link, under the other tests' feet.
  utimesSync(`${source}/package-lock.json`, 0, 0);
  symlinkSync(`${ROOT}node_modules`, `${source}/node_modules`);
  app = install(`${source}/${run(source, 'npm', 'pack', '--silent').trim().split('\n').at(-1)}`);
  context = await launchChromium();
}, 300_000);
afterAll(() => context?.close());

async function expectToRun(url, code = MAIN_JOB) {
  const tab = await context.newPage();
  const printed = [];
  const finished = new Promise((resolve, reject) => {
    tab
      .on('pageerror', reject)
      .on(
        'console',
        (message) => message.type() === 'log' && (message.text() === 'done' ? resolve() : printed.push(message.text())),
      );
  });
  await tab.goto(url.replace('127.0.0.1', `app${++origins}.localhost`));
  await finished;
  expect([printed, await tab.evaluate(() => crossOriginIsolated)]).toEqual([printedBy(code), false]);
  expect(printed.length).toBeGreaterThan(0);
  await tab.close();
}

async function expectFolderToRun(folder, code, handle) {
  const site = await serve(folder, handle);
  await expectToRun(site.url, code).finally(site.close);
}

async function expectViteBuildToRun(root, code) {
  await vite8.build({ root, configFile: false, logLevel: 'error' });
  await expectFolderToRun(`${root}/dist`, code);
}

const MIGRATION = example('refkeep/lightning-fs');

/** The README's first example as a function, since not every kind of script may await at its top. */
function asFunction(code) {
  const [imports, body] = [true, false].map((is) =>
    code.split('\n').filter((line) => line.startsWith('import ') === is),
  );
  return `${imports.join('\n')}
    export async function work(log) {
      const console = { log };
      await (async () => { ${body.join('\n')} })().catch((error) => log(error.stack));
      log('done');
    }`;
}

const started = (kind, file) => `new ${kind}(new URL('./${file}.js', import.meta.url), { type: 'module' })`;
const PRINT = 'onmessage = ({ data }) => console.log(data)';
/** For each place where an app may run git, the page's script. */
const PLACES = {
  page: "import { work } from './work.js'; work(console.log);",
  worker: `${started('Worker', 'in-worker')}.${PRINT};`,
  shared: `${started('SharedWorker', 'in-shared')}.port.${PRINT};`,
  service: `navigator.serviceWorker.${PRINT};
    navigator.serviceWorker.register('./in-service.js', { type: 'module' });
    navigator.serviceWorker.ready.then(({ active }) => active.postMessage(0));`,
};
const SCRIPTS = {
  'in-worker': 'work((line) => postMessage(line));',
  'in-shared': 'onconnect = ({ ports }) => work((line) => ports[0].postMessage(line));',
  'in-service':
    "import 'refkeep/worker'; onmessage = (event) => event.waitUntil(work((line) => event.source.postMessage(line)));",
};

const viteBuild = (vite) => (root) => {
  const input = {
    ...Object.fromEntries(Object.keys(PLACES).map((place) => [place, `${root}/${place}.js`])),
    'in-service': `${root}/in-service.js`,
  };
  const rollupOptions = { input, output: { entryFileNames: '[name].js' } };
  return vite.build({ root, configFile: false, logLevel: 'error', build: { rollupOptions } });
};
const BUNDLERS = {
  'Vite 7': viteBuild(vite7),
  'Vite 8': viteBuild(vite8),
  async 'webpack 5'(root) {
    const entry = Object.fromEntries([...Object.keys(PLACES), 'in-service'].map((name) => [name, `./${name}.js`]));
    const options = { mode: 'production', optimization: { minimize: false }, context: root, entry };
    const stats = await promisify(webpack)({ ...options, output: { path: `${root}/dist`, publicPath: '/' } });
    expect(stats.toJson().errors).toEqual([]);
  },
  esbuild(root) {
    const entryPoints = Object.keys({ ...PLACES, ...SCRIPTS }).map((name) => `${root}/${name}.js`);
    return esbuild.build({ entryPoints, bundle: true, format: 'esm', outdir: `${root}/dist`, logLevel: 'error' });
  },
};

const pagesFor = (places) => Object.fromEntries(places.map((place) => [`${place}.html`, page(`./${place}.js`)]));

function writeApp(name) {
  const scripts = Object.entries(SCRIPTS).map(([file, code]) => [file, `import { work } from './work.js'; ${code}`]);
  const files = [...Object.entries({ ...PLACES, work: asFunction(MIGRATION) }), ...scripts];
  return writeTree(
    `${app}/${name.replace(/\W/g, '')}`,
    Object.fromEntries(files.map(([file, code]) => [`${file}.js`, code])),
  );
}

test.each(Object.keys(BUNDLERS))('built by %s, it runs in a page and in every kind of worker', async (bundler) => {
  const root = writeApp(bundler);
  await BUNDLERS[bundler](root);
  const site = await serve(writeTree(`${root}/dist`, { 'index.html': '', ...pagesFor(Object.keys(PLACES)) }));
  for (const place of Object.keys(PLACES)) await expectToRun(`${site.url}/${place}.html`, MIGRATION);
  site.close();
});

test.each([
  ['Vite 7', vite7],
  ['Vite 8', vite8],
])("it runs under %s's dev server, in a page and in a worker, with no configuration", async (name, vite) => {
  const root = writeTree(writeApp(`${name} dev`), {
    'package.json': '{}',
    'index.html': '',
    ...pagesFor(['page', 'worker']),
  });
  const server = await vite.createServer({
    root,
    configFile: false,
    logLevel: 'error',
    server: { host: '127.0.0.1', port: 0, fs: { allow: [app] } },
  });
  await server.listen();
  try {
    for (const place of ['page', 'worker'])
      await expectToRun(`${server.resolvedUrls.local[0]}${place}.html`, MIGRATION);
  } finally {
    await server.close();
  }
});

test('it runs in a Vite build, on both stores, and brings no Lit, lightning-fs or isomorphic-git along', async () => {
  await expectViteBuildToRun(app);
  expect(run(app, 'sh', '-c', 'cat dist/assets/*.js')).not.toMatch(/litElement|MergeNotSupported|saveSuperblock/);
  writeTree(app, {
    'opfs/index.html': page('./main.js'),
    'opfs/main.js': MAIN_JOB.replace("name: 'my-app',", "$& storage: 'opfs',"),
  });
  await expectViteBuildToRun(`${app}/opfs`);
});

test('it runs with no bundler, under a strict CSP, also with a worker that the page starts', async () => {
  const strict = (_, response) =>
    void response.setHeader(
      'content-security-policy',
      "default-src 'none'; script-src 'self'; worker-src 'self'; img-src 'self'",
    );
  const code = MAIN_JOB.replace("'refkeep'", "'./refkeep.js'");
  const ownWorker = code.replace("name: 'my-app',", "$& worker: () => new Worker('/own.js', { type: 'module' }),");
  for (const main of [code, ownWorker]) {
    const folder = writeTree(scratchDir(), {
      'index.html': page('./main.js'),
      'main.js': main,
      'own.js': readFileSync(`${app}/node_modules/refkeep/dist/worker/index.js`),
    });
    cpSync(`${app}/node_modules/refkeep/dist/standalone`, folder, { recursive: true });
    await expectFolderToRun(folder, code, strict);
  }
});

test('it runs in Node, where every entry can be imported, and so does the executable', () => {
  const node = (code) => run(app, 'node', '--input-type=module', '-e', code).trim().split('\n');
  const entries = [
    '',
    '/worker',
    '/engine',
    '/node',
    '/reftable',
    '/commands',
    '/isomorphic-git',
    '/lightning-fs',
    '/zip',
    '/playground',
  ];
  expect(
    node(
      `${entries.map((entry) => `import 'refkeep${entry}';`).join('')} import { openRepo } from 'refkeep'; await openRepo({ name: 'x' }).catch(({ code }) => console.log(code));`,
    ),
  ).toEqual(['UNAVAILABLE']);
  const onDisk = MAIN_JOB.replace("'refkeep'", "'refkeep/node'").replace("name: 'my-app',", "dir: 'project',");
  expect(node(onDisk)).toEqual([...printedBy(onDisk), 'done']);
  for (const code of [example('runGit'), example('repo.undo')]) expect(node(code)).toEqual(printedBy(code));
  expect(run(app, 'npx', '--no-install', 'refkeep', '-C', 'project', 'branch')).toBe('  main\n* topic\n');
});

test('publint is clean', () => {
  expect(
    run(source, `${ROOT}node_modules/.bin/publint`, '--strict', 'run', run(source, 'sh', '-c', 'ls *.tgz').trim()),
  ).toContain('All good');
});

test.each([
  ['bundler', 'preserve'],
  ['nodenext', 'nodenext'],
])('the types resolve under %s', (moduleResolution, module) => {
  const program = `import * as isomorphicGit from 'isomorphic-git';
    import { openRepo, type Ref, RefkeepError } from 'refkeep';
    import { runGit } from 'refkeep/commands';
    import { Lockfile } from 'refkeep/engine';
    import { withRefs } from 'refkeep/isomorphic-git';
    import FS from 'refkeep/lightning-fs';
    import { diskFileSystem } from 'refkeep/node';
    import { LESSONS } from 'refkeep/playground';
    import { Stack } from 'refkeep/reftable';
    import { exportZip } from 'refkeep/zip';
    const repo = await openRepo({ name: 'x' });
    const git = withRefs(isomorphicGit, repo);
    export const all: [Ref[], string, number, string | undefined] = [await repo.listRefs(), await git.commit({ message: LESSONS[0].title }), (await runGit(repo, [])).exitCode, new RefkeepError('STALE', '').ref];
    export const rest = [await git.log(), new Lockfile(diskFileSystem, ''), new Stack(diskFileSystem, ''), new Blob([await exportZip(repo)])];
    const [fs, dir, unbound] = [new FS('x', { storage: 'opfs', wipe: true }), '/', withRefs(isomorphicGit)];
    const stats: FS.Stats = await fs.promises.stat(dir);
    fs.watch(dir, { recursive: stats.isDirectory() }, ([{ path }]) => fs.openRepo({ dir: path })).close();
    for (const api of [git, unbound, git.default, unbound.default]) await api.commit({ fs, dir, message: '' });
    await unbound.reset({ fs, dir, mode: 'hard' });
    // @ts-expect-error: with no repository bound, a call says where its own is
    await unbound.log({ dir });
    // @ts-expect-error: a branch needs a name
    await git.branch({});
    // @ts-expect-error: there is no such edit
    await repo.transaction([{ op: 'create', ref: '' }]);`;
  const compilerOptions = { module, moduleResolution, target: 'es2022', strict: true, noEmit: true, types: [] };
  writeTree(app, { 'typed.ts': program, 'tsconfig.json': JSON.stringify({ compilerOptions, files: ['typed.ts'] }) });
  expect(run(app, 'sh', '-c', `${ROOT}node_modules/.bin/tsc || true`)).toBe('');
});

test('installed from a git URL, it runs too', () => expectViteBuildToRun(install(`git+file://${source}`)), 300_000);
