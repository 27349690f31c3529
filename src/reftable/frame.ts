import { crc32 } from '../base/checksums.js';
import { RefkeepError } from '../base/errors.js';
import type { ObjectFormat } from '../objects/ids.js';
import { ByteReader, ByteWriter } from './buffers.js';

// A table's header and footer: the specification's "Header (version 1)", "Header (version 2)" and "Footer".

export interface Header {
  version: 1 | 2;
  /** 0 if blocks are not padded. */
  blockSize: number;
  minUpdateIndex: number;
  maxUpdateIndex: number;
  objectFormat: ObjectFormat;
}

/** Where each section starts; 0 if it is absent or opens the file. */
export interface Footer {
  refIndex: number;
  objects: number;
  /** Bytes in the object section's abbreviated ids. */
  objectIdLength: number;
  objectIndex: number;
  logs: number;
  logIndex: number;
}

const HASH_IDS: Record<ObjectFormat, string> = { sha1: 'sha1', sha256: 's256' };

export const headerSize = (version: number): number => (version === 1 ? 24 : 28);
export const footerSize = (version: number): number => headerSize(version) + 44;

export function encodeHeader(header: Header): Uint8Array {
  const out = new ByteWriter();
  out.binary('REFT');
  out.uint(header.version, 1);
  out.uint(header.blockSize, 3);
  out.uint(header.minUpdateIndex, 8);
  out.uint(header.maxUpdateIndex, 8);
  if (header.version === 2) out.binary(HASH_IDS[header.objectFormat]);
  return out.bytes;
}

export function encodeFooter(header: Uint8Array, footer: Footer): Uint8Array {
  const out = new ByteWriter();
  out.raw(header);
  const objects = footer.objects * 32 + footer.objectIdLength;
  for (const field of [footer.refIndex, objects, footer.objectIndex, footer.logs, footer.logIndex]) out.uint(field, 8);
  out.uint(crc32(out.bytes), 4);
  return out.bytes;
}

export function decodeHeader(bytes: Uint8Array, table: string): Header {
  const input: ByteReader = new ByteReader(bytes, table);
  if (bytes.length < headerSize(2) || input.binary(4) !== 'REFT') input.fail('it does not start as a reftable does');
  const version = input.uint(1);
  if (version !== 1 && version !== 2) input.fail(`its version, ${version}, is unknown`);
  const [blockSize, minUpdateIndex, maxUpdateIndex] = [input.uint(3), input.uint(8), input.uint(8)];
  const hash = version === 1 ? HASH_IDS.sha1 : input.binary(4);
  if (hash !== HASH_IDS.sha1 && hash !== HASH_IDS.sha256) input.fail('its hash function is unknown');
  if (!(minUpdateIndex <= maxUpdateIndex && Number.isSafeInteger(maxUpdateIndex))) input.fail('its limits are wrong');
  return { version, blockSize, minUpdateIndex, maxUpdateIndex, objectFormat: hash === 'sha1' ? 'sha1' : 'sha256' };
}

export function decodeFooter(bytes: Uint8Array, header: Uint8Array, table: string): Footer {
  const input = new ByteReader(bytes, table, header.length);
  const [refIndex, objects, objectIndex, logs, logIndex] = Array.from({ length: 5 }, () => input.uint(8));
  if (input.uint(4) !== crc32(bytes.subarray(0, -4))) input.fail("its footer's checksum is wrong; it may be cut short");
  if (header.some((byte, i) => byte !== bytes[i])) input.fail('its header and footer disagree');
  return { refIndex, objects: Math.floor(objects / 32), objectIdLength: objects % 32, objectIndex, logs, logIndex };
}

/** A caller's mistake. `reason` says which, so that it can be tested for. */
export function misuse(reason: string, message: string): RefkeepError {
  return new RefkeepError('MISUSE', message, { reason });
}
