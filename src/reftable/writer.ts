import { zlibSync } from 'fflate';
import { fromHex } from '../base/bytes.js';
import { RefkeepError } from '../base/errors.js';
import { binaryOf, trimEnd } from '../base/text.js';
import { idSize, isFullId, type ObjectFormat } from '../objects/ids.js';
import { BlockWriter } from './block.js';
import { ByteWriter } from './buffers.js';
import { type Codec, indexCodec, logCodec, objectCodec, refCodec, type TableContext } from './codecs.js';
import { encodeFooter, encodeHeader, misuse } from './frame.js';
import type { IndexRecord, LogRecord, LogUpdate, RefRecord } from './records.js';

export interface WriterOptions {
  /** Default `'sha1'`, which gives a version 1 table; `'sha256'` gives version 2. */
  objectFormat?: ObjectFormat;
  /** Default 4096. No record can be larger. */
  blockSize?: number;
  /** Every so many records, one has its whole key. Default 16. */
  restartInterval?: number;
  /** Whether ref, object and index blocks are padded to the block size. Default true. */
  padded?: boolean;
  /** Whether a table large enough for a ref index also maps ids to refs. Default true. */
  indexObjects?: boolean;
  /** Stores log messages as they are. Otherwise they must be one line, and get a final newline. */
  exactMessages?: boolean;
}

/** Without the options of a stack. */
export function writerOptions(options: WriterOptions): WriterOptions {
  const { objectFormat, blockSize, restartInterval, padded, indexObjects, exactMessages } = options;
  return { objectFormat, blockSize, restartInterval, padded, indexObjects, exactMessages };
}

export interface SectionStats {
  /** Where the section and the root of its index start; 0 if there is none. */
  position: number;
  indexPosition: number;
  records: number;
  blocks: number;
  restarts: number;
  indexBlocks: number;
  indexLevels: number;
}

export interface TableStats {
  refs: SectionStats;
  objects: SectionStats;
  logs: SectionStats;
  /** Bytes in the object section's abbreviated ids. */
  objectIdLength: number;
}

export const DEFAULT_BLOCK_SIZE = 4096;
/** Git reads no more than a block's size to inflate it, so deflating must have room to make things worse. */
const DEFLATE_SLACK = 32;
/** Compressing less than this saves next to nothing, and costs more than the rest of a small write. */
const WORTH_COMPRESSING = 3072;

const noStats = (): SectionStats => ({
  position: 0,
  indexPosition: 0,
  records: 0,
  blocks: 0,
  restarts: 0,
  indexBlocks: 0,
  indexLevels: 0,
});

/** A run of blocks of one type, with the last key of each. */
interface Run<T> {
  block: BlockWriter<T>;
  index: IndexRecord[];
  stats: SectionStats;
}

/** Builds one table in memory: `setLimits`, the refs in order, the logs in order, `finish`. */
export class TableWriter {
  readonly stats: TableStats = { refs: noStats(), objects: noStats(), logs: noStats(), objectIdLength: 0 };
  readonly #options: Required<WriterOptions>;
  readonly #out = new ByteWriter();
  readonly #context: TableContext;
  #header: Uint8Array | undefined;
  #maxUpdateIndex = 0;
  /** Owed to the last block. It is dropped if logs or the footer follow, which are not aligned. */
  #padding = 0;
  #refs: Run<RefRecord> | undefined;
  #logs: Run<LogRecord> | undefined;
  readonly #blocksById = new Map<string, number[]>();
  #checkedIds = ['', ''];
  #finished = false;

  constructor(options: WriterOptions = {}) {
    const { objectFormat = 'sha1', blockSize = DEFAULT_BLOCK_SIZE, restartInterval = 16 } = options;
    const { padded = true, indexObjects = true, exactMessages = false } = options;
    const within = (value: number, bits: number): boolean => Number.isInteger(value) && value > 0 && value < 2 ** bits;
    if (!within(blockSize, 24)) throw misuse('bad-option', 'the block size must be from 1 to 16,777,215');
    if (!within(restartInterval, 16)) throw misuse('bad-option', 'the restart interval must be from 1 to 65,535');
    this.#options = { objectFormat, blockSize, restartInterval, padded, indexObjects, exactMessages };
    for (const name of Object.keys(options))
      if (!(name in this.#options)) console.warn(`refkeep: TableWriter has no option '${name}', and passes over it`);
    this.#context = { idSize: idSize(objectFormat), minUpdateIndex: 0 };
  }

  get isEmpty(): boolean {
    return this.stats.refs.records + this.stats.logs.records === 0;
  }

  /** The range of update indexes that the table covers. */
  setLimits(minUpdateIndex: number, maxUpdateIndex: number): void {
    if (!this.isEmpty) throw misuse('limits-too-late', 'the limits cannot change once a record is added');
    if (![minUpdateIndex, maxUpdateIndex - minUpdateIndex].every((n) => Number.isSafeInteger(n) && n >= 0)) {
      throw misuse('bad-limits', `${minUpdateIndex} to ${maxUpdateIndex} is no range of update indexes`);
    }
    const { objectFormat, padded, blockSize } = this.#options;
    const version = objectFormat === 'sha1' ? 1 : 2;
    this.#header = encodeHeader({
      version,
      blockSize: padded ? blockSize : 0,
      minUpdateIndex,
      maxUpdateIndex,
      objectFormat,
    });
    this.#context.minUpdateIndex = minUpdateIndex;
    this.#maxUpdateIndex = maxUpdateIndex;
  }

  addRef(record: RefRecord): void {
    const { name, oid, peeled, target } = record;
    this.#checkRecord(record, this.#context.minUpdateIndex);
    if (this.#logs) throw misuse('ref-after-log', `the ref '${name}' comes after a log record`);
    if (oid === undefined ? peeled !== undefined : target !== undefined) {
      throw misuse('bad-record', `the ref '${name}' has fields of two kinds of value`);
    }
    this.#checkId(oid, 0);
    this.#checkId(peeled, 1);
    this.#refs ??= this.#startRun(refCodec, this.stats.refs);
    this.#add(this.#refs, record, name);
    if (oid !== undefined) this.#noteId(oid);
    if (peeled !== undefined) this.#noteId(peeled);
  }

  /** A log record may be older than the limits: that is how a newer table rewrites or deletes it. */
  addLog(record: LogRecord): void {
    this.#checkRecord(record, 0);
    const update = record.update && this.#checkedUpdate(record.update);
    if (!this.#logs) {
      this.#finishRefs();
      this.#padding = 0;
      this.#logs = this.#startRun(logCodec, this.stats.logs);
    }
    this.#add(this.#logs, update === record.update ? record : { ...record, update }, record.name);
  }

  finish(): Uint8Array {
    const header = this.#checkOpen();
    if (this.#logs) this.#finishSection(this.#logs, 1);
    else this.#finishRefs();
    this.#finished = true;
    if (this.#out.length === 0) this.#out.raw(header);
    const { refs, objects, logs, objectIdLength } = this.stats;
    const footer = {
      refIndex: refs.indexPosition,
      objects: objects.position,
      objectIdLength,
      objectIndex: objects.indexPosition,
      logs: logs.position,
      logIndex: logs.indexPosition,
    };
    this.#out.raw(encodeFooter(header, footer));
    return this.#out.bytes.slice();
  }

  #checkOpen(): Uint8Array {
    if (this.#finished) throw misuse('finished', 'the table is finished');
    if (!this.#header) throw misuse('no-limits', 'setLimits must be called first');
    return this.#header;
  }

  #checkRecord({ name, updateIndex }: RefRecord | LogRecord, min: number): void {
    this.#checkOpen();
    if (typeof name !== 'string' || name === '' || name.includes('\0'))
      throw misuse('bad-record', 'a record needs a name');
    if (!(Number.isInteger(updateIndex) && updateIndex >= min && updateIndex <= this.#maxUpdateIndex)) {
      throw misuse('outside-limits', `the update index of '${name}', ${updateIndex}, is outside the table's limits`);
    }
  }

  /** Records in a row often have the same ids, so the last good one in each `slot` is remembered. */
  #checkId(oid: string | undefined, slot: 0 | 1): void {
    if (oid === undefined || (oid === this.#checkedIds[slot] && oid !== '')) return;
    const { objectFormat } = this.#options;
    if (!isFullId(oid, objectFormat)) throw misuse('bad-record', `'${oid}' is not a full ${objectFormat} id`);
    this.#checkedIds[slot] = oid;
  }

  #checkedUpdate(update: LogUpdate): LogUpdate {
    const { oldOid = '', newOid = '', timestamp, timezone, message } = update;
    this.#checkId(oldOid, 0);
    this.#checkId(newOid, 1);
    if (!(Number.isSafeInteger(timestamp) && timestamp >= 0 && Math.abs(Number(timezone)) <= 2 ** 15)) {
      throw misuse('bad-record', `'${timestamp} ${timezone}' is no valid time`);
    }
    if (this.#options.exactMessages || (message !== '' && message.indexOf('\n') === message.length - 1)) return update;
    const line = trimEnd(message, '\n');
    if (line.includes('\n'))
      throw misuse('multi-line-message', 'a log message must be one line, unless exactMessages is set');
    return { ...update, message: `${line}\n` };
  }

  /** Where the next block starts. */
  get #position(): number {
    return this.#out.length + this.#padding;
  }

  #startRun<T>(codec: Codec<T>, stats: SectionStats): Run<T> {
    stats.position = this.#position;
    const block = new BlockWriter(codec, this.#context, this.#options.restartInterval);
    block.start(this.#position === 0 ? this.#header : undefined);
    return { block, index: [], stats };
  }

  #add<T>(run: Run<T>, record: T, name: string): void {
    if (this.#tryAdd(run, record, name)) return;
    const problem = `does not fit a block of ${this.#options.blockSize} bytes: use a larger block size`;
    throw new RefkeepError('LIMIT', `the record for '${name}' ${problem}`, { reason: 'entry-too-large', ref: name });
  }

  #tryAdd<T>(run: Run<T>, record: T, name: string): boolean {
    const { block } = run;
    const { blockSize } = this.#options;
    const key = block.codec.key(record);
    if (key <= block.lastKey) throw misuse('out-of-order', `the record for '${name}' is out of order, or repeated`);
    if (!block.add(key, record, blockSize - (block.codec.type === 'g' ? DEFLATE_SLACK : 0))) {
      this.#flush(run);
      if (!block.add(key, record, blockSize)) return false;
    }
    run.stats.records++;
    return true;
  }

  #flush<T>({ block, index, stats }: Run<T>): void {
    if (block.records === 0) return;
    const position = this.#position;
    const { head, body } = block.finish();
    const isLog = block.codec.type === 'g';
    const roomy = body.length < WORTH_COMPRESSING && body.length + 2 * DEFLATE_SLACK < this.#options.blockSize;
    this.#out.zeros(this.#padding);
    this.#out.raw(head);
    this.#out.raw(isLog ? zlibSync(body, { level: roomy ? 0 : 1, mem: 0 }) : body);
    this.#padding = this.#options.padded && !isLog ? this.#options.blockSize - head.length - body.length : 0;
    index.push({ key: block.lastKey, position });
    stats.blocks++;
    stats.restarts += block.restarts;
    block.start(undefined);
  }

  /** Indexes a section of more than `threshold` blocks, then the index itself, until one block is the root. */
  #finishSection<T>(run: Run<T>, threshold = this.#options.padded ? 3 : 1): void {
    this.#flush(run);
    const { stats } = run;
    for (let entries = run.index; entries.length > (stats.indexLevels === 0 ? threshold : 1); ) {
      const level = this.#startRun(indexCodec, noStats());
      for (const entry of entries) this.#add(level, entry, entry.key);
      this.#flush(level);
      stats.indexPosition = level.stats.position;
      stats.indexBlocks += level.stats.blocks;
      stats.indexLevels++;
      // Keys so long that each fills a block never narrow. Readers scan a root of several blocks.
      if (level.index.length === entries.length) break;
      entries = level.index;
    }
  }

  #noteId(oid: string): void {
    if (!this.#options.indexObjects) return;
    const positions = this.#blocksById.get(oid);
    if (!positions) this.#blocksById.set(oid, [this.#position]);
    else if (positions[positions.length - 1] !== this.#position) positions.push(this.#position);
  }

  #finishRefs(): void {
    if (!this.#refs) return;
    this.#finishSection(this.#refs);
    if (this.stats.refs.indexLevels === 0 || this.#blocksById.size === 0) return;
    const ids = [...this.#blocksById.keys()].sort();
    let length = 2;
    for (let i = 1; i < ids.length; i++) {
      while (length < 32 && ids[i].startsWith(ids[i - 1].slice(0, length * 2))) length++;
    }
    // The footer has five bits for the length. The section is optional, so ids that differ only later go without.
    if (length > 31 || ids.some((id) => id !== id.toLowerCase())) return;
    this.stats.objectIdLength = length;
    const run = this.#startRun(objectCodec, this.stats.objects);
    for (const id of ids) {
      const prefix = binaryOf(fromHex(id.slice(0, length * 2)));
      const positions = this.#blocksById.get(id) as number[];
      if (!this.#tryAdd(run, { prefix, positions }, id)) this.#add(run, { prefix, positions: [] }, id);
    }
    this.#finishSection(run);
  }
}
