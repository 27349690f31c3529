import { hasCode, ignore } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { Config } from '../config/config.js';
import { resolvePath } from '../fs/path.js';
import type { GitObject, ObjectType } from '../objects/ids.js';
import { isValidName } from '../refs/names.js';
import type { Ref } from '../refs/types.js';
import type { Repo, RepoInfo, RepoOptions } from '../repository/api.js';
import { baseOf, type ParsedRevision } from '../revisions/revision.js';
import { die, Exit } from './exit.js';
import type { Input } from './input.js';
import { ReadAhead } from './read-ahead.js';

export type Variables = Record<string, string | undefined>;

/** What a command has around it, with or without a repository. */
export interface Shell {
  stdin: Input;
  env: Variables;
  cwd: string;
  print(text: string): void;
  printError(text: string): void;
  /** Files and settings: the repository's, or the user's if there is none. */
  files(): Promise<Pick<Repo, 'fs' | 'listConfig' | 'editConfig'>>;
  /** Dies if there is no repository. */
  context(): Promise<Context>;
  /** The files of `config --global` and `--system`, where there are such. */
  configPaths?: { global?: string; system?: string };
  /** Whether a person reads standard output, and not a program. */
  isTerminal?: boolean;
  /** Has a person edit a text, which git would keep in the file of that name. */
  edit?(name: string, text: string): string;
  /** The repository at exactly this path, for as long as the command runs; `null` if there is none. */
  open?(path: string): Promise<Repo | null>;
  /** Opens the repository at a place, or gives null; and makes one. Absent where commands are bound to one. */
  repositories?: {
    find(options: RepoOptions): Promise<RepoInfo | null>;
    create(options: RepoOptions): Promise<RepoInfo>;
    /** In place of git's `master`. */
    defaultBranch?: string;
  };
}

/** Where following symrefs ended. `ref` is null if nothing has that name. */
export interface Followed {
  name: string;
  ref: Ref | null;
}

/** A command's view of its repository. */
export class Context {
  expected: string[] = [];
  readonly #objects = new ReadAhead(
    (oids) => this.repo.readObjects(oids),
    () => this.expected,
  );
  readonly #types = new ReadAhead(
    (oids) => this.repo.readTypes(oids),
    () => this.expected,
  );

  constructor(
    readonly shell: Shell,
    readonly repo: Repo,
    /** The same repository at `GIT_COMMITTER_DATE`, for whatever writes a reflog. */
    readonly writer: Repo,
    readonly info: RepoInfo,
    readonly config: Config,
  ) {}

  static async of(shell: Shell, repo: Repo, writer: Repo): Promise<Context> {
    const [info, entries] = await Promise.all([repo.info(), repo.listConfig()]);
    return new Context(shell, repo, writer, info, new Config(entries));
  }

  /** One line on standard output. */
  say(line: string): void {
    this.shell.print(`${line}\n`);
  }

  warn(message: string): void {
    this.shell.printError(`warning: ${message}\n`);
  }

  error(message: string): void {
    this.shell.printError(`error: ${message}\n`);
  }

  /** Advice, unless `advice.<key>` turns it off. */
  hint(key: string, text: string): void {
    const setting = this.config.boolean(`advice.${key}`);
    const lines =
      setting === undefined ? `${text}\nDisable this message with "git config set advice.${key} false"` : text;
    if (setting !== false)
      this.shell.printError(`${lines.replace(/^(?=(.)?)/gm, (_, any) => (any ? 'hint: ' : 'hint:'))}\n`);
  }

  path(given: string): string {
    return resolvePath(this.shell.cwd, given);
  }

  /** Says that these refs' objects may be asked about in turn. */
  expectRefs(refs: { oid: string; peeled?: string }[]): void {
    this.expected = refs.map(({ oid }) => oid).concat(refs.flatMap(({ peeled }) => peeled ?? []));
  }

  object(oid: string): Promise<GitObject | null> {
    return this.#objects.get(oid);
  }

  typeOf(oid: string): Promise<ObjectType | null> {
    return this.#types.get(oid);
  }

  /** Parses a revision, and prints what git would on the way. With `quiet`, only what git cannot keep quiet about. */
  async revision(text: string, quiet = false): Promise<ParsedRevision> {
    try {
      const revision = await this.repo.parseRevisionInDetail(text);
      for (const warning of revision.warnings)
        if (!quiet || (warning.kind !== 'ambiguous' && warning.kind !== 'before-log')) this.warn(warning.text);
      return revision;
    } catch (error) {
      const logIsShort = hasCode(error, 'BAD_REVISION') && error.reason === 'log-too-short';
      // The warnings about the name come before the error.
      const name = logIsShort ? baseOf(text).replace(/@\{[^{]*$/, '@{0}') : baseOf(text);
      if (name !== text && (logIsShort || hasCode(error, 'WRONG_TYPE'))) await this.revision(name, quiet);
      if (logIsShort) throw quiet ? new Exit(128) : die(error.message);
      if (hasCode(error, 'BAD_REVISION') && error.reason === 'no-tracking' && !quiet) die(error.message);
      if (!hasCode(error, 'BAD_REVISION', 'WRONG_TYPE')) throw error;
      if (!quiet || error.code === 'WRONG_TYPE') this.error(error.message);
      return { oid: null, refs: [], warnings: [] };
    }
  }

  async oid(text: string): Promise<string | null> {
    return (await this.revision(text)).oid;
  }

  /** The commit that an object is or peels to. Null, with git's complaint, for any other. */
  async commit(oid: string, quiet = false): Promise<string | null> {
    const own = await this.typeOf(oid);
    const peeled = own === 'tag' ? await this.repo.resolve(`${oid}^{}`) : own ? oid : null;
    const type = peeled && (await this.typeOf(peeled));
    if (type && type !== 'commit' && !quiet) this.error(`object ${oid} is a ${type}, not a commit`);
    return type === 'commit' ? peeled : null;
  }

  /** Null if the name is invalid, or leads to a broken ref or in a circle. */
  async follow(start: string): Promise<Followed | null> {
    let name = start;
    for (let depth = 0; depth < LIMITS.symrefDepth && isValidName(name); depth++) {
      const ref = await this.repo.tryRef(name).catch(ignore('BROKEN_REF'));
      if (ref === undefined) break;
      if (ref?.target === undefined) return { name, ref };
      name = ref.target;
    }
    return null;
  }

  /** The id that a full name resolves to. */
  async refOid(name: string): Promise<string | null> {
    return (await this.follow(name))?.ref?.oid ?? null;
  }
}

/** It gives its exit code; nothing means 0. */
export type Command = (context: Context, args: string[]) => Promise<number | undefined>;
export type ShellCommand = (shell: Shell, args: string[]) => Promise<number | undefined>;
