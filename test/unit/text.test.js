import fc from 'fast-check';
import { zlibSync } from 'fflate';
import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { adler32 } from '../../src/base/checksums.js';
import { glob } from '../../src/base/glob.js';
import { compareBytes, decode, encode } from '../../src/base/text.js';
import { inflateExactly } from '../../src/base/zlib.js';

const SEEDED = { seed: 1, numRuns: 300 };
const nearlyText = fc
  .array(
    fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      fc.string({ unit: 'binary', maxLength: 3 }).map((text) => new TextEncoder().encode(text)),
    ),
  )
  .map(concat);

test('any bytes survive being read as text', () => {
  fc.assert(
    fc.property(nearlyText, (bytes) => void expect(encode(decode(bytes))).toEqual(bytes)),
    SEEDED,
  );
});

test('names compare as their bytes do', () => {
  fc.assert(
    fc.property(nearlyText, nearlyText, (a, b) => compareBytes(decode(a), decode(b)) === Buffer.compare(a, b)),
    SEEDED,
  );
});

test('inflating tells exactly where a stream ends, whatever follows it', () => {
  const property = fc.property(
    fc.uint8Array({ maxLength: 300 }),
    fc.uint8Array(),
    fc.constantFrom(0, 1, 9),
    (data, after, level) => {
      const stream = zlibSync(data, { level });
      expect(inflateExactly(concat([stream, after, stream]), data.length)).toEqual({ data, consumed: stream.length });
      expect(inflateExactly(stream.subarray(0, -1), data.length)).toBeNull();
      expect(inflateExactly(stream, data.length + 1)).toBeNull();
    },
  );
  fc.assert(property, SEEDED);
});

test('inflating is not misled by data that contains its own checksum', () => {
  // Adler-32 is linear, so a search over one half and some filler finds such data quickly.
  const data = new Uint8Array(64);
  const view = new DataView(data.buffer);
  search: for (let filler = 0; filler < 256; filler++) {
    data.fill(filler, 4);
    for (let round = 0; round < 2000; round++) {
      if (view.getUint32(0) === adler32(data)) break search;
      view.setUint32(0, adler32(data));
    }
  }
  expect(view.getUint32(0)).toBe(adler32(data));
  const stream = zlibSync(data, { level: 0 });
  expect(inflateExactly(concat([stream, stream]), data.length).consumed).toBe(stream.length);
});

test.each([
  ['refs/*/x', 'refs/a/b/x', {}, true],
  ['refs/*/x', 'refs/a/b/x', { paths: true }, false],
  ['refs/**/x', 'refs/a/b/x', { paths: true }, true],
  ['refs/**/x', 'refs/x', { paths: true }, true],
  ['refs/**/x', 'refs/ax', { paths: true }, false],
  ['a/**', 'a/b/c', { paths: true }, true],
  ['v[0-9].[!a]?', 'v1.bc', {}, true],
  ['[[:upper:]]\\*', 'A*', {}, true],
  ['[]]', ']', {}, true],
  ['[a', '[a', {}, false],
  ['MAIN', 'main', { ignoreCase: true }, true],
  [`${'*a'.repeat(50)}b`, 'a'.repeat(500), {}, false],
])('the pattern %s on %s with %j is %s', (pattern, text, options, matches) => {
  expect(glob(pattern, options)(text)).toBe(matches);
});
