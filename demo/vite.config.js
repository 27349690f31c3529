import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { defineConfig } from 'vite';

/** Emits the service worker, with the list of files to keep. Their names have hashes, so the list is the version. */
const serviceWorker = {
  name: 'service-worker',
  enforce: 'post',
  generateBundle(_, bundle) {
    const files = JSON.stringify(['./', ...Object.keys(bundle)]);
    const version = createHash('sha256')
      .update(files + bundle['index.html'].source)
      .digest('hex')
      .slice(0, 12);
    const body = readFileSync(new URL('service-worker.js', import.meta.url), 'utf8');
    this.emitFile({
      type: 'asset',
      fileName: 'service-worker.js',
      source: `const VERSION = '${version}';\nconst FILES = ${files};\n${body}`,
    });
  },
};

export default defineConfig({
  base: './',
  plugins: [serviceWorker],
  // With an older target, `light-dark()` would be rewritten into something that the element's own colours do not follow.
  build: { chunkSizeWarningLimit: 1000, cssTarget: 'chrome123' },
  preview: { host: '127.0.0.1' },
});
