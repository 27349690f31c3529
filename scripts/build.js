// Builds dist/: the modules with their types, and the worker as one file that needs no bundler.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'vite';

const NOTICE = '/*! refkeep (MIT). Includes Comlink (Apache-2.0, Google LLC) and fflate (MIT, Arjun Barrett). */';

async function bundle(entry, outDir, fileName) {
  await build({
    configFile: false,
    logLevel: 'warn',
    publicDir: false,
    build: {
      outDir,
      emptyOutDir: false,
      target: 'es2022',
      lib: { entry, formats: ['es'], fileName },
      rolldownOptions: { output: { minify: true, postBanner: NOTICE, comments: false } },
    },
  });
}

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'tsconfig.build.json'], {
  stdio: 'inherit',
});
rmSync('dist/worker', { recursive: true });
await bundle('worker/index.ts', 'dist/worker', 'index');
await bundle('src/client/index.ts', 'dist/standalone', 'refkeep');
writeFileSync('dist/worker/index.d.ts', 'export {};\n');
writeFileSync(
  'dist/src/client/worker-source.js',
  `export const source = ${JSON.stringify(readFileSync('dist/worker/index.js', 'utf8'))};\n`,
);
