import { ignore } from '../../base/errors.js';
import { join } from '../../fs/path.js';
import type { Commit } from '../../objects/parse.js';
import {
  formatIndexBase,
  INDEX_BASE_FILE,
  type IndexBaseRecord,
  parseIndexBase,
} from '../../repository/index-base-file.js';
import { readCommit, readHead } from '../commits.js';
import { type Changes, isSame } from '../items.js';
import { type Place, readState, writeState } from '../state-files.js';
import { diffTrees } from '../trees.js';
import type { Stage } from './stage.js';

// In git, the index is based on `HEAD`, and whatever differs is somebody's work. isomorphic-git also lets `HEAD` move
// alone, and expects a later checkout to catch up. So the commit that the index is based on is recorded.

const oidOf = async ({ repo }: Place, ref: string): Promise<string | null> =>
  (await repo.readRef(ref).catch(ignore('BROKEN_REF')))?.oid ?? null;

/** The commit that the index is based on. Unless it is told otherwise, it follows `HEAD` through a command. */
export class IndexBase {
  /** The base, if it is not `HEAD`. */
  #behind: { commit: string | null } | undefined;
  /** The last merge that the files have not followed. It is kept while `HEAD` is elsewhere, since `HEAD` may return. */
  #merge: string | undefined;
  #awaitsMerge = false;
  #sources: string[] | undefined;
  #hasRecord = false;
  #mustSave = false;
  /** What `assumeHead` has set aside. */
  #setAside: { commit: string | null } | undefined;

  private constructor(
    private readonly place: Place,
    private readonly stage: Stage,
    /** Where `HEAD` was when the command began. */
    private readonly startHead: string | null,
  ) {}

  static async read(place: Place, stage: Stage): Promise<IndexBase> {
    const base = new IndexBase(place, stage, await oidOf(place, 'HEAD'));
    const record = parseIndexBase(await readState(place, INDEX_BASE_FILE), join(place.gitdir, INDEX_BASE_FILE));
    // The recorded base may have been pruned by native git.
    if (record) await base.#resume(record).catch(ignore('MISSING_OBJECT'));
    return base;
  }

  get isBehind(): boolean {
    return this.#behind !== undefined;
  }

  /** Whether a merge has moved the branch, while local changes kept the files from following. */
  get awaitsMerge(): boolean {
    return this.#awaitsMerge;
  }

  /** Other commits from which single paths have been put in the index. */
  get sources(): string[] {
    return this.#sources ?? [];
  }

  /** `undefined` if nothing was ever checked out. */
  async commit(): Promise<Commit | undefined> {
    const { repo } = this.place;
    if (!this.#behind) return readHead(repo);
    return this.#behind.commit === null ? undefined : readCommit(repo, this.#behind.commit);
  }

  /** The paths at which `HEAD` has moved on from the base, and the index has not. */
  async pathsBehind(): Promise<string[]> {
    return [...(await this.#changesBehind((await this.commit())?.oid ?? null)).keys()];
  }

  /** Whether `tip` has any commit of a merge that the files have not followed. */
  async lacksMergeIn(tip: string | null, base = this.#behind?.commit): Promise<boolean> {
    const { repo } = this.place;
    if (!this.#merge || !tip || base === undefined) return false;
    for (const shared of await repo.mergeBases(tip, [this.#merge]))
      if (base === null || !(await repo.reaches(base, shared))) return true;
    return false;
  }

  /** The index is in step with wherever the command leaves `HEAD`. */
  followHead(): void {
    this.#mustSave ||= this.#hasRecord;
    this.#behind = this.#setAside = this.#merge = this.#sources = undefined;
    this.#awaitsMerge = false;
  }

  /** Has this command take the index as git does, unless a merge is awaited. That alone changes no record. */
  assumeHead(): void {
    if (this.#awaitsMerge) return;
    this.#setAside = this.#behind;
    this.#behind = undefined;
  }

  /** The index stays where it is while `HEAD` moves. With `merge`, no commit may be made until it has caught up. */
  stay(merge?: string): void {
    this.#behind ??= { commit: this.startHead };
    this.#merge = merge ?? this.#merge;
    this.#awaitsMerge ||= merge !== undefined;
    this.#mustSave = true;
  }

  /** The index has been taken to a commit that `HEAD` does not go to. */
  moveTo(commit: string): void {
    this.followHead();
    this.#behind = { commit };
    this.#mustSave = true;
  }

  addSource(commit: string): void {
    this.#sources = [...new Set([...this.sources, commit])];
  }

  async save(): Promise<void> {
    const { stage } = this;
    const head = await oidOf(this.place, 'HEAD');
    const hasChanged = this.#mustSave || stage.isEdited || head !== this.startHead;
    // If only the index's stats were refreshed, the record needs its new checksum.
    if (!hasChanged && !(stage.wasWritten && this.#hasRecord)) return;
    const { commit } = this.#behind ?? (hasChanged ? undefined : this.#setAside) ?? { commit: head };
    const record: IndexBaseRecord = {
      commit,
      merge: this.#merge,
      sources: this.#sources,
      checksum: await stage.checksum(),
      entries: commit === head && !this.#sources ? undefined : await stage.fingerprint(),
      head,
      origHead: await oidOf(this.place, 'ORIG_HEAD'),
    };
    await writeState(this.place, INDEX_BASE_FILE, formatIndexBase(record));
  }

  async #changesBehind(base: string | null): Promise<Changes> {
    const { repo } = this.place;
    const from = base === null ? undefined : await readCommit(repo, base);
    const changes = await diffTrees(repo, from?.tree, (await readHead(repo))?.tree);
    return new Map([...changes].filter(([path, { to }]) => !isSame(this.stage.entries.get(path), to)));
  }

  /** Whether the record still counts, though another program may have written the index or moved `HEAD` since. */
  async #holds(record: IndexBaseRecord): Promise<boolean> {
    const { stage, startHead } = this;
    const hasHeadMoved = record.head !== startHead;
    if (record.checksum === (await stage.checksum())) return !hasHeadMoved || !(await this.#wasResetByGit(record));
    if (hasHeadMoved || !record.entries) return false;
    // Another program's status only refreshes the stats.
    if (record.entries === (await stage.fingerprint())) return true;
    // Its `add` does not bring a merge, which a commit would then take back.
    const lacking = record.merge ? [...(await this.#changesBehind(record.commit))] : [];
    return lacking.some(([path, { from }]) => isSame(stage.entries.get(path), from));
  }

  /** Native git's `reset --soft` writes no index. But it sets `ORIG_HEAD`, and what it leaves staged is work. */
  async #wasResetByGit({ head, origHead, merge }: IndexBaseRecord): Promise<boolean> {
    const now = merge ? null : await oidOf(this.place, 'ORIG_HEAD');
    if (now === null || now !== origHead) return now !== null;
    // If `ORIG_HEAD` was at `HEAD` already, a reset has left no trace. Only a move forwards is surely none.
    return now === head && !(this.startHead && (await this.place.repo.reaches(this.startHead, head)));
  }

  /** Takes the recorded base up, unless the index has caught up path by path. */
  async #resume(record: IndexBaseRecord): Promise<void> {
    if (!(await this.#holds(record))) return;
    const { commit } = record;
    const isBehind = commit !== this.startHead && (await this.#changesBehind(commit)).size > 0;
    this.#hasRecord = true;
    this.#sources = record.sources;
    this.#merge = isBehind || commit === this.startHead ? record.merge : undefined;
    this.#awaitsMerge = isBehind && (await this.lacksMergeIn(this.startHead, commit));
    this.#behind = isBehind ? { commit } : undefined;
  }
}
