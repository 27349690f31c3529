import { inflateSync } from 'fflate';
import { viewOf } from './bytes.js';
import { adler32 } from './checksums.js';

/** Deflate cannot expand data more than this (zlib's technical notes), so a larger claim is a lie. */
const MAX_RATIO = 1032;

/** RFC 1950, section 2.2: the deflate method, no preset dictionary, and the header's own check. */
function hasZlibHeader(input: Uint8Array): boolean {
  return (input[0] & 15) === 8 && (input[1] & 32) === 0 && ((input[0] << 8) | input[1]) % 31 === 0;
}

function inflateUpTo(input: Uint8Array, end: number, size: number): Uint8Array | null {
  try {
    // fflate drops what does not fit the buffer, so one spare byte shows a stream that is too long.
    const data = inflateSync(input.subarray(2, end), { out: new Uint8Array(size + 1) });
    return data.length === size ? data : null;
  } catch {
    return null;
  }
}

/** More than any sane deflater needs for `size` bytes. */
export function deflatedBound(size: number): number {
  return size + Math.ceil(size / 8) + 256;
}

/**
 * Inflates the zlib stream that starts `input` and holds `size` bytes, and tells where it ends. Null if it is
 * damaged or cut short.
 *
 * fflate does not report how much it consumed. A stream ends with the Adler-32 of its data, so the end is one of
 * the places where those four bytes stand. If there are several, it is the first one up to which the stream
 * inflates: cut at an earlier place, it runs out of input.
 */
export function inflateExactly(input: Uint8Array, size: number): { data: Uint8Array; consumed: number } | null {
  if (!hasZlibHeader(input) || size > input.length * MAX_RATIO) return null;
  const data = inflateUpTo(input, input.length, size);
  if (!data) return null;
  const checksum = adler32(data);
  const view = viewOf(input);
  const places: number[] = [];
  for (let at = 3; at + 4 <= input.length; at++) {
    if (input[at] === checksum >>> 24 && view.getUint32(at) === checksum) places.push(at);
  }
  const end = places.find((at, i) => i === places.length - 1 || inflateUpTo(input, at, size));
  return end === undefined ? null : { data, consumed: end + 4 };
}

/** Room for a block's Huffman tables, which come before its first byte of data. */
const LONGEST_PREAMBLE = 1024;

/** The first `size` bytes of a zlib stream, without inflating the rest. Where it has fewer, zeros stand. */
export function inflateStart(input: Uint8Array, size: number): Uint8Array {
  const out = new Uint8Array(size);
  // A stored block (RFC 1951, section 3.2.4) is its data, after five bytes.
  if ((input[2] & 6) === 0) out.set(input.subarray(7, 7 + size));
  else {
    try {
      inflateSync(input.subarray(2, LONGEST_PREAMBLE), { out });
    } catch {
      // It ran out of input, as it was meant to, with the start in `out`.
    }
  }
  return out;
}
