import { css, html, type PropertyDeclarations, type PropertyValues, svg, type TemplateResult } from 'lit';
import { subjectOf } from '../../objects/parse.js';
import { layOut, type Row, type Stroke } from '../graph.js';
import { common, Pane, paneBox } from './pane.js';
import { shortId, visible } from './text.js';

const ROW = 34;
const LANE = 18;
const MOST_LANES = 8;
const MOST_LABELS = 3;
/** Only this many rows are in the page at once. */
const PAGE = 100;

const x = (lane: number): number => lane * LANE + 10;
const colour = (lane: number, ghost: boolean): string => (ghost ? 'var(--ghost)' : `var(--lane-${lane % 4})`);

function line({ from, to, part, ghost }: Stroke): TemplateResult {
  const [top, bottom] = [part === 'below' ? ROW / 2 : 0, part === 'above' ? ROW / 2 : ROW];
  const bend = part === 'above' ? `${x(from)} ${bottom}` : `${x(to)} ${top}`;
  const path = `M${x(from)} ${top} Q${bend} ${x(to)} ${bottom}`;
  return svg`<path d=${path} class=${ghost ? 'dashed' : ''} stroke=${colour(part === 'below' ? to : from, ghost)} />`;
}

export class GraphPane extends Pane {
  static override properties: PropertyDeclarations = {
    rows: { attribute: false },
    selected: {},
    start: { state: true },
  };
  static override styles = [
    common,
    paneBox,
    css`
      .scroll { padding: 0.35rem 0; }
      .row { height: 34px; }
      svg { flex: none; fill: none; stroke-width: 2; }
      .dashed { stroke-dasharray: 3 2.67; }
      .ghost .subject { color: var(--muted); font-style: italic; }
      .subject { flex: 1 1 4rem; }
      .label { flex: 0 0.2 auto; max-width: 45%; padding: 0.05rem 0.5rem; border-radius: 999px; font: 600 0.75rem/1.5 var(--mono); background: var(--hover); }
      .head { background: var(--accent); color: var(--on-accent); flex: none; }
      .branch { background: var(--good-soft); color: var(--good); }
      .tag { background: var(--warm-soft); color: var(--warm); }
      .key { display: flex; align-items: center; gap: 0.3rem; font-size: 0.8125rem; }
      :host { container-type: inline-size; }
      @container (max-width: 25rem) { .row > .mono { display: none; } }
      .more { display: block; margin: 0.5rem auto; }
    `,
  ];
  declare rows: Row[] | undefined;
  declare selected: string | undefined;
  declare start: number | undefined;

  protected override willUpdate(changed: PropertyValues): void {
    const rows = this.rows ?? [];
    const at = changed.has('selected') ? rows.findIndex(({ commit }) => commit.oid === this.selected) : -1;
    if (at >= 0 || (this.start ?? 0) >= rows.length) this.start = Math.max(0, at - (at % PAGE));
  }

  protected override updated(changed: PropertyValues): void {
    const list = this.renderRoot.querySelector('.scroll') as HTMLElement;
    const row = this.renderRoot.querySelector<HTMLElement>('[aria-current="true"]');
    // Not `scrollIntoView`, which would scroll the page as well.
    if (changed.has('selected') && row) list.scrollTop = row.offsetTop - list.clientHeight / 2;
    else if (changed.has('start')) list.scrollTop = 0;
  }

  protected override render(): TemplateResult {
    const { rows = [], start = 0 } = this;
    const layout = layOut(rows, start + PAGE, MOST_LANES).slice(start);
    const width =
      x(
        Math.max(0, ...layout.flatMap(({ lane, strokes }) => [lane, ...strokes.flatMap(({ from, to }) => [from, to])])),
      ) + 10;
    const ghosts = rows.filter(({ ghost }) => ghost).length;
    const turn = (to: number, text: string): TemplateResult =>
      html`<button class="action more" @click=${() => Object.assign(this, { start: to })}>${text}</button>`;
    return html`
      <header>
        <h2>Commits</h2>
        <span class="key muted" ?hidden=${ghosts === 0}>
          <svg width="16" height="16" aria-hidden="true"><circle class="dashed" cx="8" cy="8" r="5.4" stroke="var(--ghost)" /></svg>
          ${ghosts} held only by a reflog
        </span>
      </header>
      <div class="scroll" tabindex="0" role="region" aria-label="Commit graph">
        ${rows.length === 0 ? html`<p class="empty">${this.rows ? 'No commits yet.' : 'Reading the history…'}</p>` : ''}
        ${start > 0 ? turn(start - PAGE, 'Newer commits') : ''}
        <ol>${layout.map(({ lane, strokes }, i) => this.#row(rows[start + i], lane, strokes, width))}</ol>
        ${start + PAGE < rows.length ? turn(start + PAGE, `Older commits (${(rows.length - start - PAGE).toLocaleString('en')})`) : ''}
      </div>`;
  }

  #row({ commit, ghost, labels }: Row, lane: number, strokes: Stroke[], width: number): TemplateResult {
    const subject = visible(subjectOf(commit.message));
    return html`
      <li class="row ${ghost ? 'ghost' : ''}" aria-current=${commit.oid === this.selected}>
        <svg width=${width} height=${ROW} aria-hidden="true">
          ${strokes.map(line)}
          <circle cx=${x(lane)} cy=${ROW / 2} r="5.4" class=${ghost ? 'dashed' : ''} stroke=${colour(lane, ghost)} fill=${ghost ? 'var(--surface)' : colour(lane, false)} />
        </svg>
        ${labels.slice(0, MOST_LABELS).map(({ kind, text }) => html`<span class="label clip ${kind}" title=${visible(text)}>${visible(text)}</span>`)}
        ${labels.length > MOST_LABELS ? html`<span class="label">+${labels.length - MOST_LABELS}</span>` : ''}
        <span class="subject clip" title=${subject}>${subject}</span>
        ${ghost ? html`<span class="unseen">(held only by a reflog)</span>` : ''}
        <span class="mono muted">${shortId(commit.oid)}</span>
      </li>`;
  }
}
