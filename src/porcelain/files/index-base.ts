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
import { isSame } from '../items.js';
import { type Place, readState, writeState } from '../state-files.js';
import { diffTrees } from '../trees.js';
import type { Stage } from './stage.js';

// In git, the index is based on `HEAD`, and whatever differs is somebody's work. isomorphic-git also lets `HEAD` move
// alone, and expects a later checkout to catch up. So the commit that the index is based on is recorded.

/** A base that is not `HEAD`. */
type Behind = Pick<IndexBaseRecord, 'commit' | 'merge'>;

const oidOf = async ({ repo }: Place, ref: string): Promise<string | null> =>
  (await repo.readRef(ref).catch(ignore('BROKEN_REF')))?.oid ?? null;

/** The commit that the index is based on. Unless it is told otherwise, it follows `HEAD` through a command. */
export class IndexBase {
  #behind: Behind | undefined;
  #record: IndexBaseRecord | undefined;
  #sources: string[] | undefined;
  #mustSave = false;

  private constructor(
    private readonly place: Place,
    private readonly stage: Stage,
    /** Where `HEAD` was when the command began. */
    private readonly startHead: string | null,
  ) {}

  static async read(place: Place, stage: Stage): Promise<IndexBase> {
    const base = new IndexBase(place, stage, await oidOf(place, 'HEAD'));
    const record = parseIndexBase(await readState(place, INDEX_BASE_FILE), join(place.gitdir, INDEX_BASE_FILE));
    if (!record || (record.commit === base.startHead && !record.sources)) return base;
    // Somebody else has written the index, and may have done anything to it.
    if (record.entries !== (await stage.fingerprint())) return base;
    base.#record = record;
    base.#sources = record.sources;
    if (record.commit !== base.startHead && !(await base.#wasResetByGit(record))) await base.#resume(record);
    return base;
  }

  get isBehind(): boolean {
    return this.#behind !== undefined;
  }

  /** The result of a merge that has moved the branch, while local changes kept the files from following. */
  get awaitedMerge(): string | undefined {
    return this.#behind?.merge;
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
    const { repo } = this.place;
    const changes = await diffTrees(repo, (await this.commit())?.tree, (await readHead(repo))?.tree);
    return [...changes].flatMap(([path, { to }]) => (isSame(this.stage.entries.get(path), to) ? [] : [path]));
  }

  /** The index is in step with wherever the command leaves `HEAD`. */
  followHead(): void {
    this.#mustSave ||= this.#record !== undefined;
    this.#behind = undefined;
    this.#sources = undefined;
  }

  /** Has this command take the index as git does, unless a merge is awaited. That alone changes no record. */
  assumeHead(): void {
    if (!this.awaitedMerge) this.#behind = undefined;
  }

  /** The index stays where it is while `HEAD` moves. With `merge`, no commit may be made until it has caught up. */
  stay(merge?: string): void {
    const { commit = this.startHead, merge: earlier } = this.#behind ?? {};
    this.#behind = { commit, merge: earlier ?? merge };
    this.#mustSave = true;
  }

  /** The index has been taken to a commit that `HEAD` does not go to. */
  moveTo(commit: string): void {
    this.#behind = { commit };
    this.#sources = undefined;
    this.#mustSave = true;
  }

  addSource(commit: string): void {
    this.#sources = [...new Set([...this.sources, commit])];
  }

  async save(): Promise<void> {
    const head = await oidOf(this.place, 'HEAD');
    if (!this.#mustSave && !this.stage.isEdited && head === this.startHead) return;
    const record: IndexBaseRecord = {
      ...(this.#behind ?? { commit: head }),
      sources: this.#sources,
      entries: await this.stage.fingerprint(),
      head,
      origHead: await oidOf(this.place, 'ORIG_HEAD'),
    };
    await writeState(this.place, INDEX_BASE_FILE, formatIndexBase(record));
  }

  /** Native git's `reset --soft` writes no index. But it sets `ORIG_HEAD`, and what it leaves staged is work. */
  async #wasResetByGit({ head, origHead, merge }: IndexBaseRecord): Promise<boolean> {
    if (head === this.startHead || merge) return false;
    const now = await oidOf(this.place, 'ORIG_HEAD');
    return now !== null && (now !== origHead || now === head);
  }

  /** Takes the recorded base up, unless it has been pruned, or the index has caught up path by path. */
  async #resume({ commit, merge }: IndexBaseRecord): Promise<void> {
    const isMergeKept = merge && this.startHead && (await this.place.repo.reaches(this.startHead, merge));
    this.#behind = { commit, merge: isMergeKept ? merge : undefined };
    const paths = await this.pathsBehind().catch(ignore('MISSING_OBJECT'));
    if (!paths?.length) this.#behind = undefined;
  }
}
