import { inflateSync } from 'fflate';
import { viewOf } from '../base/bytes.js';
import { crc32 } from '../base/checksums.js';
import { corrupt, RefkeepError } from '../base/errors.js';
import { decode } from '../base/text.js';

// fflate's own reader gives neither file modes nor links, checks no checksum, and reads the names that macOS writes as
// Latin-1. So the directory is read here, by PKWARE's APPNOTE, sections 4.3 and 4.5.3, and fflate inflates.

const SIGNATURES = { local: 0x04034b50, entry: 0x02014b50, end: 0x06054b50, locator64: 0x07064b50 };
const IN_ZIP64 = 0xffffffff;
const MADE_ON_UNIX = [3, 19];

export interface ArchiveEntry {
  name: string;
  /** With the file type's bits; 0 if the archive was not made on Unix. */
  mode: number;
  size: number;
  read(): Uint8Array;
}

const damaged = (problem: string): RefkeepError => corrupt('the zip archive', problem);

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
    const name = decode(bytes.subarray(at + 46, nameEnd));
    let wide = nameEnd;
    while (wide < nameEnd + u16(at + 30) && u16(wide) !== 1) wide += 4 + u16(wide + 2);
    wide -= 4;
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
    entries.push({ name, size, read, mode: MADE_ON_UNIX.includes(bytes[at + 5]) ? u16(at + 40) : 0 });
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
