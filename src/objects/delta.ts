import { concat } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { LIMITS, limitExceeded } from '../base/limits.js';

/** Rebuilds an object from its base and a delta (gitformat-pack, "Deltified representation"). */
export function applyDelta(base: Uint8Array, delta: Uint8Array, path: string): Uint8Array {
  let at = 0;
  const fail = (problem: string): never => {
    throw corrupt(path, `a delta ${problem}`);
  };
  const byte = (): number => (at < delta.length ? delta[at++] : fail('is cut short'));
  const size = (): number => {
    let value = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      const next = byte();
      value += (next & 0x7f) * scale;
      more = next > 0x7f;
    }
    return value;
  };
  /** A little-endian number of which only the bytes flagged in `present` are stored. */
  const sparse = (present: number): number => {
    let value = 0;
    for (let i = 0; present >> i; i++) if (present & (1 << i)) value += byte() * 256 ** i;
    return value;
  };

  if (size() !== base.length) fail('does not fit its base');
  const length = size();
  if (!(length <= LIMITS.objectSize)) throw limitExceeded(`the size of an object in ${path}`, LIMITS.objectSize);
  // The pieces are counted before memory is claimed, so that a false size costs nothing.
  const pieces: Uint8Array[] = [];
  let total = 0;
  while (at < delta.length) {
    const instruction = byte();
    const copies = instruction > 0x7f;
    const start = copies ? sparse(instruction & 15) : at;
    const count = copies ? sparse((instruction >> 4) & 7) || 0x10000 : instruction;
    const piece = (copies ? base : delta).subarray(start, start + count);
    if (count === 0 || piece.length !== count) fail('reaches out of bounds');
    if (!copies) at += count;
    pieces.push(piece);
    total += count;
  }
  if (total !== length) fail('does not give the size that it states');
  return concat(pieces);
}
