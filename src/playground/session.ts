import { RefkeepError } from '../base/errors.js';
import { Queue } from '../base/timing.js';
import type { FileStep } from '../fs/traced.js';
import { localTimezone, type Moment } from '../objects/identity.js';
import type { RefFormat } from '../refs/types.js';
import type { Repo, RepoOptions } from '../repository/api.js';
import { type ImportOptions, importZip } from '../zip/index.js';
import { type Goal, isMet, targetsOf } from './lessons/lesson.js';
import { PROJECT } from './shell/builtins.js';
import { type Output, runLine } from './shell/shell.js';

export const LEARNER = { name: 'Learner', email: 'learner@example.com' };
/** Where the repeatable clock starts: 6 January 2025, 09:00 UTC. */
export const START_TIME = 1_736_154_000;
/** It moves on by this much after each git command that moves a ref, so looking around changes no id. */
const SECONDS_PER_MOVE = 60;

const STATE_FILE = '/playground.json';
const VERSION = 1;

interface State {
  version: number;
  /** The repeatable clock; or `null`, and then the real one, `ahead` seconds on. */
  clock: number | null;
  ahead: number;
  /** What the goals' revisions named when the set-up ended. */
  targets: Record<string, string>;
}

export interface SessionOptions {
  open(options: RepoOptions): Promise<Repo>;
  /** Runs `work` while no other tab runs a command on this store. */
  exclusively?<T>(work: () => Promise<T>): Promise<T>;
  setup: string[];
  goals: Goal[];
  refFormat?: RefFormat;
}

/** A playground without its looks: a repository, a clock and a shell. */
export class Session {
  /** What the last command did to files. */
  steps: FileStep[] = [];
  #state: State = { version: VERSION, clock: START_TIME, ahead: 0, targets: {} };
  #moved = false;
  readonly #queue = new Queue();

  private constructor(
    public repo: Repo,
    private readonly options: SessionOptions,
  ) {}

  /** Carries on where the store was left, or else runs the set-up. */
  static async start(options: SessionOptions): Promise<Session> {
    const session = new Session(await openProject(options), options);
    try {
      session.#listen();
      await session.#alone(async () => (await session.#load()) || session.#setUp());
      return session;
    } catch (error) {
      await session.repo.close();
      throw error;
    }
  }

  now(): Moment {
    const { clock, ahead } = this.#state;
    const timestamp = clock ?? Math.floor(Date.now() / 1000) + ahead;
    return { timestamp, timezone: clock === null ? localTimezone(timestamp) : '+0000' };
  }

  /** `onStart` is called when its turn has come. */
  run(line: string, emit: (output: Output) => void, onStart?: () => void): Promise<number> {
    return this.#alone(async () => {
      onStart?.();
      await this.#load();
      const before = JSON.stringify(this.#state);
      const previous = this.steps;
      this.steps = [];
      const exitCode = await this.#run(line, emit);
      const steps = this.steps;
      this.steps = [];
      if (JSON.stringify(this.#state) !== before) await this.#save();
      // A command that only looks, such as `cat`, leaves the last change on show.
      this.steps = steps.length > 0 ? steps : previous;
      return exitCode;
    });
  }

  reset(): Promise<void> {
    return this.#alone(() => this.#setUp());
  }

  /** Replaces the repository and its working tree. From then on the clock is the real one. */
  importZip(zip: Parameters<typeof importZip>[1], options: ImportOptions): Promise<void> {
    return this.#alone(async () => {
      const { repo } = this;
      const importFiles: Repo['importFiles'] = async (files, more) => {
        await repo.importFiles(files, more);
        const imported = new Set(files.map(({ path }) => path.split('/')[0]));
        for (const name of await repo.fs.promises.readdir(PROJECT)) {
          if (!imported.has(name)) await repo.fs.promises.rm(`${PROJECT}/${name}`, { recursive: true });
        }
      };
      await importZip({ importFiles }, zip, { ...options, replace: true });
      await ensureIdentity(repo);
      this.#state = { ...this.#state, clock: null, ahead: 0 };
      await this.#save();
      this.steps = [];
    });
  }

  async goalsMet(): Promise<boolean[]> {
    return Promise.all(this.options.goals.map((goal) => isMet(this.repo, goal, this.#state.targets)));
  }

  /** Picks up the clock, which another tab may have moved. */
  async refresh(): Promise<void> {
    await this.#queue.run(() => this.#load());
  }

  close(): Promise<void> {
    return this.#queue.run(() => this.repo.close());
  }

  #alone<T>(work: () => Promise<T>): Promise<T> {
    return this.#queue.run(() => this.options.exclusively?.(work) ?? work());
  }

  #listen(): void {
    this.repo.trace((step) => this.steps.push(step));
    // A hook hears of this tab's transactions only, and before their calls return.
    this.repo.onTransaction((state, edits) => {
      if (state === 'committed' && edits.length > 0) this.#moved = true;
    });
  }

  #run(line: string, emit: (output: Output) => void): Promise<number> {
    const wait = (seconds: number): void => {
      if (this.#state.clock === null) this.#state.ahead += seconds;
      else this.#state.clock += seconds;
    };
    const afterGit = (): void => {
      if (this.#moved && this.#state.clock !== null) wait(SECONDS_PER_MOVE);
      this.#moved = false;
    };
    return runLine({ repo: this.repo, now: () => this.now(), wait, afterGit }, line, emit);
  }

  async #load(): Promise<boolean> {
    const text = await this.repo.fs.promises
      .readFile(STATE_FILE, 'utf8')
      .catch((error: RefkeepError) => (error.code === 'ENOENT' ? null : Promise.reject(error)));
    if (text === null) return false;
    const state: State = JSON.parse(text);
    if (state.version !== VERSION)
      throw new RefkeepError(
        'UNSUPPORTED',
        `this playground was saved by a newer refkeep, in format version ${state.version}`,
      );
    this.#state = state;
    return true;
  }

  #save(): Promise<void> {
    return this.repo.fs.promises.writeFile(STATE_FILE, JSON.stringify(this.#state));
  }

  /** The state file is written last, so a set-up that was cut short is run again. */
  async #setUp(): Promise<void> {
    const { setup, goals } = this.options;
    const old = this.repo;
    for (const path of [STATE_FILE, PROJECT]) await old.fs.promises.rm(path, { recursive: true, force: true });
    this.repo = await openProject(this.options);
    await old.close();
    this.#listen();
    this.#state = { version: VERSION, clock: setup.length > 0 ? START_TIME : null, ahead: 0, targets: {} };
    for (const line of setup) {
      let said = '';
      const exitCode = await this.#run(line, ({ text }) => {
        said += text;
      });
      if (exitCode !== 0)
        throw new RefkeepError('INVALID_ARGUMENT', `the set-up failed at \`${line}\`: ${said.trim()}`);
    }
    for (const revision of targetsOf(goals)) {
      const oid = await this.repo.with({ clock: this.now() }).resolve(revision);
      if (!oid)
        throw new RefkeepError('INVALID_ARGUMENT', `a goal names '${revision}', which the set-up does not make`);
      this.#state.targets[revision] = oid;
    }
    await this.#save();
    this.steps = [];
  }
}

/** The identity is a setting, so that `git config user.name` can change it. Commands word their own warnings. */
async function openProject({ open, refFormat }: SessionOptions): Promise<Repo> {
  const repo = await open({ dir: PROJECT, refFormat, onWarning: () => {} });
  await ensureIdentity(repo);
  return repo;
}

async function ensureIdentity(repo: Repo): Promise<void> {
  if ((await repo.info()).identity) return;
  await repo.editConfig(Object.entries(LEARNER).map(([part, value]) => ({ op: 'set', key: `user.${part}`, value })));
}
