import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/server.js';

/** From the top down. A folder may import only from those after it. */
const LAYERS =
  'playground node cli commands isomorphic-git lightning-fs zip client porcelain repository revisions backends refs reftable objects config storage fs base'.split(
    ' ',
  );

/** An import or re-export with its `type`, if it has one; or else a bare or a dynamic import. */
const IMPORT = /^(?:import|export) (type )?[^;']*?from '([^']+)'|import[ (]'([^']+)'/gm;

const imports = readdirSync(join(ROOT, 'src'), { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(IMPORT)].map(([, type, from, to = from]) => ({
      file,
      to: to.startsWith('.') ? join(dirname(file), to) : to,
      relative: to.startsWith('.'),
      typeOnly: Boolean(type),
    })),
  );
const layerOf = (path) => LAYERS.indexOf(path.split('/')[0]);

test('imports point downward only', () => {
  expect(imports.filter(({ file }) => layerOf(file) < 0)).toEqual([]);
  expect(imports.filter(({ file, to, relative }) => relative && layerOf(to) < layerOf(file))).toEqual([]);
});

test('no module imports values from itself by way of others', () => {
  const edges = imports.filter(({ relative, typeOnly }) => relative && !typeOnly);
  const [seen, circles] = [new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (seen.has(file)) return;
    seen.add(file);
    for (const edge of edges) if (edge.file === file) visit(edge.to.replace(/\.js$/, '.ts'), [...path, file]);
  };
  for (const { file } of edges) visit(file, []);
  expect(circles).toEqual([]);
});

test("only the Node entry uses Node's modules, and only the playground the large libraries", () => {
  expect(imports.filter(({ file, to }) => to.startsWith('node:') && !file.startsWith('node/'))).toEqual([]);
  expect(imports.filter(({ file, to }) => /^(lit|re2js)\b/.test(to) && !file.startsWith('playground/'))).toEqual([]);
});

test('the reftable library knows nothing of repositories', () => {
  const allowed = /^(reftable|base|fs)\/|^objects\/ids|^fflate$/;
  expect(imports.filter(({ file, to }) => file.startsWith('reftable/') && !allowed.test(to))).toEqual([]);
});
