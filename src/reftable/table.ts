import { having } from '../base/arguments.js';
import { collect, mapBatches } from '../base/batches.js';
import { fromHex } from '../base/bytes.js';
import { corrupt } from '../base/errors.js';
import { binaryOf, toBinary } from '../base/text.js';
import type { ObjectFormat } from '../objects/ids.js';
import type { Block } from './block.js';
import { BlockReader, type BlockSource } from './block-reader.js';
import { type BlockType, type Codec, indexCodec, logCodec, logKey, objectCodec, refCodec } from './codecs.js';
import { decodeFooter, decodeHeader, type Footer, footerSize, type Header, headerSize } from './frame.js';
import type { LogRecord, RefRecord, TableView } from './records.js';

export interface ReaderOptions {
  /** Default 2048: 8 MiB at the usual block size. */
  cachedBlocks?: number;
}

export interface BlockInfo {
  kind: 'ref' | 'log' | 'object' | 'index';
  position: number;
  /** Bytes in the file, with padding and after deflating. */
  size: number;
  records: number;
}

const KINDS: Record<BlockType, [BlockInfo['kind'], Codec<unknown>]> = {
  r: ['ref', refCodec],
  g: ['log', logCodec],
  o: ['object', objectCodec],
  i: ['index', indexCodec],
};

/** Where a section's first block and the root of its index are. */
interface Section<T> {
  codec: Codec<T>;
  start: number;
  index: number;
}

/** A seek gives this many records at first: most callers want one, or a few. */
const FIRST_BATCH = 1;
const SMALL_TABLE = 4096;

/** One table. It reads the blocks that it needs and no others. Deletion records are given like any other. */
export class Table implements TableView {
  readonly name: string;
  readonly size: number;
  readonly version: 1 | 2;
  readonly blockSize: number;
  readonly objectFormat: ObjectFormat;
  readonly minUpdateIndex: number;
  readonly maxUpdateIndex: number;
  readonly #blocks: BlockReader;
  readonly #footer: Footer;
  readonly #refs: Section<RefRecord>;
  /** A small table's refs, once one was looked up. Most tables of a stack are small, and most lookups miss them. */
  #few: Map<string, RefRecord> | undefined;

  private constructor(source: BlockSource, header: Header, footer: Footer, cachedBlocks: number) {
    this.name = source.name;
    this.size = source.size;
    this.version = header.version;
    this.blockSize = header.blockSize;
    this.objectFormat = header.objectFormat;
    this.minUpdateIndex = header.minUpdateIndex;
    this.maxUpdateIndex = header.maxUpdateIndex;
    this.#blocks = new BlockReader(source, header, cachedBlocks);
    this.#footer = footer;
    this.#refs = { codec: refCodec, start: 0, index: footer.refIndex };
  }

  static async open(source: BlockSource, { cachedBlocks = 2048 }: ReaderOptions = {}): Promise<Table> {
    having('read', 'a BlockSource, such as bytesSource(bytes)')(source, 'Table.open: source');
    const { name, size } = source;
    const start = await source.read(0, Math.min(size, headerSize(2)));
    const header = decodeHeader(start, name);
    const [headerEnd, footerStart] = [headerSize(header.version), size - footerSize(header.version)];
    if (footerStart < headerEnd) throw corrupt(name, 'it is cut short');
    const footer = decodeFooter(await source.read(footerStart, size), start.subarray(0, headerEnd), name);
    if (Object.values(footer).some((position) => position >= footerStart)) throw corrupt(name, 'a section is missing');
    return new Table(source, header, footer, cachedBlocks);
  }

  async ref(name: string): Promise<RefRecord | null> {
    if (this.size <= SMALL_TABLE) {
      this.#few ??= await this.#allRefs();
      const record = this.#few.get(name);
      return record ? { ...record } : null;
    }
    const found = await this.#seek(this.#refs, toBinary(name));
    return found?.first.name === name ? found.first : null;
  }

  refs(from = ''): AsyncIterable<RefRecord[]> {
    return this.#scan(this.#refs, toBinary(from));
  }

  logs(name = '', updateIndex?: number): AsyncIterable<LogRecord[]> {
    const section = { codec: logCodec, start: this.#footer.logs, index: this.#footer.logIndex };
    return this.#scan(section, updateIndex === undefined ? toBinary(name) : logKey(name, updateIndex));
  }

  async refsFor(oid: string): Promise<RefRecord[]> {
    const matching = (records: RefRecord[]): RefRecord[] => records.filter((r) => r.oid === oid || r.peeled === oid);
    const { objects, objectIndex, objectIdLength } = this.#footer;
    if (objects > 0) {
      const prefix = binaryOf(fromHex(oid.slice(0, objectIdLength * 2)));
      const record = (await this.#seek({ codec: objectCodec, start: objects, index: objectIndex }, prefix))?.first;
      if (record?.prefix !== prefix) return [];
      const found: RefRecord[] = [];
      for (const position of record.positions) {
        const block = await this.#blocks.at(position);
        if (block?.type !== 'r') throw corrupt(this.name, 'an object record points at no ref block');
        for (const ref of matching(block.records(refCodec))) found.push(ref);
      }
      if (record.positions.length > 0) return found;
    }
    return collect(mapBatches(this.refs(), matching));
  }

  /** Reads every block, and tells of each. */
  async blocks(): Promise<BlockInfo[]> {
    const all: BlockInfo[] = [];
    let position = 0;
    for (let block = await this.#blocks.at(0); block; block = await this.#blocks.at(position)) {
      const [kind, codec] = KINDS[block.type];
      all.push({
        kind,
        position,
        size: Math.min(block.next, this.#blocks.end) - position,
        records: block.records(codec).length,
      });
      position = block.next;
    }
    return all;
  }

  async #allRefs(): Promise<Map<string, RefRecord>> {
    const all = new Map<string, RefRecord>();
    for (let block = await this.#blocks.at(0); block?.type === 'r'; block = await this.#blocks.at(block.next)) {
      for (const record of block.records(refCodec)) all.set(record.name, record);
    }
    return all;
  }

  /** The first record whose key is not before `key`, and its block. */
  async #seek<T>({ codec, start, index }: Section<T>, key: string): Promise<{ block: Block; first: T } | null> {
    let position = start;
    if (index > 0 && key !== '') {
      const leaf = await this.#descend(index, key);
      if (leaf === null) return null;
      position = leaf;
    }
    for (
      let block = await this.#blocks.at(position);
      block?.type === codec.type;
      block = await this.#blocks.at(block.next)
    ) {
      const [first] = block.records(codec, key, FIRST_BATCH);
      if (first) return { block, first };
    }
    return null;
  }

  /** Follows an index to the block that may hold `key`. Null if the key is past the last. */
  async #descend(root: number, key: string): Promise<number | null> {
    // An index is written after what it points at. Insisting on that keeps a damaged one from going in circles.
    let ceiling = root;
    let position = root;
    for (let block = await this.#blocks.at(position); block?.type === 'i'; block = await this.#blocks.at(position)) {
      const [entry] = block.records(indexCodec, key, 1);
      // Git leaves up to three blocks at the top level.
      if (!entry && position < root) throw corrupt(this.name, 'its index levels disagree');
      if (!entry) position = block.next;
      else if (entry.position < ceiling) position = ceiling = entry.position;
      else throw corrupt(this.name, 'an index points forward');
    }
    return position < root ? position : null;
  }

  async *#scan<T>(section: Section<T>, from: string): AsyncIterable<T[]> {
    const { codec } = section;
    const found = await this.#seek(section, from);
    if (!found) return;
    yield [found.first];
    let last = found.first;
    let records = found.block.records(codec, from).slice(FIRST_BATCH);
    for (let block: Block | null = found.block; ; records = block.records(codec)) {
      if (records.length > 0) {
        if (codec.key(records[0]) <= codec.key(last)) throw corrupt(this.name, 'its blocks are out of order');
        last = records[records.length - 1];
        yield records;
      }
      block = await this.#blocks.at(block.next);
      if (block?.type !== codec.type) return;
    }
  }
}
