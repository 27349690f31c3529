import { encode } from './text.js';

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export function toBytes(data: string | ArrayBufferView): Uint8Array {
  return typeof data === 'string' ? encode(data) : new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}

/** The bytes as they are now, in an ordinary buffer of their own. */
export function copyBytes(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(toBytes(view));
}

/** For a call that starts later, while its caller may go on to change the bytes that it has passed. */
export function withOwnBytes<T>(argument: T): T {
  if (ArrayBuffer.isView(argument)) return copyBytes(argument) as T;
  return argument instanceof ArrayBuffer ? (argument.slice(0) as T) : argument;
}

/** IndexedDB and `postMessage` take a view's whole buffer, and do not copy one that is shared. */
export function exactBytes(view: ArrayBufferView): Uint8Array {
  const { buffer } = view;
  const isOrdinary = buffer instanceof ArrayBuffer && !(buffer as { resizable?: boolean }).resizable;
  return isOrdinary && view.byteLength === buffer.byteLength ? toBytes(view) : copyBytes(view);
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const all = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

const HEX_DIGITS = '0123456789abcdef';
const scratch: number[] = [];

export function toHex(bytes: Uint8Array, start = 0, end = bytes.length): string {
  // One call with all the codes gives a flat string; `+=` would give a rope that each later use must flatten.
  scratch.length = (end - start) * 2;
  for (let i = start, at = 0; i < end; i++) {
    scratch[at++] = HEX_DIGITS.charCodeAt(bytes[i] >> 4);
    scratch[at++] = HEX_DIGITS.charCodeAt(bytes[i] & 15);
  }
  return String.fromCharCode(...scratch);
}

const nibble = (code: number): number => (code & 15) + (code > 64 ? 9 : 0);

export function fromHex(hex: string, into: Uint8Array = new Uint8Array(hex.length >> 1), at = 0): Uint8Array {
  for (let i = 0; i < hex.length; i += 2) into[at++] = (nibble(hex.charCodeAt(i)) << 4) | nibble(hex.charCodeAt(i + 1));
  return into;
}

export function randomUint32(): number {
  return Math.floor(Math.random() * 2 ** 32);
}

export function randomHex(bytes: number): string {
  return toHex(crypto.getRandomValues(new Uint8Array(bytes)));
}

/** The first index below `length` for which `reached` holds, given that it holds for all later ones too. */
export function bisect(length: number, reached: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
