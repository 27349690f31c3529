import { fromHex, toHex } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { binaryOf, fromBinary, toBinary } from '../base/text.js';

/** Reads the format's primitives, and fails with `CORRUPT` rather than read past `end`. */
export class ByteReader {
  #binary: string | undefined;
  #lastId = { start: -1, hex: '' };

  constructor(
    readonly bytes: Uint8Array,
    readonly table: string,
    public at = 0,
    readonly end = bytes.length,
  ) {}

  fail(problem: string): never {
    throw corrupt(this.table, problem);
  }

  /** Passes over `length` bytes, and gives where they start. */
  skip(length: number): number {
    if (!(length <= this.end - this.at)) this.fail('a record runs past the end of its block');
    this.at += length;
    return this.at - length;
  }

  /** Big-endian. */
  uint(length: number): number {
    let value = 0;
    for (let at = this.skip(length); at < this.at; at++) value = value * 256 + this.bytes[at];
    return value;
  }

  /** The specification's "Varint encoding". */
  varint(): number {
    let value = -1;
    let byte: number;
    do {
      byte = this.bytes[this.skip(1)];
      value = (value + 1) * 128 + (byte & 0x7f);
    } while (byte > 0x7f);
    return value <= Number.MAX_SAFE_INTEGER ? value : this.fail('a number is too large');
  }

  /** Before a scan: converting the block to a string once is cheaper than converting each piece. */
  prepareScan(): void {
    this.#binary ??= binaryOf(this.bytes);
  }

  binary(length: number): string {
    const start = this.skip(length);
    return this.#binary?.slice(start, this.at) ?? binaryOf(this.bytes.subarray(start, this.at));
  }

  text(): string {
    return fromBinary(this.binary(this.varint()));
  }

  /** Neighbours often have the same id, and then share one string. */
  id(size: number): string {
    const start = this.skip(size);
    const last = this.#lastId;
    let same = 0;
    while (same < size && this.bytes[start + same] === this.bytes[last.start + same] && last.start >= 0) same++;
    if (same < size) last.hex = toHex(this.bytes, start, this.at);
    last.start = start;
    return last.hex;
  }
}

/** Writes the format's primitives into a buffer that grows. */
export class ByteWriter {
  length = 0;
  #bytes = new Uint8Array(512);

  /** Valid until the next write. */
  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.length);
  }

  uint(value: number, length: number, at = this.#claim(length)): void {
    for (let i = length - 1, rest = value; i >= 0; i--, rest = Math.floor(rest / 256)) this.#bytes[at + i] = rest % 256;
  }

  varint(value: number): void {
    let length = 1;
    for (let rest = value; rest > 0x7f; rest = Math.floor(rest / 128) - 1) length++;
    const start = this.#claim(length);
    for (let i = length - 1, rest = value; i >= 0; i--, rest = Math.floor(rest / 128) - 1) {
      this.#bytes[start + i] = (rest % 128) | (i < length - 1 ? 0x80 : 0);
    }
  }

  binary(binary: string, from = 0): void {
    const start = this.#claim(binary.length - from) - from;
    for (let i = from; i < binary.length; i++) this.#bytes[start + i] = binary.charCodeAt(i);
  }

  text(text: string): void {
    const binary = toBinary(text);
    this.varint(binary.length);
    this.binary(binary);
  }

  id(hex: string): void {
    const at = this.#claim(hex.length / 2);
    fromHex(hex, this.#bytes, at);
  }

  raw(bytes: Uint8Array): void {
    const at = this.#claim(bytes.length);
    this.#bytes.set(bytes, at);
  }

  zeros(length: number): void {
    const at = this.#claim(length);
    this.#bytes.fill(0, at, this.length);
  }

  #claim(length: number): number {
    const start = this.length;
    this.length += length;
    if (this.length > this.#bytes.length) {
      const larger = new Uint8Array(this.length * 2);
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return start;
  }
}
