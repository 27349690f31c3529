import type * as IsomorphicGit from 'isomorphic-git';
import { timezoneMinutes } from '../objects/identity.js';
import { type Workspace, withWorkspace } from '../porcelain/workspace.js';
import { isSameValue } from '../refs/reading.js';
import type { EditOptions, RefEdit } from '../refs/types.js';
import type { Draft, RepoInfo } from '../repository/api.js';
import { Facade } from './facade.js';
import type { Written } from './ref-files.js';

export type Arguments = Record<string, unknown>;
export type GitModule = Record<string, (args: Arguments) => Promise<unknown>> & Pick<typeof IsomorphicGit, 'Errors'>;

/** How a change is to be logged. */
export type Describe = (change: Written) => Partial<EditOptions> | Promise<Partial<EditOptions>>;

/** One attempt at one of isomorphic-git's functions, in a draft. */
export class Invocation {
  readonly facade: Facade;
  /** Runs once the draft is stored. By throwing, a command fails and still leaves what it did. */
  afterwards: (() => unknown) | undefined;

  constructor(
    private readonly git: GitModule,
    private readonly name: string,
    readonly repo: Draft,
    readonly info: RepoInfo,
    readonly args: Arguments,
    private readonly sparesFrom?: number,
  ) {
    this.facade = new Facade(repo, info);
  }

  get Errors(): GitModule['Errors'] {
    return this.git.Errors;
  }

  text(name: string): string | undefined {
    const value = this.args[name];
    return typeof value === 'string' ? value : undefined;
  }

  required(name: string): string {
    if (this.args[name] === undefined) throw new this.Errors.MissingParameterError(name);
    return String(this.args[name]);
  }

  /** The repository's identity and clock, for each role that the caller has not filled. */
  people(...roles: string[]): Arguments {
    if (roles.includes('author') && this.args.author) return {};
    const { identity, now } = this.info;
    const person = { ...identity, timestamp: now.timestamp, timezoneOffset: 0 - timezoneMinutes(now.timezone) };
    return Object.fromEntries(roles.map((role) => [role, { ...person, ...(this.args[role] as Arguments) }]));
  }

  /** Runs the function itself. Its changes to refs wait for `changes`. */
  run(overrides: Arguments = {}): Promise<unknown> {
    return this.ask(this.name, { ...this.args, ...overrides });
  }

  /** Runs any of isomorphic-git's functions. */
  async ask<T>(name: string, args: Arguments): Promise<T> {
    const { facade, info } = this;
    const place = { fs: facade.fs, dir: info.dir ?? undefined, gitdir: info.gitdir, cache: this.args.cache };
    try {
      // It wants a folder to find its pack in, also in a bare repository.
      const result = await this.git[name]({
        ...args,
        ...place,
        ...(name === 'indexPack' && { dir: info.dir ?? info.gitdir }),
      });
      if (!facade.failure) return result as T;
    } catch (error) {
      if (name !== this.name && error instanceof Error) Object.assign(error, { caller: '' });
      if (!facade.failure) throw error;
    }
    throw facade.failure;
  }

  /** Runs the porcelain on the index and the working tree. */
  withFiles<T>(work: (workspace: Workspace) => Promise<T>): Promise<T> {
    if (this.info.dir === null) throw new this.Errors.MissingParameterError('dir');
    const tell = this.args.onProgress as ((event: object) => unknown) | undefined;
    const onProgress = tell && ((loaded: number, total: number) => tell({ phase: 'Updating workdir', loaded, total }));
    return withWorkspace(this.repo, (workspace) => work({ ...workspace, onProgress, sparesFrom: this.sparesFrom }));
  }

  /** The refs that isomorphic-git has written. Writing one as it was is no change, unless it is `keep`. */
  async changes(keep?: string): Promise<Written[]> {
    return (await this.facade.refs.take()).filter(({ ref, from, to }) => ref === keep || !isSameValue(from, to));
  }

  /** Makes changes in the draft as one transaction, which expects the values that isomorphic-git read. */
  async apply(changes: Written[], describe: Describe): Promise<void> {
    if (changes.length > 0) await this.repo.transaction(await editsFor(changes, describe));
  }

  async runAndApply(describe: Describe, overrides?: Arguments): Promise<unknown> {
    const result = await this.run(overrides);
    await this.apply(await this.changes(), describe);
    return result;
  }

  /** Has the command fail with `error`, once what it did so far is stored. */
  failAfterwards(error: unknown): undefined {
    this.afterwards = () => Promise.reject(error);
  }
}

export function editsFor(changes: Written[], describe: Describe): Promise<RefEdit[]> {
  return Promise.all(
    changes.map(async (change): Promise<RefEdit> => {
      const { ref, from, to, wasRead } = change;
      const options = {
        ref,
        deref: false,
        mend: true,
        expect: wasRead ? (from ?? 'absent') : undefined,
        ...(await describe(change)),
      };
      return to === null ? { op: 'delete', ...options } : { op: 'update', to, ...options };
    }),
  );
}

export type Handler = (call: Invocation) => Promise<unknown>;

export interface Outcome {
  result?: unknown;
  afterwards?: () => unknown;
}

/** Thrown to drop the draft of a command that has succeeded. */
export class DryRun {
  constructor(readonly outcome: Outcome) {}
}
