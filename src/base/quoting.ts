import { fromBinary, toBinary } from './text.js';

const ESCAPES = new Map(
  Object.entries({ a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\\': '\\', '"': '"' }),
);

/** A string in C's quotes at the start of `text`, and how many characters it takes up. */
export function unquote(text: string): [value: string, length: number] | null {
  let bytes = '';
  const part = /[^"\\]+|\\([0-3][0-7]{2})|\\(.)|"/sy;
  part.lastIndex = 1;
  for (let match = part.exec(text); match; match = part.exec(text)) {
    const [whole, octal, letter] = match;
    if (whole === '"') return [fromBinary(bytes), part.lastIndex];
    if (letter !== undefined && !ESCAPES.has(letter)) break;
    bytes += octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (ESCAPES.get(letter) ?? toBinary(whole));
  }
  return null;
}
