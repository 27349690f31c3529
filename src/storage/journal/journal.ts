import { NO_BYTES, randomUint32 } from '../../base/bytes.js';
import { corrupt } from '../../base/errors.js';
import type { Log } from '../store.js';
import {
  decodeHeader,
  encodeHeader,
  encodeRecord,
  HEADER_SIZE,
  type Header,
  type JournalRecord,
  scanRecords,
} from './format.js';

/** What others did to the log since we last held the lease. */
export interface News {
  /** The log was cut or wiped: `records` are all of it, and all that was known before is void. */
  restarted: boolean;
  wiped: boolean;
  records: JournalRecord[];
  /** The unreadable rest of a damaged log, when salvaging. */
  wreckage: Uint8Array;
}

/** Our place in a store's log. A record is the commit point: once `append` resolves, it survives any crash. */
export class Journal {
  #header: Header | null = null;
  #end = HEADER_SIZE;
  #records = 0;
  #commits = 0;

  constructor(private readonly log: Log) {}

  /** The bytes in records. */
  get size(): number {
    return this.#end - HEADER_SIZE;
  }

  /** Places the latest commit in the one order that all tabs agree on. */
  get position(): { lineage: number; commits: number } {
    return { lineage: this.#header?.lineage ?? 0, commits: this.#commits };
  }

  /** Reads what is new, and drops a torn last record. Damage is an error, unless `salvage` accepts the loss. */
  async catchUp(salvage: boolean): Promise<News> {
    const known = this.#header;
    const headerBytes = await this.log.readHeader();
    const header = decodeHeader(headerBytes);
    if (!header) {
      // Only a cut or the very first write can tear a header, and neither leaves records behind it.
      const wreckage = headerBytes.length > 0 ? await this.log.readFrom(HEADER_SIZE) : NO_BYTES;
      if (wreckage.length > 0 && !salvage) throw damage(0);
      await this.#restart({ lineage: randomUint32(), epoch: randomUint32(), commits: 0 });
      return { restarted: true, wiped: known !== null && headerBytes.length === 0, records: [], wreckage };
    }
    const restarted = header.epoch !== known?.epoch;
    const [start, first] = restarted ? [HEADER_SIZE, 0] : [this.#end, this.#records];
    const tail = await this.log.readFrom(start);
    const { records, length, damaged } = scanRecords(tail, header.epoch, first);
    if (damaged && !salvage) throw damage(start + length);
    if (length < tail.length) await this.log.truncate(start + length);
    this.#header = header;
    this.#end = start + length;
    this.#records = first + records.length;
    this.#commits = (restarted ? header.commits : this.#commits) + records.filter((record) => record.commit).length;
    return { restarted, wiped: false, records, wreckage: damaged ? tail.slice(length) : NO_BYTES };
  }

  async append(record: JournalRecord): Promise<void> {
    const frame = encodeRecord(record, (this.#header as Header).epoch, this.#records);
    try {
      await this.log.append(this.#end, frame);
    } catch (error) {
      // The caller is told of a failure, so the record must not turn up later, whole as it may be.
      await this.log.truncate(this.#end).catch(() => {});
      throw error;
    }
    this.#end += frame.length;
    this.#records++;
    if (record.commit) this.#commits++;
  }

  /** Drops all records. The store must have everything that they say, durably. */
  cut(): Promise<void> {
    return this.#restart({ ...this.position, epoch: randomUint32() });
  }

  async #restart(header: Header): Promise<void> {
    // If the reset fails halfway, the records may be gone under the old header: trust no offset then.
    this.#end = HEADER_SIZE;
    this.#records = 0;
    if (this.#header) this.#header = { ...this.#header, epoch: -1 };
    await this.log.reset(encodeHeader(header));
    this.#header = header;
    this.#commits = header.commits;
  }
}

function damage(offset: number): Error {
  const advice = 'Nothing was changed. Open with `salvage: true` to keep what comes before and set the rest aside';
  return corrupt("the store's journal", `it is unreadable from byte ${offset}, before its end. ${advice}`);
}
