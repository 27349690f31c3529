import { toBytes } from '../base/bytes.js';
import { ignore, type RefkeepError } from '../base/errors.js';
import { type LongWork, ticker } from '../base/progress.js';
import type { ConfigEntry } from '../config/config.js';
import type { ConfigEdit } from '../config/edit.js';
import { runFileCall } from '../fs/file-calls.js';
import { join, resolvePath } from '../fs/path.js';
import { type FileCall, type FsPromises, fsPromises } from '../fs/promises.js';
import type { FileStep } from '../fs/traced.js';
import { listCommits } from '../objects/history.js';
import type { GitObject, ObjectType } from '../objects/ids.js';
import type { Commit } from '../objects/parse.js';
import { requireFullId, requireWritableName } from '../refs/edits.js';
import { type PruneOptions, type PruneReport, pruneReflogs } from '../refs/expiry.js';
import { notFullName, requireValidName } from '../refs/names.js';
import { listRefs, readRef } from '../refs/reading.js';
import { listReflogs, type ReadReflogOptions, readReflog, writeReflogs } from '../refs/reflogs.js';
import type { RenameOptions } from '../refs/rename.js';
import type * as refs from '../refs/types.js';
import { abbreviate } from '../revisions/abbreviation.js';
import { parseRevision, type Revision } from '../revisions/revision.js';
import { shortenName, warnsOfAmbiguity } from '../revisions/short-names.js';
import { pushTargetOf, type Tracking, upstreamOf } from '../revisions/tracking.js';
import type * as api from './api.js';
import { DraftState } from './drafts/draft.js';
import { type OpenDraft, runDraft, withoutOutsideCalls } from './drafts/run.js';
import type { Engine } from './engine.js';
import { gc } from './gc/gc.js';
import { Job } from './gc/job.js';
import { findLost, survey } from './gc/lost.js';
import type { GcOptions, GcReport, LostCommit, Survey } from './gc/types.js';
import { aheadBehind, readObjects, readTypes, relate } from './history-calls.js';
import { listOperations } from './operations/history.js';
import type { Step } from './operations/plan.js';
import { revert, revertAlone } from './operations/revert.js';
import type { Description, HistoryEntry, Reversal } from './operations/types.js';
import { expireReflogs, findReflog, logNameFor, requireReflog } from './reflog-calls.js';
import { nestScopes } from './scope.js';
import { checkArguments } from './signatures.js';
import { optimize, verify } from './upkeep/backends.js';
import { migrate } from './upkeep/migrate.js';
import { exportFiles, importFiles } from './upkeep/transfer.js';
import { addWorktree, listWorktrees } from './upkeep/worktrees.js';
import { watch } from './watching.js';
import { planSetHead } from './writes/set-head.js';
import { type Planner, type Runner, type Work, Writes } from './writes/writes.js';

type Checked = Parameters<typeof checkArguments>;

/** What all the views that `with` makes of one repository have in common. */
interface Shared {
  engine: Engine;
  writes: Writes;
  stops: Set<() => void>;
  closed?: Promise<void>;
  /** Gives the volume back. */
  release(): Promise<void>;
}

/** The one implementation of `Repo`, where each call is documented. Every entry point leads here. */
export class Repository implements api.Repo {
  readonly fs: { promises: FsPromises } = { promises: fsPromises((call, args) => this.fileCall(call, args)) };
  readonly #shared: Shared;
  readonly #scope: api.Scope;
  readonly #runner: Runner;

  private constructor(shared: Shared, scope: api.Scope, runner: Runner = shared.writes) {
    this.#shared = shared;
    this.#scope = scope;
    this.#runner = runner;
    if (runner !== shared.writes) withoutOutsideCalls(this);
  }

  static over(engine: Engine, scope: api.Scope, release: () => Promise<void>): Repository {
    return new Repository({ engine, writes: new Writes(engine), stops: new Set(), release }, scope);
  }

  with(scope: api.Scope): Repository {
    checkArguments('with', scope);
    return new Repository(this.#shared, nestScopes(this.#scope, scope), this.#runner);
  }

  async atomically<T>(work: (draft: api.Draft) => T | Promise<T>, options: api.DraftOptions = {}): Promise<T> {
    checkArguments('atomically', work, options);
    return runDraft(await this.openDraft(options), work);
  }

  /** For `atomically`, here or in a page. */
  openDraft(options: api.DraftOptions = {}): Promise<OpenDraft<Repository>> {
    const { engine, writes } = this.#shared;
    return this.#call(['atomically', () => {}, options], async () => {
      const state = new DraftState(engine, writes, this.#scope, options);
      const draft = new Repository(this.#shared, this.#scope, state);
      return { draft, commit: () => engine.call(() => state.commit()), abort: () => state.abort() };
    });
  }

  info(): Promise<api.RepoInfo> {
    return this.#read(null, async ({ layout, format: { refFormat, objectFormat }, bare, now, identity }) => {
      const { timestamp, timezone } = now();
      return {
        ...layout,
        dir: bare ? null : layout.dir,
        refFormat,
        objectFormat,
        now: { timestamp, timezone },
        identity: identity(),
      };
    });
  }

  fileCall(call: FileCall, args: unknown[]): Promise<unknown> {
    return this.#call(null, (runner) => runner.files((fs) => runFileCall(fs, this.#cwd, call, args)));
  }

  flush(): Promise<void> {
    const { engine } = this.#shared;
    return this.#call(null, async () => {}).then(() => engine.settle().then(() => engine.volume.flush()));
  }

  close(): Promise<void> {
    const { engine, writes, stops, release } = this.#shared;
    this.#shared.closed ??= engine
      .finish()
      .then(() => writes.abortAll())
      .finally(() => {
        for (const stop of stops) stop();
        return release();
      });
    return this.#shared.closed;
  }

  readRef(name: string): Promise<refs.Ref | null> {
    return this.#read(['readRef', name], async (operation) => {
      const ref = await readRef(operation, name);
      const problem = !ref && notFullName(name);
      if (problem) operation.warn(problem);
      return ref;
    });
  }

  tryRef(name: string): Promise<refs.Ref | null> {
    return this.#read(['readRef', name], (operation) => readRef(operation, name));
  }

  listRefs(options: refs.ListOptions = {}): Promise<refs.Ref[]> {
    return this.#read(['listRefs', options], (operation) => listRefs(operation, options));
  }

  async updateRef(ref: string, to: refs.RefValue, options: refs.EditOptions = {}): Promise<void> {
    await this.#transact(['updateRef', ref, to, options], () => ({ edits: [{ ...options, op: 'update', ref, to }] }));
  }

  async deleteRef(name: string | string[], options: refs.EditOptions = {}): Promise<void> {
    const edit = (ref: string): refs.Edit => ({ ...options, op: 'delete', ref });
    await this.#transact(['deleteRef', name, options], () => ({ edits: [name].flat().map(edit) }));
  }

  renameRef(from: string, to: string, options: RenameOptions = {}): Promise<void> {
    return this.#call(['renameRef', from, to, options], (runner) =>
      runner.move(this.#scope, 'rename', from, to, options),
    );
  }

  copyRef(from: string, to: string, options: RenameOptions = {}): Promise<void> {
    return this.#call(['copyRef', from, to, options], (runner) => runner.move(this.#scope, 'copy', from, to, options));
  }

  async setHead(to: refs.RefValue, options: refs.EditOptions = {}): Promise<void> {
    await this.#transact(['setHead', to, options], (operation) => planSetHead(operation, to, options));
  }

  transaction(edits: refs.Edit[], options: refs.TransactionOptions = {}): Promise<refs.TransactionResult> {
    return this.#transact(['transaction', edits, options], () => ({ edits }), options);
  }

  prepare(edits: refs.Edit[], options: refs.TransactionOptions = {}): Promise<api.PreparedTransaction> {
    return this.#call(['prepare', edits, options], () => this.#shared.writes.prepare(this.#scope, edits, options));
  }

  tellAborted(edits: refs.RefEdit[]): Promise<void> {
    return this.#call(null, () => this.#shared.writes.hooks.tell('aborted', edits));
  }

  watch(watcher: api.Watcher): () => void {
    checkArguments('watch', watcher);
    return this.#untilClosed(watch(this.#shared.engine, watcher));
  }

  onTransaction(hook: api.TransactionHook, options: { timeout?: number } = {}): () => void {
    checkArguments('onTransaction', hook, options);
    return this.#untilClosed(this.#shared.writes.hooks.add(hook, options.timeout));
  }

  trace(listener: (step: FileStep) => void): () => void {
    checkArguments('trace', listener);
    const { tracers } = this.#shared.engine;
    const tracer = (step: FileStep): void => queueMicrotask(() => listener(step));
    tracers.add(tracer);
    return this.#untilClosed(() => void tracers.delete(tracer));
  }

  readReflog(name: string, options: ReadReflogOptions = {}): Promise<refs.ReflogEntry[]> {
    return this.#read(['readReflog', name, options], async (operation) => {
      const log = await findReflog(operation, name);
      return log === null ? [] : readReflog(operation, log, options);
    });
  }

  findReflog(name: string): Promise<string | null> {
    return this.#read(['findReflog', name], (operation) => findReflog(operation, name));
  }

  hasReflog(name: string): Promise<boolean> {
    return this.#read(['hasReflog', name], (operation) => {
      requireValidName(name);
      return operation.refs.hasLog(name);
    });
  }

  listReflogs(options: { allWorktrees?: boolean } = {}): Promise<string[]> {
    return this.#read(['listReflogs', options], (operation) => listReflogs(operation, options.allWorktrees));
  }

  createReflog(name: string): Promise<void> {
    return this.#write(['createReflog', name], async (operation) => {
      const log = await logNameFor(operation, name);
      requireWritableName(log);
      await writeReflogs(operation, [log], { entries: [] });
    });
  }

  dropReflog(name: string | string[]): Promise<void> {
    return this.#write(['dropReflog', name], async (operation) => {
      const logs: string[] = [];
      for (const given of [name].flat()) logs.push(await requireReflog(operation, given));
      await writeReflogs(operation, logs, null);
    });
  }

  async appendReflog(name: string, entry: Omit<refs.LogEdit, 'op' | 'ref'>): Promise<void> {
    await this.#transact(['appendReflog', name, entry], async (operation) => ({
      edits: [{ ...entry, op: 'log', ref: await logNameFor(operation, name) }],
    }));
  }

  deleteReflogEntries(name: string, indexes: number[], options: PruneOptions = {}): Promise<PruneReport> {
    return this.#write(['deleteReflogEntries', name, indexes, options], async (operation) => {
      const doomed = new Set(indexes);
      const log = await requireReflog(operation, name);
      return (
        await pruneReflogs(operation, [log], async () => (_, index) => doomed.has(index), options, ticker({}))
      )[0];
    });
  }

  expireReflogs(options: api.ExpireOptions = {}): Promise<PruneReport[]> {
    return this.#write(['expireReflogs', options], (operation) => expireReflogs(operation, options));
  }

  resolve(revision: string): Promise<string | null> {
    return this.#read(
      ['resolve', revision],
      async (operation) => (await parseRevision(operation, revision, false)).oid,
    );
  }

  parseRevision(revision: string): Promise<Revision> {
    return this.#read(['parseRevision', revision], (operation) => parseRevision(operation, revision));
  }

  shortenRef(name: string, options: { strict?: boolean } = {}): Promise<string> {
    return this.#read(['shortenRef', name, options], (op) =>
      shortenName(op, name, options.strict ?? warnsOfAmbiguity(op)),
    );
  }

  abbreviate(oid: string, options: { length?: number } = {}): Promise<string> {
    return this.#read(['abbreviate', oid, options], (op) =>
      abbreviate(op, requireFullId(oid, op.objects.format, 'oid'), options.length),
    );
  }

  readTracking(branch: string, kind: 'upstream' | 'push' = 'upstream'): Promise<Tracking | null> {
    const find = kind === 'push' ? pushTargetOf : upstreamOf;
    return this.#read(
      ['readTracking', branch, kind],
      async (op) => (await find(op, branch).catch(ignore('NOT_FOUND'))) ?? null,
    );
  }

  readObject(oid: string): Promise<GitObject | null> {
    return this.#read(['readObject', oid], async (operation) => (await readObjects(operation, [oid]))[0]);
  }

  readObjects(oids: string[]): Promise<(GitObject | null)[]> {
    return this.#read(null, (operation) => readObjects(operation, oids));
  }

  readTypes(oids: string[]): Promise<(ObjectType | null)[]> {
    return this.#read(null, (operation) => readTypes(operation, oids));
  }

  relate(oids: string[], how: api.Ancestry, others: string[]): Promise<boolean[]> {
    return this.#read(null, (operation) => relate(operation, oids, how, others, ticker({})));
  }

  aheadBehind(tips: string[], base: string, options: LongWork = {}): Promise<api.AheadBehind[]> {
    return this.#read(['aheadBehind', tips, base, options], (op) => aheadBehind(op, tips, base, ticker(options)));
  }

  writeObject(type: ObjectType, data: string | Uint8Array): Promise<string> {
    return this.#read(['writeObject', type, data], ({ objects }) => objects.write({ type, data: toBytes(data) }));
  }

  listCommits(options: api.HistoryOptions): Promise<Commit[]> {
    return this.#read(['listCommits', options], ({ objects }) => {
      const ids = (given: string[] = []): string[] =>
        given.map((oid) => requireFullId(oid, objects.format, 'a commit'));
      return listCommits(objects, ids(options.from), ids(options.exclude), options.limit, ticker(options));
    });
  }

  getConfig(key: string): Promise<string | null> {
    return this.#read(['getConfig', key], async ({ config, readsSetting }) => {
      const values = config.all(key);
      readsSetting(key);
      return values.length > 0 ? (values.at(-1) ?? 'true') : null;
    });
  }

  setConfig(key: string, value: string | null): Promise<void> {
    return this.#editConfig(
      ['setConfig', key, value],
      [value === null ? { op: 'unset', key } : { op: 'set', key, value }],
    );
  }

  listConfig(): Promise<ConfigEntry[]> {
    return this.#read(null, async ({ config, readsSetting }) => {
      readsSetting();
      return config.entries.map((entry) => ({ ...entry }));
    });
  }

  editConfig(edits: ConfigEdit[], options: { path?: string } = {}): Promise<void> {
    return this.#editConfig(['editConfig', edits, options], edits, options?.path);
  }

  listWorktrees(): Promise<api.Worktree[]> {
    return this.#read(null, listWorktrees);
  }

  addWorktree(dir: string, head: refs.RefValue, options: { id?: string } = {}): Promise<api.Worktree> {
    return this.#write(['addWorktree', dir, head, options], (op) =>
      addWorktree(op, resolvePath(this.#cwd, dir), head, options.id),
    );
  }

  optimize(options: refs.OptimizeOptions = {}): Promise<{ changed: boolean; failures: RefkeepError[] }> {
    return this.#write(['optimize', options], (operation) => optimize(operation, options));
  }

  migrate(options: api.MigrateOptions): Promise<api.MigrateResult> {
    return this.#write(['migrate', options], (operation) => migrate(operation, options));
  }

  verify(): Promise<refs.Problem[]> {
    return this.#read(null, verify);
  }

  listOperations(options: { limit?: number } = {}): Promise<HistoryEntry[]> {
    return this.#read(['listOperations', options], (operation) => listOperations(operation, options.limit));
  }

  undo(): Promise<Reversal | null> {
    return this.#revert(null, 'undo');
  }

  redo(): Promise<Reversal | null> {
    return this.#revert(null, 'redo');
  }

  restoreOperation(id: string): Promise<Reversal | null> {
    return this.#revert(['restoreOperation', id], { restore: id });
  }

  async describe(description: Description): Promise<void> {
    if (this.#runner instanceof DraftState) this.#runner.changes.describe(description);
  }

  findLost(options: LongWork = {}): Promise<LostCommit[]> {
    return this.#job(['findLost', options], options, findLost);
  }

  gc(options: GcOptions = {}): Promise<GcReport> {
    return this.#job(['gc', options], options, (job) => gc(job, options));
  }

  surveyObjects({ reflogs }: { reflogs: boolean }): Promise<Survey> {
    return this.#job(null, {}, (job) => survey(job, reflogs));
  }

  exportFiles(options: { worktree?: boolean } = {}): Promise<api.RepoFile[]> {
    return this.#read(['exportFiles', options], (operation) => exportFiles(operation, options.worktree ?? true));
  }

  importFiles(files: api.RepoFile[], options: { replace?: boolean } & LongWork = {}): Promise<void> {
    return this.#write(['importFiles', files, options], (operation) => importFiles(operation, files, options));
  }

  get #cwd(): string {
    const { dir, gitdir } = this.#shared.engine.layout;
    return dir ?? gitdir;
  }

  #call<T>(checked: Checked | null, work: (runner: Runner) => Promise<T>): Promise<T> {
    return this.#shared.engine.call(() => {
      if (checked) checkArguments(...checked);
      return work(this.#runner);
    });
  }

  #read<T>(checked: Checked | null, work: Work<T>): Promise<T> {
    return this.#call(checked, (runner) => runner.read(this.#scope, work));
  }

  #write<T>(checked: Checked, work: Work<T>): Promise<T> {
    return this.#call(checked, (runner) => runner.operate(this.#scope, work));
  }

  #transact(
    checked: Checked,
    planner: Planner,
    options: refs.TransactionOptions = {},
  ): Promise<refs.TransactionResult> {
    return this.#call(checked, (runner) => runner.transact(this.#scope, planner, options));
  }

  #job<T>(checked: Checked | null, options: LongWork, work: (job: Job) => Promise<T>): Promise<T> {
    return this.#call(checked, (runner) => work(new Job(this.#shared.engine, runner, this.#scope, options)));
  }

  #revert(checked: Checked | null, step: Step): Promise<Reversal | null> {
    const { engine, writes } = this.#shared;
    return this.#call(checked, (runner) =>
      runner instanceof DraftState
        ? revert(runner, this.#scope, step)
        : revertAlone(() => new DraftState(engine, writes, this.#scope, {}), this.#scope, step),
    );
  }

  #editConfig(checked: Checked, edits: ConfigEdit[], path?: string): Promise<void> {
    return this.#call(checked, (runner) =>
      runner.editConfig(
        this.#scope,
        resolvePath(this.#cwd, path ?? join(this.#shared.engine.layout.commondir, 'config')),
        edits,
      ),
    );
  }

  #untilClosed(stop: () => void): () => void {
    const { stops } = this.#shared;
    stops.add(stop);
    return () => {
      stops.delete(stop);
      stop();
    };
  }
}
