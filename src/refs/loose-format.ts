import { decode, encodingHint, trimEnd } from '../base/text.js';
import { idSize, isFullId, type ObjectFormat } from '../objects/ids.js';
import type { StoredRef } from './backend.js';

/** No ref needs more; what a longer file has after this is never looked at. */
export const LOOSE_READ_LIMIT = 8192;

/** A ref in a file of its own: an id or `ref: <name>`. `rest` is whatever follows that. */
export function parseLooseRef(name: string, bytes: Uint8Array, format: ObjectFormat): { ref: StoredRef; rest: string } {
  const text = decode(bytes);
  if (text.startsWith('ref:')) {
    // Git trims the whole file, and then reads up to a NUL.
    const [content] = trimEnd(text).split('\0');
    return {
      ref: { name, target: content.replace(/^ref:[ \t\r\n]*/, '') },
      rest: text.split('\0')[0].slice(content.length),
    };
  }
  const length = idSize(format) * 2;
  const [oid, rest] = [text.slice(0, length), text.slice(length)];
  if (isFullId(oid, format) && /^([ \t\r\n\0]|$)/.test(rest)) return { ref: { name, oid: oid.toLowerCase() }, rest };
  const broken = text === '' ? 'its file is empty' : `its file holds no ${format} id${encodingHint(bytes)}`;
  return { ref: { name, broken }, rest: '' };
}
