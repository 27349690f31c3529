import { html, LitElement, type PropertyDeclarations, type PropertyValues, type TemplateResult } from 'lit';
import { messageOf } from '../base/errors.js';
import type { LongWork } from '../base/progress.js';
import type { RefFormat } from '../refs/types.js';
import { exportZip } from '../zip/index.js';
import { lessonOf, panesIn, type Settings, sessionOptions, storeNameOf } from './configuration.js';
import { Painter, type Picture } from './graph.js';
import type { Lesson } from './lessons/lesson.js';
import type { Terminal } from './panes/terminal.js';
import { shortId, shortRef } from './panes/text.js';
import { Session } from './session.js';
import { complete } from './shell/completion.js';
import type { Output } from './shell/shell.js';
import { theme } from './theme.js';

const RESTARTS = ['lesson', 'setup', 'refFormat', 'storage', 'name'];

/** One repository on show. */
interface Running {
  session: Session;
  lesson: Lesson | undefined;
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
  #problem = '';
  #revision = 0;
  #log = 'HEAD';
  #entry: number | undefined;

  /** Runs a line as if it had been typed. */
  async run(line: string): Promise<{ stdout: string; stderr: string; exitCode: number }> {
    const result = { stdout: '', stderr: '' };
    const emit = ({ stream, text }: Output): void => {
      result[stream] += text;
      this.#terminal?.print(stream, text);
    };
    if (line.trim() === 'clear') return this.#terminal?.clear() ?? { ...result, exitCode: 0 };
    const exitCode = await this.#change((session) =>
      session.run(line, emit, () => this.#terminal?.print('command', line)),
    );
    return { ...result, exitCode };
  }

  /** Throws away all that was done, and runs the set-up again. */
  async reset(): Promise<void> {
    await this.#change((session) => session.reset());
    this.#greet();
  }

  /** Replaces the repository with the one in a zip. */
  async importZip(zip: Blob | Uint8Array, options: LongWork = {}): Promise<void> {
    await this.#change((session) => session.importZip(zip, options));
    this.#greet();
  }

  async exportZip(options: LongWork = {}): Promise<Uint8Array<ArrayBuffer>> {
    return exportZip((await this.#ready()).session.repo, { ...options, folder: 'playground' });
  }

  override connectedCallback(): void {
    super.connectedCallback();
    this.requestUpdate();
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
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
    return this.renderRoot.querySelector<Terminal>('refkeep-terminal');
  }

  async #ready(): Promise<Running> {
    await this.updateComplete;
    return this.#starting ?? Promise.reject(new Error('the playground is not in a document'));
  }

  async #start(isCurrent: () => boolean): Promise<Running> {
    // A lesson inside the element may not have been parsed yet.
    if (document.readyState === 'loading')
      await new Promise((resolve) => addEventListener('DOMContentLoaded', resolve));
    panesIn(this.panes ?? undefined);
    const lesson = lessonOf(this);
    const name = storeNameOf(this, lesson);
    const options = sessionOptions(this, lesson, name);
    const running: Running = { session: await Session.start(options), lesson, painter: new Painter(), met: [] };
    if (!isCurrent()) return running;
    if (options.exclusively)
      running.channel = Object.assign(new BroadcastChannel(name), { onmessage: () => this.#repaint(running) });
    this.#running = running;
    this.#greet();
    void this.#repaint(running);
    return running;
  }

  #stop(): void {
    const stopped = this.#starting?.then(({ session, channel }) => Promise.all([channel?.close(), session.close()]));
    stopped?.catch(() => {});
    this.#starting = this.#running = this.#entry = undefined;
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
    const { session, painter, lesson, met: before } = running;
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

  protected override render(): TemplateResult {
    const { session, lesson, picture, met = [] } = this.#running ?? {};
    const shows = (pane: string): boolean => (this.panes ?? pane).split(/[\s,]+/).includes(pane);
    const offer = ({ detail }: CustomEvent<string>): void => this.#terminal?.offer(detail);
    const fail = (error: unknown): void => this.#fail(error);
    const head = picture?.head;
    const place = head?.target ? `on ${shortRef(head.target)}` : head?.oid ? `detached at ${shortId(head.oid)}` : '';
    const panes = {
      terminal: html`<refkeep-terminal .place=${place} .ready=${session !== undefined}
        .complete=${async (line: string) => complete((await this.#ready()).session.repo, line)}
        @line=${({ detail }: CustomEvent<string>) => this.run(detail).catch(fail)}></refkeep-terminal>`,
      graph: html`<refkeep-graph .rows=${picture?.rows} .selected=${picture?.reflogs.get(this.#log)?.[this.#entry ?? -1]?.newOid}></refkeep-graph>`,
      reflog: html`<refkeep-reflog .picture=${picture} .now=${session?.now()} .log=${this.#log} .chosen=${this.#entry} @offer=${offer}
        @log=${({ detail }: CustomEvent<string>) => this.#choose(detail, undefined)}
        @entry=${({ detail }: CustomEvent<number | undefined>) => this.#choose(this.#log, detail)}></refkeep-reflog>`,
      files: html`<refkeep-files .repo=${session?.repo} .steps=${session?.steps ?? []} .revision=${this.#revision}></refkeep-files>`,
    };
    return html`
      <div class="frame">
        ${this.#problem ? html`<p class="problem" role="alert">${this.#problem}</p>` : ''}
        ${lesson && shows('lesson') ? html`<refkeep-lesson .lesson=${lesson} .met=${met} @offer=${offer} @reset=${() => this.reset().catch(fail)}></refkeep-lesson>` : ''}
        <div class="panes">${Object.entries(panes).map(([name, pane]) => (shows(name) ? pane : ''))}</div>
      </div>`;
  }
}
