import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/server.js';

/** From the top down. A folder may import only from those after it. */
const LAYERS =
  'playground node commands isomorphic-git lightning-fs porcelain zip client repository revisions backends refs reftable objects config storage fs base'.split(
    ' ',
  );

const imports = readdirSync(join(ROOT, 'src'), { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)].map(([, to]) => ({
      file,
      to: to.startsWith('.') ? join(dirname(file), to) : to,
      relative: to.startsWith('.'),
    })),
  );
const layerOf = (path) => LAYERS.indexOf(path.split('/')[0]);

test('imports point downward only', () => {
  expect(imports.filter(({ file }) => layerOf(file) < 0)).toEqual([]);
  expect(imports.filter(({ file, to, relative }) => relative && layerOf(to) < layerOf(file))).toEqual([]);
});

test("only the Node entry uses Node's modules, and only the playground the large libraries", () => {
  expect(imports.filter(({ file, to }) => to.startsWith('node:') && !file.startsWith('node/'))).toEqual([]);
  expect(imports.filter(({ file, to }) => /^lit\b/.test(to) && !file.startsWith('playground/'))).toEqual([]);
});

test('the reftable library knows nothing of repositories', () => {
  const allowed = /^(reftable|base|fs)\/|^objects\/ids|^fflate$/;
  expect(imports.filter(({ file, to }) => file.startsWith('reftable/') && !allowed.test(to))).toEqual([]);
});
