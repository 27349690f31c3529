import { css, html, type PropertyDeclarations, type PropertyValues, svg, type TemplateResult } from 'lit';
import { messageOf } from '../../base/errors.js';
import { subjectOf } from '../../objects/parse.js';
import type { Row } from '../graph.js';
import { layOut, type Stroke } from '../lanes.js';
import { common, Pane, paneBox } from './pane.js';
import { patchColours, withPatches } from './patch.js';
import { shortId, visible } from './text.js';

const ROW = 34;
const LANE = 18;
const MOST_LANES = 8;
const MOST_LABELS = 3;
/** Only this many rows are in the page at once. */
const PAGE = 100;

const UNREACHED = { reflog: 'held only by a reflog', operation: 'held only by undo', nothing: 'held by nothing' };
const MOVES: Record<string, number> = { ArrowUp: -1, ArrowDown: 1, Home: -PAGE, End: PAGE };

const x = (lane: number): number => lane * LANE + 10;
const colour = (lane: number, ghost: boolean): string => (ghost ? 'var(--ghost)' : `var(--lane-${lane % 4})`);

function line({ from, to, part, ghost }: Stroke): TemplateResult {
  const [top, bottom] = [part === 'below' ? ROW / 2 : 0, part === 'above' ? ROW / 2 : ROW];
  const bend = part === 'above' ? `${x(from)} ${bottom}` : `${x(to)} ${top}`;
  const path = `M${x(from)} ${top} Q${bend} ${x(to)} ${bottom}`;
  return svg`<path d=${path} class=${ghost ? 'dashed' : ''} stroke=${colour(part === 'below' ? to : from, ghost)} />`;
}

function dot(heldBy: Row['heldBy'], cx: number, cy: number, lane = 0): TemplateResult {
  if (heldBy === 'nothing') return svg`<path d="M${cx - 4} ${cy - 4} l8 8 m0 -8 l-8 8" stroke="var(--bad)" />`;
  const stroke = heldBy === 'operation' ? 'var(--warm)' : colour(lane, heldBy === 'reflog');
  return svg`<circle cx=${cx} cy=${cy} r="5.4" class=${heldBy === 'reflog' ? 'dashed' : ''} stroke=${stroke} fill=${heldBy === 'ref' ? stroke : 'var(--surface)'} />`;
}

/** The commits. One that is opened takes the pane over, with its diff. */
export class GraphPane extends Pane {
  static override properties: PropertyDeclarations = {
    rows: { attribute: false },
    selected: {},
    start: { state: true },
    opened: { state: true },
  };
  static override styles = [
    common,
    paneBox,
    patchColours,
    css`
      .scroll { padding: 0.35rem 0; }
      .row { height: 34px; }
      svg { flex: none; fill: none; stroke-width: 2; }
      .dashed { stroke-dasharray: 3 2.67; }
      :is(.ghost, .lost) .subject { color: var(--muted); font-style: italic; }
      .lost .subject { text-decoration: line-through; text-decoration-color: color-mix(in srgb, var(--bad) 55%, transparent); }
      .subject { flex: 1 1 4rem; }
      .label { flex: 0 0.2 auto; max-width: 45%; padding: 0.05rem 0.5rem; border-radius: 999px; font: 600 0.75rem/1.5 var(--mono); background: var(--hover); }
      .head { background: var(--accent); color: var(--on-accent); flex: none; }
      .branch { background: var(--good-soft); color: var(--good); }
      .tag { background: var(--warm-soft); color: var(--warm); }
      .remote { background: var(--far-soft); color: var(--far); }
      .keys { display: flex; flex-wrap: wrap; justify-content: end; gap: 0 0.8rem; }
      .patch { padding: 0.7rem 0.9rem; }
      pre { margin: 0; line-height: 1.55; white-space: pre-wrap; overflow-wrap: anywhere; tab-size: 4; }
      .key { display: flex; align-items: center; gap: 0.3rem; font-size: 0.8125rem; }
      :host { container-type: inline-size; }
      @container (max-width: 25rem) { .row > .mono { display: none; } }
      .more { display: block; margin: 0.5rem auto; }
    `,
  ];
  declare rows: Row[] | undefined;
  declare selected: string | undefined;
  declare start: number | undefined;
  declare opened: { oid: string; text: string } | undefined;
  /** Gives a commit as `git show` prints it. */
  describe: (oid: string) => Promise<string> = async () => '';
  /** The one row that Tab stops at. The arrows reach the others. */
  #cursor: string | undefined;

  protected override willUpdate(changed: PropertyValues): void {
    const rows = this.rows ?? [];
    if (changed.has('selected') || (changed.has('rows') && !rows.some(({ commit }) => commit.oid === this.opened?.oid)))
      this.opened = undefined;
    const at = changed.has('selected') ? rows.findIndex(({ commit }) => commit.oid === this.selected) : -1;
    if (at >= 0 || (this.start ?? 0) >= rows.length) this.start = Math.max(0, at - (at % PAGE));
  }

  protected override updated(changed: PropertyValues): void {
    const list = this.renderRoot.querySelector('.list') as HTMLElement;
    const row = this.renderRoot.querySelector('[aria-current="true"]')?.parentElement;
    // Not `scrollIntoView`, which would scroll the page as well.
    if (changed.has('selected') && row) list.scrollTop = row.offsetTop - list.clientHeight / 2;
    else if (changed.has('start')) list.scrollTop = 0;
  }

  protected override render(): TemplateResult {
    const { rows = [], start = 0, opened } = this;
    const layout = layOut(rows, start + PAGE, MOST_LANES).slice(start);
    const width =
      x(
        Math.max(0, ...layout.flatMap(({ lane, strokes }) => [lane, ...strokes.flatMap(({ from, to }) => [from, to])])),
      ) + 10;
    const key = ([heldBy, text]: [string, string]): TemplateResult | '' => {
      const { length } = rows.filter((row) => row.heldBy === heldBy);
      return length === 0
        ? ''
        : html`<span class="key"><svg width="16" height="16" aria-hidden="true">${dot(heldBy as Row['heldBy'], 8, 8)}</svg>${length} ${text}</span>`;
    };
    const shown = rows.slice(start, start + PAGE);
    const cursor = shown.find(({ commit }) => commit.oid === this.#cursor) ?? shown[0];
    const turn = (to: number, text: string): TemplateResult =>
      html`<button class="action more" @click=${() => Object.assign(this, { start: to })}>${text}</button>`;
    return html`
      <header>
        <h2>${opened ? 'Commit' : 'Commits'}</h2>
        ${opened ? html`<button class="action" @click=${this.#close} @keydown=${this.#key}>Back to the graph</button>` : html`<span class="keys muted">${Object.entries(UNREACHED).map(key)}</span>`}
      </header>
      ${opened ? html`<div class="scroll patch" tabindex="0" role="region" aria-label="The commit and its changes" @keydown=${this.#key}><pre>${withPatches(opened.text)}</pre></div>` : ''}
      <div class="scroll list" role="region" aria-label="Commit graph" ?hidden=${opened !== undefined}>
        ${rows.length === 0 ? html`<p class="empty">${this.rows ? 'No commits yet.' : 'Reading the history…'}</p>` : ''}
        ${start > 0 ? turn(start - PAGE, 'Newer commits') : ''}
        <ol @keydown=${this.#key}>${layout.map(({ lane, strokes }, i) => this.#row(shown[i], lane, strokes, width, shown[i] === cursor))}</ol>
        ${start + PAGE < rows.length ? turn(start + PAGE, `Older commits (${(rows.length - start - PAGE).toLocaleString('en')})`) : ''}
      </div>`;
  }

  #row(
    { commit, heldBy, labels }: Row,
    lane: number,
    strokes: Stroke[],
    width: number,
    isCursor: boolean,
  ): TemplateResult {
    const subject = visible(subjectOf(commit.message));
    return html`
      <li class=${heldBy === 'ref' ? '' : heldBy === 'nothing' ? 'lost' : 'ghost'}>
        <button class="row" tabindex=${isCursor ? 0 : -1} aria-current=${commit.oid === this.selected} @click=${() => this.#open(commit.oid)} @focus=${() => this.#stopAt(commit.oid)}>
          <svg width=${width} height=${ROW} aria-hidden="true">${strokes.map(line)}${dot(heldBy, x(lane), ROW / 2, lane)}</svg>
          ${labels.slice(0, MOST_LABELS).map(({ kind, text }) => html`<span class="label clip ${kind}" title=${visible(text)}>${visible(text)}</span>`)}
          ${labels.length > MOST_LABELS ? html`<span class="label">+${labels.length - MOST_LABELS}</span>` : ''}
          <span class="subject clip" title=${subject}>${subject}</span>
          ${heldBy === 'ref' ? '' : html`<span class="unseen">(${UNREACHED[heldBy]})</span>`}
          <span class="mono muted">${shortId(commit.oid)}</span>
        </button>
      </li>`;
  }

  #stopAt(oid: string): void {
    this.#cursor = oid;
    this.requestUpdate();
  }

  async #open(oid: string): Promise<void> {
    this.#stopAt(oid);
    const text = await this.describe(oid).catch(messageOf);
    if (oid !== this.#cursor) return;
    this.opened = { oid, text };
    // The reader may have gone on to another pane meanwhile.
    if (this.matches(':focus-within')) await this.#focus('.patch');
  }

  #close(): void {
    this.opened = undefined;
    void this.#focus('.row[tabindex="0"]');
  }

  async #focus(selector: string): Promise<void> {
    await this.updateComplete;
    this.renderRoot.querySelector<HTMLElement>(selector)?.focus();
  }

  #key(event: KeyboardEvent): void {
    if (this.opened && event.key === 'Escape') this.#close();
    if (this.opened || !(event.key in MOVES)) return;
    event.preventDefault();
    const rows = [...this.renderRoot.querySelectorAll<HTMLElement>('.row')];
    const to = rows.indexOf(event.target as HTMLElement) + MOVES[event.key];
    rows[Math.max(0, Math.min(rows.length - 1, to))].focus();
  }
}
