import { inflateSync } from 'fflate';
import { viewOf } from '../base/bytes.js';
import { crc32 } from '../base/checksums.js';
import { corrupt, RefkeepError } from '../base/errors.js';
import { binaryOf, decode, hasEscapedBytes } from '../base/text.js';

// fflate's own reader gives neither file modes nor links, checks no checksum, and reads the names that macOS writes as
// Latin-1. So the directory is read here, by PKWARE's APPNOTE, sections 4.3 and 4.5.3, and fflate inflates.

const SIGNATURES = { local: 0x04034b50, entry: 0x02014b50, end: 0x06054b50, locator64: 0x07064b50 };
const IN_ZIP64 = 0xffffffff;
const MADE_ON_UNIX = [3, 19];
const FIELDS = { zip64: 0x0001, unicodePath: 0x7075 };
/** The upper half of IBM code page 437, which is a zip's default (APPNOTE, appendix D). */
const CP437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

interface ArchiveEntry {
  name: string;
  /** With the file type's bits; 0 if the archive was not made on Unix. */
  mode: number;
  size: number;
  /** The offsets at which the archive has the name. */
  namePlaces: number[];
  read(): Uint8Array;
}

const damaged = (problem: string): RefkeepError => corrupt('the zip archive', problem);

/** Many programs write UTF-8 and do not say so. On Unix other bytes are the name as it is, and as git's index has it. */
function nameIn(bytes: Uint8Array, madeOnUnix: boolean): string {
  const name = decode(bytes);
  if (madeOnUnix || !hasEscapedBytes(name)) return name;
  return binaryOf(bytes).replace(/[\x80-\xff]/g, (byte) => CP437[byte.charCodeAt(0) - 128]);
}

function readDirectory(bytes: Uint8Array): ArchiveEntry[] {
  const view = viewOf(bytes);
  const u16 = (at: number): number => view.getUint16(at, true);
  const u32 = (at: number): number => view.getUint32(at, true);
  const u64 = (at: number): number => Number(view.getBigUint64(at, true));
  let end = bytes.length - 22;
  while (end >= 0 && u32(end) !== SIGNATURES.end) end--;
  if (end < 0)
    throw bytes[0] === 0x50 && bytes[1] === 0x4b
      ? damaged('it is cut short')
      : new RefkeepError('INVALID_ARGUMENT', 'the file is not a zip archive');

  const entries: ArchiveEntry[] = [];
  let at = end >= 20 && u32(end - 20) === SIGNATURES.locator64 ? u64(u64(end - 12) + 48) : u32(end + 16);
  for (; u32(at) === SIGNATURES.entry; at += 46 + u16(at + 28) + u16(at + 30) + u16(at + 32)) {
    const [flags, method, checksum, nameEnd] = [u16(at + 8), u16(at + 10), u32(at + 16), at + 46 + u16(at + 28)];
    const fields = new Map<number, number>();
    for (let field = nameEnd; field < nameEnd + u16(at + 30); field += 4 + u16(field + 2))
      fields.set(u16(field), field);
    const [nameBytes, madeOnUnix] = [bytes.subarray(at + 46, nameEnd), MADE_ON_UNIX.includes(bytes[at + 5])];
    // Section 4.6.9: the name once more, in UTF-8, unless the first has been changed since.
    const unicode = fields.get(FIELDS.unicodePath);
    const name =
      unicode !== undefined && u32(unicode + 5) === crc32(nameBytes)
        ? decode(bytes.subarray(unicode + 9, unicode + 4 + u16(unicode + 2)))
        : nameIn(nameBytes, madeOnUnix);
    let wide = (fields.get(FIELDS.zip64) ?? bytes.length) - 4;
    const [size, packedSize, start] = [24, 20, 42].map((field) => {
      if (u32(at + field) !== IN_ZIP64) return u32(at + field);
      wide += 8;
      return u64(wide);
    });
    if (flags & 1) throw new RefkeepError('UNSUPPORTED', 'the zip archive is encrypted');
    if (method !== 0 && method !== 8)
      throw new RefkeepError('UNSUPPORTED', `'${name}' is compressed by method ${method}; only deflate is read`);
    if (u32(start) !== SIGNATURES.local) throw damaged(`'${name}' is not where its directory says`);
    const dataStart = start + 30 + u16(start + 26) + u16(start + 28);
    const read = (): Uint8Array => {
      const packed = bytes.subarray(dataStart, dataStart + packedSize);
      try {
        const data =
          method === 0 || size === 0 ? packed.slice(0, size) : inflateSync(packed, { out: new Uint8Array(size) });
        if (data.length === size && crc32(data) === checksum) return data;
      } catch {}
      throw damaged(`'${name}' does not match its checksum`);
    };
    entries.push({ name, size, read, mode: madeOnUnix ? u16(at + 40) : 0, namePlaces: [start + 30, at + 46] });
  }
  if (entries.length % 65_536 !== u16(end + 10) && u16(end + 10) !== 0xffff)
    throw damaged('its directory is incomplete');
  return entries;
}

export function readArchive(bytes: Uint8Array): ArchiveEntry[] {
  try {
    return readDirectory(bytes);
  } catch (error) {
    throw error instanceof RangeError ? damaged('its directory points outside it') : error;
  }
}
