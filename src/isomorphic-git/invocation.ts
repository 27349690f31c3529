import type { Identity } from '../objects/identity.js';
import { timezoneMinutes } from '../objects/identity.js';
import type { Edit, EditOptions, RefEdit } from '../refs/types.js';
import type { Repo, RepoInfo } from '../repository/api.js';
import { RefFacade } from './ref-facade.js';
import { isSameValue, type Staged } from './staged-refs.js';

export type Arguments = Record<string, unknown>;
export type GitFunction = (args: Arguments) => Promise<unknown>;

/** How a change is to be logged. */
export type Describe = (change: Staged) => Partial<EditOptions> | Promise<Partial<EditOptions>>;

/** Git logs under the login name if it knows no better. A page has none. */
const NOBODY: Identity = { name: 'unknown', email: '' };

function identityIn(given: unknown): Identity | undefined {
  const { name, email = '' } = (given ?? {}) as Partial<Identity>;
  return name ? { name, email } : undefined;
}

/** One call of one of isomorphic-git's functions. */
export class Invocation {
  readonly facade: RefFacade;
  /** The repository, logging as whoever the arguments name. */
  readonly writer: Repo;

  constructor(
    readonly repo: Repo,
    readonly info: RepoInfo,
    readonly args: Arguments,
    private readonly original: GitFunction,
  ) {
    this.facade = new RefFacade(repo, info);
    this.writer = repo.with({
      identity: identityIn(args.committer) ?? info.identity ?? identityIn(args.author) ?? NOBODY,
    });
  }

  text(name: string): string | undefined {
    const value = this.args[name];
    return typeof value === 'string' ? value : undefined;
  }

  /** The repository's identity and clock, as isomorphic-git takes a person. */
  get person(): Arguments {
    const { identity, now } = this.info;
    return { ...identity, timestamp: now.timestamp, timezoneOffset: 0 - timezoneMinutes(now.timezone) };
  }

  /** Runs the function itself. Its changes to refs stay staged. */
  async run(overrides: Arguments = {}): Promise<unknown> {
    const { facade, info } = this;
    try {
      const result = await this.original({
        ...this.args,
        ...overrides,
        fs: facade.fs,
        dir: info.dir ?? undefined,
        gitdir: info.gitdir,
      });
      if (!facade.failure) return result;
    } catch (error) {
      if (!facade.failure) throw error;
    }
    throw facade.failure;
  }

  /** The staged changes. Writing a ref as it was is none, unless it is `keep`. */
  async changes(keep?: string): Promise<Staged[]> {
    return (await this.facade.refs.take()).filter(({ ref, from, to }) => ref === keep || !isSameValue(from, to));
  }

  /** Commits changes as one transaction, which expects the values that the command read. */
  async commit(changes: Staged[], describe: Describe, more: Edit[] = []): Promise<void> {
    const edits = await Promise.all(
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
    if (edits.length > 0) await this.writer.transaction([...edits, ...more]);
  }

  async runAndCommit(describe: Describe, overrides?: Arguments): Promise<unknown> {
    const result = await this.run(overrides);
    await this.commit(await this.changes(), describe);
    return result;
  }
}

export type Handler = (call: Invocation) => Promise<unknown>;
