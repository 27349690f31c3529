// Git's names and messages are bytes, and old repositories hold some that are not UTF-8. A byte that is not part of
// a valid sequence becomes the lone surrogate U+DC00 + byte and is written back as that byte, as in Python's PEP 383.

const encoder = new TextEncoder();
const strictDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
const NOT_ASCII = /[^\0-\x7f]/;

export function hasEscapedBytes(text: string): boolean {
  return ESCAPED_BYTE.test(text);
}

/** Up to this length, a loop of our own is quicker than a call into the browser. */
const SHORT = 1024;

export function encode(text: string): Uint8Array {
  if (text.length <= SHORT && !NOT_ASCII.test(text)) return bytesOf(text);
  if (!hasEscapedBytes(text)) return encoder.encode(text);
  const parts = text.split(ESCAPED_BYTE);
  return Uint8Array.from(parts.flatMap((part, i) => (i % 2 ? part.charCodeAt(0) & 0xff : [...encoder.encode(part)])));
}

/** The well-formed sequences of Unicode's table 3-7, in runs; or else one stray byte. */
const SEQUENCES =
  /((?:[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}){1,1024})|[\x80-\xff]/g;

export function decode(bytes: Uint8Array): string {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return binaryOf(bytes).replace(SEQUENCES, (match: string, valid?: string) =>
      valid ? strictDecoder.decode(bytesOf(valid)) : String.fromCharCode(0xdc00 + match.charCodeAt(0)),
    );
  }
}

/** A binary string has one character per byte, so that `<` is byte order and `length` is the size. */
export function binaryOf(bytes: Uint8Array): string {
  let text = '';
  for (let i = 0; i < bytes.length; i += 8192) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(i, i + 8192));
  }
  return text;
}

export function bytesOf(binary: string): Uint8Array {
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

export function toBinary(text: string): string {
  return NOT_ASCII.test(text) ? binaryOf(encode(text)) : text;
}

export function fromBinary(binary: string): string {
  return NOT_ASCII.test(binary) ? decode(bytesOf(binary)) : binary;
}

export function compareBinary(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Git's order of names: by UTF-8 bytes, which differs from UTF-16 order beyond U+D7FF. */
export function compareBytes(a: string, b: string): number {
  return compareBinary(toBinary(a), toBinary(b));
}

/** Sorts in place, in byte order of `nameOf`. */
export function sortByName<T>(items: T[], nameOf: (item: T) => string): T[] {
  const compare = items.some((item) => NOT_ASCII.test(nameOf(item))) ? compareBytes : compareBinary;
  return items.sort((a, b) => compare(nameOf(a), nameOf(b)));
}

/** Strips the given characters from the end, in linear time (a `/x+$/` pattern is quadratic). */
export function trimEnd(text: string, characters = ' \t\r\n'): string {
  let end = text.length;
  while (end > 0 && characters.includes(text[end - 1])) end--;
  return text.slice(0, end);
}

/** Names the encoding when a file was saved as UTF-16 or with a byte-order mark, for error messages. */
export function encodingHint(bytes: Uint8Array): string {
  if (bytes[0] === 0xef && bytes[1] === 0xbb) return ' (the file starts with a byte-order mark)';
  const wide = (bytes[0] | bytes[1]) === 0xff || (bytes.length > 3 && (bytes[0] === 0 || bytes[1] === 0));
  return wide ? ' (the file looks like UTF-16; save it as UTF-8)' : '';
}

/** With their newlines. */
export const splitLines = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
