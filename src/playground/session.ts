import { RefkeepError } from '../base/errors.js';
import { Queue } from '../base/timing.js';
import type { FileStep } from '../fs/traced.js';
import type { Moment } from '../objects/identity.js';
import type { RefFormat } from '../refs/types.js';
import type { Repo, RepoOptions } from '../repository/api.js';
import type { ImportOptions } from '../zip/index.js';
import { dateObjects, moveOn, SECONDS_PER_MOVE, START_TIME, timeIn } from './clock.js';
import { type Goal, isMet, targetsOf } from './lessons/lesson.js';
import { ensureHistory, openProject, openWatched, replaceProject, within, type Zip } from './project.js';
import { runGit } from './shell/git.js';
import type { GitRequest, GitResult, Output } from './shell/git-process.js';
import type { Editor, Host } from './shell/host.js';
import { PROJECT, STATE_FILE } from './shell/paths.js';
import { runLine } from './shell/shell.js';
import { quote } from './shell/syntax.js';
import { readState, type State, type Transcript, VERSION, writeState } from './state.js';

export interface SessionOptions {
  /** Runs `runGitProcess` where the project's engine is. */
  runGit(project: Repo, request: GitRequest): Promise<GitResult>;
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
  /** The shell's folder. */
  cwd = PROJECT;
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
    session.repo = await openProject(session.#open);
    try {
      await session.#alone(async () => (await session.#load()) || session.#setUp());
      session.cwd = session.#state.cwd ?? PROJECT;
      return session;
    } catch (error) {
      await session.repo.close();
      throw error;
    }
  }

  now(): Moment {
    return timeIn(this.#state);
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
      if (this.options.wantsHistory?.()) await ensureHistory(this.repo);
      const startedIn = this.cwd;
      this.#trace = [];
      const exitCode = await runLine(
        this.#host(recording, (work) => this.#withState(() => this.#timed(work))),
        line,
        emit,
      );
      const steps = this.#trace.filter(({ path }) => path !== STATE_FILE);
      // A command that only looks, such as `cat`, leaves the last change on show.
      if (steps.length > 0) this.steps = steps;
      if (line.trim() !== '') await this.#withState(async () => this.#record(line, edits, startedIn));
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
  importZip(zip: Zip, options: ImportOptions): Promise<void> {
    return this.#alone(async () => {
      await replaceProject(this.repo, zip, options);
      this.cwd = PROJECT;
      this.#state = { version: VERSION, clock: null, ahead: 0, targets: this.#state.targets };
      await writeState(this.repo.fs.promises, this.#state);
      this.steps = [];
    });
  }

  async goalsMet(): Promise<boolean[]> {
    const check = (goal: Goal): Promise<boolean | undefined> =>
      within(this.repo, this.#open, goal.remote, (repo) => isMet(repo, goal, this.#state.targets));
    return (await Promise.all(this.options.goals.map(check))).map(Boolean);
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
      return work().finally(
        () => isStored && JSON.stringify(this.#state) !== before && writeState(this.repo.fs.promises, this.#state),
      );
    });
  }

  /** Runs a command, and keeps the time, even of one that fails halfway. */
  async #timed<T>(work: () => Promise<T>): Promise<T> {
    const start = this.#trace.length;
    this.#moved = false;
    try {
      return await work();
    } finally {
      await dateObjects(this.repo.fs.promises, this.#trace.slice(start), this.#state);
      if (this.#moved && this.#state.clock !== null) moveOn(this.#state, SECONDS_PER_MOVE);
    }
  }

  #record(line: string, edits: (string | null)[], startedIn: string): void {
    const { transcript, cwd = PROJECT } = this.#state;
    // Each tab has its own folder.
    if (startedIn !== cwd) transcript?.lines.push({ line: `cd ${quote(startedIn)}`, edits: [] });
    transcript?.lines.push({ line, edits });
    this.#state.cwd = this.cwd;
  }

  #host(editor: Editor, turn: Host['turn']): Host {
    const session = this;
    return {
      ...{ repo: this.repo, editor, turn },
      get cwd() {
        return session.cwd;
      },
      chdir: (cwd) => Object.assign(this, { cwd }),
      git: (request) => this.#git(request),
      now: () => this.now(),
      wait: (seconds) => moveOn(this.#state, seconds),
    };
  }

  async #git(request: GitRequest): Promise<GitResult> {
    const result = await this.options.runGit(this.repo, { ...request, refFormat: this.options.refFormat });
    this.#trace = this.#trace.concat(result.steps);
    this.#moved ||= result.hasMovedRef;
    return result;
  }

  readonly #open = (options: RepoOptions): Promise<Repo> =>
    openWatched(
      this.options.open,
      { ...options, refFormat: options.refFormat ?? this.options.refFormat },
      {
        onStep: (step) => this.#trace.push(step),
        onMove: () => {
          this.#moved = true;
        },
      },
    );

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
    this.cwd = PROJECT;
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
    for (const { remote } of goals)
      if (!(await within(this.repo, this.#open, remote, async () => true)))
        throw new RefkeepError(
          'INVALID_ARGUMENT',
          `a goal names the remote '${remote}', which the set-up does not make`,
        );
    Object.assign(this.#state, { cwd: this.cwd, transcript: { setup, refFormat, lines: [] } });
    await writeState(this.repo.fs.promises, this.#state);
    this.steps = [];
  }
}
