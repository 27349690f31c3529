import { html, LitElement, nothing, type PropertyDeclarations, type PropertyValues, type TemplateResult } from 'lit';
import * as is from '../base/arguments.js';
import { messageOf } from '../base/errors.js';
import type { LongWork } from '../base/progress.js';
import type { RunResult } from '../commands/index.js';
import type { RefFormat } from '../refs/types.js';
import { exportZip } from '../zip/index.js';
import { checkPanes, lessonOf, panesOf, type Settings, sessionOptions, storeNameOf } from './configuration.js';
import { Painter, type Picture } from './graph.js';
import type { Lesson } from './lessons/lesson.js';
import { tabList } from './panes/tabs.js';
import type { Terminal } from './panes/terminal.js';
import { shortId, shortRef } from './panes/text.js';
import { Session } from './session.js';
import { complete } from './shell/completion.js';
import type { Output } from './shell/git-process.js';
import type { Editor } from './shell/host.js';
import { isInProject, PROJECT } from './shell/paths.js';
import type { Transcript } from './state.js';
import { theme } from './theme.js';

const RESTARTS = ['lesson', 'setup', 'refFormat', 'storage', 'name'];

const checkRunOptions = is.shape({ edits: is.listOf((value, what) => value === null || is.string(value, what)) });

/** One repository on show. */
interface Running {
  session: Session;
  painter: Painter;
  /** To the same playground in other tabs, for the changes that `watch` does not tell of: files and reflogs. */
  channel?: BroadcastChannel;
  picture?: Picture;
  met: boolean[];
  painting?: Promise<void>;
  stale?: boolean;
}

/** `<refkeep-playground>`. docs/tutorials.md describes its attributes, methods and event. */
export class Playground extends LitElement implements Settings {
  static override properties: PropertyDeclarations = {
    lesson: {},
    setup: {},
    refFormat: { attribute: 'ref-format' },
    storage: {},
    name: {},
    panes: {},
  };
  static override styles = theme;
  declare lesson?: string | Lesson;
  declare setup?: string;
  declare refFormat?: RefFormat;
  declare storage?: Settings['storage'];
  declare name?: string;
  declare panes?: string;
  #starting: Promise<Running> | undefined;
  #running: Running | undefined;
  /** Known before the set-up has run, since it may say which panes to show. */
  #lesson: Lesson | undefined;
  #problem = '';
  #revision = 0;
  #log = 'HEAD';
  #entry: number | undefined;
  #tab: string | undefined;
  readonly #phone = matchMedia('(max-width: 40rem)');
  readonly #redraw = (): void => this.requestUpdate();
  /** Goes up whenever the lines that were typed so far may no longer open the editor. */
  #era = 0;

  /** Runs a line as if it had been typed. `edits` are saved in the editor, in turn; any further text is left as it is. */
  async run(line: string, options: { edits?: (string | null)[] } = {}): Promise<RunResult> {
    checkRunOptions(options, 'run: options');
    const edits = [...(options.edits ?? [])];
    return this.#run(line, async ({ text }) => (edits.length > 0 ? (edits.shift() ?? undefined) : text));
  }

  /** The set-up and all that was run since. `null` after an import, and once it has grown too long. */
  async transcript(): Promise<Transcript | null> {
    return (await this.#ready()).session.transcript();
  }

  /** Throws away all that was done, and runs the set-up again. */
  async reset(): Promise<void> {
    this.#dropEditors();
    await this.#change((session) => session.reset());
    this.#greet();
  }

  /** Replaces the repository with the one in a zip. */
  async importZip(zip: Blob | Uint8Array, options: LongWork = {}): Promise<void> {
    this.#dropEditors();
    await this.#change((session) => session.importZip(zip, options));
    this.#greet();
  }

  async exportZip(options: LongWork = {}): Promise<Uint8Array<ArrayBuffer>> {
    return exportZip((await this.#ready()).session.repo, { ...options, folder: 'playground' });
  }

  override connectedCallback(): void {
    super.connectedCallback();
    this.#phone.addEventListener('change', this.#redraw);
    this.requestUpdate();
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.#phone.removeEventListener('change', this.#redraw);
    this.#stop();
  }

  protected override willUpdate(changed: PropertyValues): void {
    if (!this.isConnected || (this.#starting && !RESTARTS.some((name) => changed.has(name)))) return;
    this.#stop();
    const starting: Promise<Running> = this.#start(() => this.#starting === starting);
    this.#starting = starting;
    starting.catch((error: unknown) => this.#starting === starting && this.#fail(error));
  }

  get #terminal(): Terminal | null {
    return this.renderRoot?.querySelector<Terminal>('refkeep-terminal') ?? null;
  }

  async #run(line: string, editor: Editor): Promise<RunResult> {
    const result = { stdout: '', stderr: '' };
    const emit = ({ stream, text }: Output): void => {
      result[stream] += text;
      this.#terminal?.print(stream, text);
    };
    if (line.trim() === 'clear') return this.#terminal?.clear() ?? { ...result, exitCode: 0 };
    const onStart = (): void => this.#terminal?.print('command', line);
    const exitCode = await this.#change((session) => session.run(line, emit, { onStart, editor }));
    return { ...result, exitCode };
  }

  #type(line: string): Promise<RunResult> {
    const era = this.#era;
    return this.#run(line, async (edit) => (era === this.#era ? (await this.#showTerminal())?.edit(edit) : undefined));
  }

  /** Whatever comes next waits for the line that is running, so that must not wait for a person. */
  #dropEditors(): void {
    this.#era++;
    this.#terminal?.closeEditor();
  }

  #showTab(name: string): void {
    this.#tab = name;
    this.requestUpdate();
  }

  async #showTerminal(): Promise<Terminal | null> {
    if (this.#terminal) this.#showTab('terminal');
    await this.updateComplete;
    return this.#terminal;
  }

  /** The panes are about the project, wherever the terminal is. */
  #aimed(line: string): string {
    return isInProject(this.#running?.session.cwd ?? PROJECT) ? line : line.replace(/^git /, `git -C ${PROJECT} `);
  }

  async #ready(): Promise<Running> {
    await this.updateComplete;
    return this.#starting ?? Promise.reject(new Error('the playground is not in a document'));
  }

  async #start(isCurrent: () => boolean): Promise<Running> {
    // A lesson inside the element may not have been parsed yet.
    if (document.readyState === 'loading')
      await new Promise((resolve) => addEventListener('DOMContentLoaded', resolve));
    const lesson = lessonOf(this);
    checkPanes(panesOf(this, lesson));
    this.#lesson = lesson;
    this.requestUpdate();
    const name = storeNameOf(this, lesson);
    const options = sessionOptions(this, lesson, name);
    const running: Running = { session: await Session.start(options), painter: new Painter(), met: [] };
    if (!isCurrent()) return running;
    if (options.exclusively)
      running.channel = Object.assign(new BroadcastChannel(name), { onmessage: () => this.#repaint(running) });
    this.#running = running;
    this.#greet();
    void this.#repaint(running);
    return running;
  }

  #stop(): void {
    this.#dropEditors();
    const stopped = this.#starting?.then(({ session, channel }) => Promise.all([channel?.close(), session.close()]));
    stopped?.catch(() => {});
    this.#starting = this.#running = this.#lesson = this.#entry = this.#tab = undefined;
    this.#problem = '';
    this.#log = 'HEAD';
  }

  #greet(): void {
    this.#terminal?.clear();
    this.#terminal?.print('note', 'Try git reflog, git log, or help.\n');
  }

  #fail(error: unknown): void {
    this.#problem = messageOf(error);
    this.requestUpdate();
  }

  async #change<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const running = await this.#ready();
    const result = await work(running.session);
    if (running !== this.#running) return result;
    running.channel?.postMessage(null);
    this.#entry = undefined;
    await this.#repaint(running);
    return result;
  }

  /** One painting at a time. Asked again meanwhile, it paints once more. */
  #repaint(running: Running): Promise<void> {
    running.stale = true;
    running.painting ??= (async () => {
      try {
        while (running.stale && running === this.#running) await this.#paint(running);
      } catch (error) {
        if (running === this.#running && !running.stale) this.#fail(error);
      } finally {
        running.painting = undefined;
      }
    })();
    return running.painting;
  }

  async #paint(running: Running): Promise<void> {
    const [{ session, painter, met: before }, lesson] = [running, this.#lesson];
    running.stale = false;
    await session.refresh();
    running.met = await session.goalsMet();
    running.picture = await painter.paint(session.repo, this.#log);
    this.#problem = '';
    this.#revision++;
    this.requestUpdate();
    if (lesson && before.includes(false) && running.met.every(Boolean)) {
      this.dispatchEvent(
        new CustomEvent('lesson-solved', { detail: { id: lesson.id }, bubbles: true, composed: true }),
      );
    }
  }

  #choose(log: string, entry: number | undefined): void {
    const isNew = log !== this.#log;
    [this.#log, this.#entry] = [log, entry];
    this.requestUpdate();
    if (isNew && this.#running) void this.#repaint(this.#running);
  }

  /** For the terminal's header. */
  #place(): string {
    const [head, cwd] = [this.#running?.picture?.head, this.#running?.session.cwd ?? PROJECT];
    const branch = head?.target ? `on ${shortRef(head.target)}` : head?.oid ? `detached at ${shortId(head.oid)}` : '';
    return cwd === PROJECT ? branch : isInProject(cwd) ? `in ${cwd}, ${branch}` : `in ${cwd}`;
  }

  protected override render(): TemplateResult {
    const { session, picture, met = [] } = this.#running ?? {};
    const [lesson, shown] = [this.#lesson, panesOf(this, this.#lesson)];
    const offer = async ({ detail }: CustomEvent<string>): Promise<void> =>
      (await this.#showTerminal())?.offer(this.#aimed(detail));
    const fail = (error: unknown): void => this.#fail(error);
    const panes: Record<string, TemplateResult> = {
      terminal: html`<refkeep-terminal .place=${this.#place()} .ready=${session !== undefined}
        .complete=${(line: string) => this.#ready().then(({ session }) => complete(session.repo, line, session.cwd))}
        @line=${({ detail }: CustomEvent<string>) => this.#type(detail).catch(fail)}></refkeep-terminal>`,
      graph: html`<refkeep-graph .rows=${picture?.rows} .selected=${picture?.reflogs.get(this.#log)?.[this.#entry ?? -1]?.newOid}
        .describe=${(oid: string) => session?.look(['show', '--first-parent', oid])}></refkeep-graph>`,
      reflog: html`<refkeep-reflog .picture=${picture} .now=${session?.now()} .log=${this.#log} .chosen=${this.#entry} @offer=${offer}
        @log=${({ detail }: CustomEvent<string>) => this.#choose(detail, undefined)}
        @entry=${({ detail }: CustomEvent<number | undefined>) => this.#choose(this.#log, detail)}></refkeep-reflog>`,
      operations: html`<refkeep-operations .operations=${picture?.operations} .now=${session?.now()}
        .step=${(command: string) => this.run(this.#aimed(`git ${command}`)).then(({ stderr }) => stderr, messageOf)}></refkeep-operations>`,
      files: html`<refkeep-files .repo=${session?.repo} .steps=${session?.steps ?? []} .revision=${this.#revision}></refkeep-files>`,
    };
    const names = Object.keys(panes).filter((name) => shown.includes(name));
    const tab =
      this.#phone.matches && names.length > 1 ? (names.find((name) => name === this.#tab) ?? names[0]) : undefined;
    const framed = ([name, pane]: [string, TemplateResult]): TemplateResult | '' =>
      names.includes(name)
        ? html`<div id=${name} class=${tab && tab !== name ? 'behind' : ''} role=${tab ? 'tabpanel' : nothing} aria-labelledby=${tab ? `${name}-tab` : nothing}>${pane}</div>`
        : '';
    return html`
      <div class="frame">
        ${this.#problem ? html`<p class="problem" role="alert">${this.#problem}</p>` : ''}
        ${lesson && session && shown.includes('lesson') ? html`<refkeep-lesson .lesson=${lesson} .met=${met} @offer=${offer} @reset=${() => this.reset().catch(fail)}></refkeep-lesson>` : ''}
        ${tab ? tabList(names, tab, (name) => this.#showTab(name)) : ''}
        <div class="panes ${tab ? 'tabbed' : ''}">${Object.entries(panes).map(framed)}</div>
      </div>`;
  }
}
