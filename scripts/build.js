// Builds dist/: the modules with their types, each worker as one file, and copies for pages that have no bundler.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { minify } from 'terser';
import { build } from 'vite';

const NOTICE = '/*! refkeep (MIT). The licences of the libraries in this file are in licenses.md, beside it. */';

const workerFileName = ({ name }) => (name === 'index' ? 'worker.js' : `${name}-worker.js`);

function bundle(entry, outDir) {
  return build({
    configFile: false,
    logLevel: 'warn',
    publicDir: false,
    base: './',
    // A copy for pages with no bundler needs the fallback that an app's build drops.
    define: { 'import.meta.env.MODE': 'undefined' },
    worker: { format: 'es', rolldownOptions: { output: { entryFileNames: workerFileName, postBanner: NOTICE } } },
    build: {
      outDir,
      emptyOutDir: false,
      target: 'es2022',
      license: { fileName: 'licenses.md' },
      lib: { entry, formats: ['es'] },
      rolldownOptions: {
        output: {
          minify: true,
          comments: false,
          postBanner: NOTICE,
          entryFileNames: '[name].js',
          chunkFileNames: '[name]-[hash].js',
        },
      },
    },
  });
}

/** Makes a worker one file, and puts its text in the module that pages fall back on. */
async function buildWorker(name, sourceModule) {
  const path = `dist/worker/${name}.js`;
  await bundle({ [name]: `worker/${name}.ts` }, 'dist/worker');
  // A second minifier finds a little more, and every user downloads this file.
  const { code } = await minify(readFileSync(path, 'utf8'), { module: true, ecma: 2020, compress: { passes: 2 } });
  writeFileSync(path, code);
  writeFileSync(`dist/worker/${name}.d.ts`, 'export {};\n');
  writeFileSync(sourceModule, `export const source = ${JSON.stringify(code)};\n`);
}

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'tsconfig.build.json'], {
  stdio: 'inherit',
});
await bundle({ index: 'src/isomorphic-git/buffer/index.ts' }, 'dist/src/isomorphic-git/buffer');
await buildWorker('index', 'dist/src/client/worker-source.js');
await buildWorker('playground', 'dist/src/playground/worker-source.js');
// As one file, the executable starts sooner, and needs few file descriptors to load.
await build({
  configFile: false,
  logLevel: 'warn',
  publicDir: false,
  ssr: { noExternal: true },
  build: {
    ssr: 'src/node/bin.ts',
    outDir: 'dist/bin',
    target: 'node20',
    license: { fileName: 'licenses.md' },
    rolldownOptions: { output: { entryFileNames: 'refkeep.js', codeSplitting: false } },
  },
});
await bundle({ refkeep: 'dist/src/client/index.js', playground: 'dist/src/playground/index.js' }, 'dist/standalone');
