import { bisect, NO_BYTES } from '../../base/bytes.js';
import { corrupt } from '../../base/errors.js';
import { binaryOf, bytesOf, compareBinary, encodingHint, fromBinary, toBinary } from '../../base/text.js';
import { idSize, type ObjectFormat } from '../../objects/ids.js';
import type { StoredRef } from '../../refs/backend.js';

export const PACKED_HEADER = '# pack-refs with:';
const OUR_HEADER = `${PACKED_HEADER} peeled fully-peeled sorted \n`;
const BATCH = 1024;

export interface PackedValue {
  oid: string;
  peeled: string | null;
}

function causeOf(line: string, terminated: boolean): string {
  if (line.endsWith('\r')) return 'ends in CRLF, and git accepts only LF';
  if (line === '') return 'is blank';
  return terminated
    ? "is not '<id> <name>' or a '^<id>' after one"
    : 'has no newline at its end; the file may be cut short';
}

/**
 * The contents of a `packed-refs` file. It stays one string, with the place of each record in order of name, so a
 * lookup is a binary search. Every line is checked up front: a search through a malformed file could miss a ref.
 */
export class PackedRefs {
  readonly #text: string;
  readonly #starts: Uint32Array;
  readonly #idLength: number;
  /** The names for which no `^` line means no tag. */
  readonly #peeledUnder: string | undefined;

  constructor(bytes: Uint8Array, path: string, format: ObjectFormat) {
    const text = binaryOf(bytes);
    this.#text = text;
    this.#idLength = idSize(format) * 2;
    const header = text.startsWith(PACKED_HEADER) ? text.slice(0, text.indexOf('\n') + 1) : '';
    const traits = header.split(/[ \n]/);
    this.#peeledUnder = traits.includes('fully-peeled') ? '' : traits.includes('peeled') ? 'refs/tags/' : undefined;

    const id = `[0-9a-fA-F]{${this.#idLength}}`;
    const record = new RegExp(`${id}[ \\t]([^\\n\\r]+)\\n(?:\\^${id}\\n)?`, 'y');
    const starts: number[] = [];
    let sorted = true;
    record.lastIndex = header.length;
    for (let at = header.length, previous = ''; at < text.length; at = record.lastIndex) {
      const name = record.exec(text)?.[1];
      if (name === undefined) {
        const line = text.slice(0, at).split('\n').length;
        const end = text.indexOf('\n', at);
        const found = text.slice(at, end < 0 ? undefined : end);
        const facts = {
          line,
          actual: fromBinary(found.slice(0, 200)),
          reason: end < 0 ? 'unterminated' : 'unexpected',
        };
        throw corrupt(path, `line ${line} ${causeOf(found, end >= 0)}${encodingHint(bytes)}`, facts);
      }
      sorted &&= previous < name;
      previous = name;
      starts.push(at);
    }
    if (!sorted) starts.sort((a, b) => compareBinary(this.#nameAt(a), this.#nameAt(b)));
    // Of a name that stands twice, one record counts.
    this.#starts = Uint32Array.from(
      sorted ? starts : starts.filter((at, i) => i === 0 || this.#nameAt(starts[i - 1]) !== this.#nameAt(at)),
    );
  }

  get size(): number {
    return this.#text.length;
  }

  /** Whether it was parsed from these bytes. */
  holds(bytes: Uint8Array): boolean {
    const text = this.#text;
    if (bytes.length !== text.length) return false;
    for (let i = 0; i < bytes.length; i++) if (bytes[i] !== text.charCodeAt(i)) return false;
    return true;
  }

  get(name: string): StoredRef | null {
    const binary = toBinary(name);
    const index = this.#seek(binary);
    return index < this.#starts.length && this.#nameAt(this.#starts[index]) === binary ? this.#ref(index) : null;
  }

  async *list(prefix: string, from: string): AsyncIterable<StoredRef[]> {
    const start = toBinary(prefix);
    const end = this.#seek(`${start}\u0100`);
    for (let index = Math.max(this.#seek(start), this.#seek(toBinary(from))), size = 2; index < end; size = BATCH) {
      yield Array.from({ length: Math.min(size, end - index) }, () => this.#ref(index++));
    }
  }

  /** The file with these refs set or, for `null`, removed. `peel` fills in what an older file did not say. */
  async edited(
    changes: Map<string, PackedValue | null>,
    peel: (oid: string) => Promise<string | null | undefined>,
  ): Promise<Uint8Array> {
    const line = (name: string, { oid, peeled }: PackedValue): string =>
      `${oid} ${name}\n${peeled ? `^${peeled}\n` : ''}`;
    const edits = [...changes].map(([name, value]) => ({ name: toBinary(name), value }));
    edits.sort((a, b) => compareBinary(a.name, b.name));
    const parts = [OUR_HEADER];
    let index = 0;
    const keepUpTo = async (end: number): Promise<void> => {
      for (; index < end; index++) {
        const at = this.#starts[index];
        const { oid = '', peeled = await peel(oid) } = this.#ref(index);
        parts.push(line(this.#nameAt(at), { oid, peeled: peeled ?? null }));
      }
    };
    for (const { name, value } of edits) {
      await keepUpTo(this.#seek(name));
      if (index < this.#starts.length && this.#nameAt(this.#starts[index]) === name) index++;
      if (value) parts.push(line(name, value));
    }
    await keepUpTo(this.#starts.length);
    return bytesOf(parts.join(''));
  }

  static empty(format: ObjectFormat): PackedRefs {
    return new PackedRefs(NO_BYTES, 'packed-refs', format);
  }

  #seek(name: string): number {
    return bisect(this.#starts.length, (i) => this.#nameAt(this.#starts[i]) >= name);
  }

  #nameAt(start: number): string {
    const from = start + this.#idLength + 1;
    return this.#text.slice(from, this.#text.indexOf('\n', from));
  }

  #ref(index: number): StoredRef {
    const start = this.#starts[index];
    const binary = this.#nameAt(start);
    const idAt = (at: number): string => this.#text.slice(at, at + this.#idLength).toLowerCase();
    const next = start + this.#idLength + binary.length + 2;
    const unpeeled = this.#peeledUnder !== undefined && binary.startsWith(this.#peeledUnder) ? null : undefined;
    return { name: fromBinary(binary), oid: idAt(start), peeled: this.#text[next] === '^' ? idAt(next + 1) : unpeeled };
  }
}
