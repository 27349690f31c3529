import { NO_BYTES, randomUint32 } from '../../base/bytes.js';
import { corrupt, ignore, messageOf, RefkeepError } from '../../base/errors.js';
import type { Store } from '../store.js';
import {
  decodeHeader,
  encodeHeader,
  encodeRecord,
  HEADER_SIZE,
  type Header,
  type JournalRecord,
  scanRecords,
  VERSION,
} from './format.js';

/** What others did to the log since we last held the lease. */
interface News {
  /** `records` are all of the log, and all that was known before is void. */
  restarted: boolean;
  /** The lineage that has ended, if the store was wiped. */
  wiped?: number;
  records: JournalRecord[];
}

/** What writing the journal out involves, in bytes. */
export interface Load {
  /** In records. */
  logged: number;
  /** In the staged files that records name. */
  staged: number;
  /** In the stored files that records append to. */
  extended: number;
}

/** Stores the unreadable rest of a damaged log, which is cut off once that has resolved. */
type Rescue = (wreckage: Uint8Array) => Promise<void>;

/** The version of a header that is only in memory so far, because the store was too full for it. */
const UNWRITTEN = 0;

/** Our place in a store's log. A record is the commit point: once `append` resolves, it survives any crash. */
export class Journal {
  load: Load = { logged: 0, staged: 0, extended: 0 };
  #header: Header = { version: UNWRITTEN, lineage: randomUint32(), epoch: randomUint32(), commits: 0 };
  /** Whether `load` and the counts are those of the log. If not, the next `catchUp` reads it from the start. */
  #inStep = false;
  #records = 0;
  #commits = 0;

  constructor(private readonly store: Store) {}

  get isEmpty(): boolean {
    return this.load.logged === 0;
  }

  get inStep(): boolean {
    return this.#inStep;
  }

  /** Places the latest commit in the one order that all tabs agree on. */
  get position(): { lineage: number; commits: number } {
    return { lineage: this.#header.lineage, commits: this.#commits };
  }

  /** What `catchUp` last gave was not taken in. */
  losePlace(): void {
    this.#inStep = false;
  }

  /** Reads what is new, and drops a torn last record. Damage is an error, unless there is a `rescue`. */
  async catchUp(rescue?: Rescue): Promise<News> {
    const { log } = this.store;
    const headerBytes = await log.readHeader();
    const header = decodeHeader(headerBytes);
    if (!header) return this.#startAnew(headerBytes.length > 0, rescue);
    const restarted = !this.#inStep || header.epoch !== this.#header.epoch;
    const start = restarted ? HEADER_SIZE : this.#end;
    const tail = await log.readFrom(start);
    const { records, length, damaged } = scanRecords(tail, header.epoch, restarted ? 0 : this.#records);
    if (damaged) await (rescue ?? refuse(start + length))(tail.slice(length));
    if (length < tail.length) await log.truncate(start + length);
    await this.#fillInStaged(records);
    if (restarted) this.#startAt(header);
    this.#header = header;
    this.#count(records, length);
    return { restarted, records };
  }

  /** All the records, once more. */
  async history(): Promise<JournalRecord[]> {
    const { records } = scanRecords(await this.store.log.readFrom(HEADER_SIZE), this.#header.epoch, 0);
    await this.#fillInStaged(records);
    return records;
  }

  async append(record: JournalRecord): Promise<void> {
    const { log } = this.store;
    if (this.#header.version !== VERSION) await this.#claim();
    const frame = encodeRecord(record, this.#header.epoch, this.#records);
    try {
      await log.write(this.#end, frame);
    } catch (error) {
      // The caller is told of a failure, so the record must not turn up later, whole as it may be.
      await log.truncate(this.#end).catch(() => {
        this.losePlace();
        throw new RefkeepError('STORAGE', `${messageOf(error)}. The change may have been stored all the same`);
      });
      throw error;
    }
    this.#count([record], frame.length);
  }

  /**
   * Drops all records. The store must have everything that they say, durably, or `reset` must give it that in the same
   * step. `commits` is the number of commits that are stored with it and have no record.
   */
  async cut(reset?: (header: Uint8Array) => Promise<void>, commits = 0): Promise<void> {
    if (this.#header.version === UNWRITTEN) await this.#claim();
    const header = { ...this.#header, version: VERSION, epoch: randomUint32(), commits: this.#commits + commits };
    // If a plain reset fails halfway, the records may be gone under the old header.
    if (!reset) this.losePlace();
    await (reset ? reset(encodeHeader(header)) : this.store.log.reset(encodeHeader(header)));
    this.#startAt(header);
  }

  get #end(): number {
    return HEADER_SIZE + this.load.logged;
  }

  /** Only a cut or the very first write can tear a header, and neither leaves records behind it. */
  async #startAnew(torn: boolean, rescue?: Rescue): Promise<News> {
    const wreckage = torn ? await this.store.log.readFrom(HEADER_SIZE) : NO_BYTES;
    if (wreckage.length > 0) await (rescue ?? refuse(0))(wreckage);
    const { version, lineage } = this.#header;
    const header = { version: UNWRITTEN, lineage: randomUint32(), epoch: randomUint32(), commits: 0 };
    const written = await this.store.log.reset(encodeHeader(header)).then(() => true, ignore('QUOTA'));
    this.#startAt(written ? { ...header, version: VERSION } : header);
    return { restarted: true, wiped: version === UNWRITTEN || torn ? undefined : lineage, records: [] };
  }

  /** Marks the log as being of our version, before we add to it: an older refkeep then leaves the store alone. */
  async #claim(): Promise<void> {
    const { log } = this.store;
    const bytes = encodeHeader(this.#header);
    await (this.#header.version === UNWRITTEN ? log.reset(bytes) : log.write(0, bytes));
    this.#header = { ...this.#header, version: VERSION };
  }

  /** Bytes that have been moved into place already are the stored part of their file, and need not be read. */
  async #fillInStaged(records: JournalRecord[]): Promise<void> {
    if (this.store.atomic) return;
    for (const step of records.flatMap(({ steps }) => steps)) {
      if (step.op === 'put' && step.staged) step.data = (await this.store.readStaged(step.staged)) ?? NO_BYTES;
    }
  }

  #startAt(header: Header): void {
    this.#header = header;
    this.#inStep = true;
    this.#records = 0;
    this.#commits = header.commits;
    this.load = { logged: 0, staged: 0, extended: 0 };
  }

  #count(records: JournalRecord[], bytes: number): void {
    for (const { commit, steps } of records) {
      this.#records++;
      if (commit) this.#commits++;
      this.load = withSteps(this.load, steps, 0);
    }
    this.load.logged += bytes;
  }
}

/** The load with these steps, whose record takes `bytes`. */
export function withSteps(load: Load, steps: JournalRecord['steps'], bytes: number): Load {
  let { staged, extended } = load;
  for (const step of steps) {
    if (step.op !== 'put') continue;
    if (step.staged) staged += step.size;
    else extended += step.size - (step.data?.length ?? 0);
  }
  return { logged: load.logged + bytes, staged, extended };
}

function refuse(offset: number): never {
  const advice = 'Nothing was changed. Open with `salvage: true` to keep what comes before and set the rest aside';
  throw corrupt("the store's journal", `it is unreadable from byte ${offset}, before its end. ${advice}`);
}
