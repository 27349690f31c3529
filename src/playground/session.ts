import { RefkeepError } from '../base/errors.js';
import { Queue } from '../base/timing.js';
import type { FileStep } from '../fs/traced.js';
import { localTimezone, type Moment } from '../objects/identity.js';
import type { RefFormat } from '../refs/types.js';
import type { Repo, RepoOptions } from '../repository/api.js';
import { HISTORY_SETTING } from '../repository/operations/history.js';
import { type ImportOptions, importZip } from '../zip/index.js';
import { type Goal, isMet, targetsOf } from './lessons/lesson.js';
import { runGit } from './shell/git.js';
import type { Editor, Host, Output } from './shell/host.js';
import { PROJECT, STATE_FILE } from './shell/paths.js';
import { runLine } from './shell/shell.js';
import { readState, type State, type Transcript, VERSION, writeState } from './state.js';

export const LEARNER = { name: 'Learner', email: 'learner@example.com' };
/** Where the repeatable clock starts: 6 January 2025, 09:00 UTC. */
export const START_TIME = 1_736_154_000;
/** It moves on by this much after each git command that moves a ref, so looking around changes no id. */
const SECONDS_PER_MOVE = 60;

export interface SessionOptions {
  open(options: RepoOptions): Promise<Repo>;
  /** Runs `work` while no other tab runs a command on this store. */
  exclusively?<T>(work: () => Promise<T>): Promise<T>;
  setup: string[];
  goals: Goal[];
  refFormat?: RefFormat;
  /** Whether operations are to be recorded, where the repository's settings do not say. */
  wantsHistory?(): boolean;
}

export interface LineOptions {
  /** Called when its turn has come. */
  onStart?(): void;
  /** Without one, each text is saved as git proposes it. */
  editor?: Editor;
}

const saveUnchanged: Editor = async ({ text }) => text;

/** A playground without its looks: a repository, a clock and a shell. */
export class Session {
  repo!: Repo;
  /** What the last line did to files. */
  steps: FileStep[] = [];
  #state: State = { version: VERSION, clock: START_TIME, ahead: 0, targets: {} };
  /** What the running line has done so far. */
  #trace: FileStep[] = [];
  #moved = false;
  readonly #lines = new Queue();
  /** A line takes a turn for each of its commands, so that none is held while the editor is open. */
  readonly #turns = new Queue();

  private constructor(private readonly options: SessionOptions) {}

  /** Carries on where the store was left, or else runs the set-up. */
  static async start(options: SessionOptions): Promise<Session> {
    const session = new Session(options);
    session.repo = await session.#open({ dir: PROJECT });
    try {
      await session.#alone(async () => (await session.#load()) || session.#setUp());
      return session;
    } catch (error) {
      await session.repo.close();
      throw error;
    }
  }

  get cwd(): string {
    return this.#state.cwd ?? PROJECT;
  }

  now(): Moment {
    const { clock, ahead } = this.#state;
    const timestamp = clock ?? Math.floor(Date.now() / 1000) + ahead;
    return { timestamp, timezone: clock === null ? localTimezone(timestamp) : '+0000' };
  }

  run(
    line: string,
    emit: (output: Output) => void,
    { onStart, editor = saveUnchanged }: LineOptions = {},
  ): Promise<number> {
    return this.#lines.run(async () => {
      onStart?.();
      const edits: (string | null)[] = [];
      const recording: Editor = async (edit) => {
        const text = await editor(edit);
        edits.push(text ?? null);
        return text;
      };
      await this.refresh();
      if (this.options.wantsHistory?.() && (await this.repo.getConfig(HISTORY_SETTING)) === null)
        await this.repo.setConfig(HISTORY_SETTING, 'true');
      this.#trace = [];
      const exitCode = await runLine(
        this.#host(recording, (work) => this.#withState(() => this.#timed(work))),
        line,
        emit,
      );
      const steps = this.#trace.filter(({ path }) => path !== STATE_FILE);
      // A command that only looks, such as `cat`, leaves the last change on show.
      if (steps.length > 0) this.steps = steps;
      if (line.trim() !== '') await this.#withState(async () => this.#state.transcript?.lines.push({ line, edits }));
      return exitCode;
    });
  }

  /** What a git command that changes nothing prints. It waits for no line, and leaves no mark. */
  async look(argv: string[]): Promise<string> {
    let text = '';
    const print = (more: string): unknown => (text += more);
    await runGit(
      this.#host(saveUnchanged, (work) => work()),
      argv,
      { cwd: PROJECT, env: {}, stdin: '', print, printError: print },
    );
    return text;
  }

  async transcript(): Promise<Transcript | null> {
    return (await readState(this.repo.fs.promises))?.transcript ?? null;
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
      this.#state = { version: VERSION, clock: null, ahead: 0, targets: this.#state.targets };
      await writeState(repo.fs.promises, this.#state);
      this.steps = [];
    });
  }

  async goalsMet(): Promise<boolean[]> {
    return Promise.all(
      this.options.goals.map((goal) => isMet(this.repo, goal, this.#state.targets, (argv) => this.look(argv))),
    );
  }

  /** Picks up the clock, which another tab may have moved. */
  async refresh(): Promise<void> {
    await this.#turns.run(() => this.#load());
  }

  close(): Promise<void> {
    return this.#lines.run(() => this.repo.close());
  }

  #exclusively<T>(work: () => Promise<T>): Promise<T> {
    return this.#turns.run(() => this.options.exclusively?.(work) ?? work());
  }

  #alone<T>(work: () => Promise<T>): Promise<T> {
    return this.#lines.run(() => this.#exclusively(work));
  }

  /** Runs `work` on the stored state, and stores what it changes. */
  #withState<T>(work: () => Promise<T>): Promise<T> {
    return this.#exclusively(async () => {
      // There is none if another tab was closed halfway through starting over. Storing one would hide that.
      const [isStored, before] = [await this.#load(), JSON.stringify(this.#state)];
      const result = await work();
      if (isStored && JSON.stringify(this.#state) !== before) await writeState(this.repo.fs.promises, this.#state);
      return result;
    });
  }

  /** Runs a command, dates its objects by the playground's clock so that gc sees them age, and moves that clock on. */
  async #timed<T>(work: () => Promise<T>): Promise<T> {
    const start = this.#trace.length;
    this.#moved = false;
    const result = await work();
    const { clock, ahead } = this.#state;
    const objects = this.#trace
      .slice(start)
      .flatMap(({ op, path, to = path }) => (op !== 'remove' && /\/objects\/(\w\w|pack)\//.test(to) ? [to] : []));
    if (objects.length > 0 && (clock !== null || ahead > 0))
      await this.repo.fs.promises.redate(objects, this.now().timestamp * 1000);
    if (this.#moved && clock !== null) this.#wait(SECONDS_PER_MOVE);
    return result;
  }

  #wait(seconds: number): void {
    if (this.#state.clock === null) this.#state.ahead += seconds;
    else this.#state.clock += seconds;
  }

  #host(editor: Editor, turn: Host['turn']): Host {
    const session = this;
    return {
      ...{ repo: this.repo, editor, turn },
      get cwd() {
        return session.cwd;
      },
      chdir: (cwd) => Object.assign(this.#state, { cwd }),
      open: (options) => this.#open(options),
      now: () => this.now(),
      wait: (seconds) => this.#wait(seconds),
    };
  }

  /** Commands word their own warnings. */
  async #open(options: RepoOptions): Promise<Repo> {
    const repo = await this.options.open({
      ...options,
      refFormat: options.refFormat ?? this.options.refFormat,
      onWarning: () => {},
    });
    if (options.create !== false) await ensureIdentity(repo);
    repo.trace((step) => this.#trace.push(step));
    // A hook hears of this tab's transactions only, and before their calls return.
    repo.onTransaction((state, edits) => {
      if (state === 'committed' && edits.length > 0) this.#moved = true;
    });
    return repo;
  }

  async #load(): Promise<boolean> {
    const state = await readState(this.repo.fs.promises);
    if (state) this.#state = state;
    return state !== undefined;
  }

  /** The state file goes first and is written last, so a set-up that was cut short is run again. */
  async #setUp(): Promise<void> {
    const { setup, goals, refFormat } = this.options;
    const old = this.repo;
    for (const path of [STATE_FILE, ...(await old.fs.promises.readdir('/')).map((name) => `/${name}`)])
      await old.fs.promises.rm(path, { recursive: true, force: true });
    this.repo = await this.#open({ dir: PROJECT });
    await old.close();
    this.#state = { version: VERSION, clock: setup.length > 0 ? START_TIME : null, ahead: 0, targets: {} };
    for (const line of setup) {
      let said = '';
      const exitCode = await runLine(
        this.#host(saveUnchanged, (work) => this.#timed(work)),
        line,
        ({ text }) => (said += text),
      );
      if (exitCode !== 0)
        throw new RefkeepError('INVALID_ARGUMENT', `the set-up failed at \`${line}\`: ${said.trim()}`);
    }
    for (const revision of targetsOf(goals)) {
      const oid = await this.repo.with({ clock: this.now() }).resolve(revision);
      if (!oid)
        throw new RefkeepError('INVALID_ARGUMENT', `a goal names '${revision}', which the set-up does not make`);
      this.#state.targets[revision] = oid;
    }
    this.#state.transcript = { setup, refFormat, lines: [] };
    await writeState(this.repo.fs.promises, this.#state);
    this.steps = [];
  }
}

/** The identity is a setting, so that `git config user.name` can change it. */
async function ensureIdentity(repo: Repo): Promise<void> {
  if ((await repo.info()).identity) return;
  await repo.editConfig(Object.entries(LEARNER).map(([part, value]) => ({ op: 'set', key: `user.${part}`, value })));
}
