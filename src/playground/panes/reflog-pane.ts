import { css, html, type PropertyDeclarations, type TemplateResult } from 'lit';
import { dateFormat } from '../../commands/formats/dates.js';
import type { Moment } from '../../objects/identity.js';
import { isZeroId } from '../../objects/ids.js';
import type { ReflogEntry } from '../../refs/types.js';
import type { Picture } from '../graph.js';
import { quote } from '../shell/syntax.js';
import { common, Pane, paneBox } from './pane.js';
import { shortId, shortRef, visible } from './text.js';

const MOST_CHOICES = 200;
const MOST_SHOWN = 150;

/** The command that puts a ref back where an entry left it. */
function restoring({ head }: Picture, log: string, index: number, { newOid }: ReflogEntry): string {
  const selector = quote(`${shortRef(log)}@{${index}}`);
  if (log === 'refs/stash') return `git stash apply ${selector}`;
  if (log === 'HEAD' || log === head?.target) return `git reset --hard ${selector}`;
  return log.startsWith('refs/heads/')
    ? `git branch -f ${quote(shortRef(log))} ${selector}`
    : `git update-ref ${quote(log)} ${shortId(newOid)}`;
}

/** One ref's reflog. Tells of the `log` and the `entry` that are chosen, and of a command to `offer`. */
export class ReflogPane extends Pane {
  static override properties: PropertyDeclarations = {
    picture: { attribute: false },
    now: { attribute: false },
    log: {},
    chosen: { type: Number },
  };
  static override styles = [
    common,
    paneBox,
    css`
      select { min-width: 0; max-width: 60%; font-family: var(--mono); }
      ol { padding: 0.35rem 0; }
      li { position: relative; }
      li::before { content: ''; position: absolute; z-index: 1; inset: 0 auto 0 1.2rem; border-left: 2px solid var(--line-strong); pointer-events: none; }
      li:first-child::before { top: 1rem; }
      li:last-child::before { height: 1rem; }
      li:only-child::before { display: none; }
      .row { display: grid; grid-template-columns: 0.75rem minmax(0, 1fr) auto; gap: 0 0.7rem; padding-block: 0.3rem; align-items: baseline; }
      .dot { z-index: 2; width: 0.75rem; height: 0.75rem; border: 2px solid var(--accent); border-radius: 50%; background: var(--accent); }
      .dot.ghost { border: 2px dashed var(--ghost); background: var(--surface); }
      .message { grid-column: 2 / 4; }
      .facts { grid-column: 2; }
      .selector { color: var(--accent); }
      .when { font-size: 0.8125rem; }
      .restore { display: flex; flex-wrap: wrap; align-items: center; gap: 0.4rem 0.6rem; padding: 0.1rem 0.9rem 0.6rem 2.35rem; background: var(--accent-soft); font-size: 0.8125rem; }
      .restore button { max-width: 100%; font-family: var(--mono); }
    `,
  ];
  declare picture: Picture | undefined;
  declare now: Moment;
  declare log: string;
  declare chosen: number | undefined;

  protected override render(): TemplateResult {
    const { picture, log } = this;
    const entries = picture?.reflogs.get(log) ?? [];
    const names = new Set([log, ...(picture?.logNames.slice(0, MOST_CHOICES) ?? [])].sort());
    const ghosts = new Set(picture?.rows.flatMap(({ commit, heldBy }) => (heldBy === 'ref' ? [] : [commit.oid])));
    return html`
      <header>
        <h2>Reflog</h2>
        <select class="action" aria-label="Ref whose reflog is shown" @change=${(event: Event) => this.tell('log', (event.target as HTMLSelectElement).value)}>
          ${[...names].map((name) => html`<option value=${name} .selected=${name === log}>${visible(shortRef(name))}</option>`)}
        </select>
      </header>
      <div class="scroll">
        ${picture && entries.length === 0 ? html`<p class="empty">This reflog has no entries.</p>` : ''}
        <ol>${entries.slice(0, MOST_SHOWN).map((entry, index) => this.#entry(picture as Picture, entry, index, ghosts.has(entry.newOid)))}</ol>
        ${entries.length > MOST_SHOWN ? html`<p class="empty">For older entries, run <code>git reflog</code>.</p>` : ''}
      </div>`;
  }

  #entry(picture: Picture, entry: ReflogEntry, index: number, ghost: boolean): TemplateResult {
    const { newOid, committer, message } = entry;
    const isChosen = index === this.chosen;
    const command = restoring(picture, this.log, index, entry);
    const offer = html`Go back here: <button class="action clip" @click=${() => this.tell('offer', command)}>${visible(command)}</button>`;
    return html`
      <li>
        <button class="row" aria-current=${isChosen} @click=${() => this.tell('entry', isChosen ? undefined : index)}>
          <span class="dot ${ghost ? 'ghost' : ''}"></span>
          <span class="message clip" title=${visible(message)}>${visible(message) || html`<span class="muted">No message</span>`}</span>
          <span class="facts mono muted clip"><span class="selector">${visible(shortRef(this.log))}@{${index}}</span> ${isZeroId(newOid) ? 'deleted' : shortId(newOid)}</span>
          <span class="when muted">${dateFormat('relative', this.now)(committer)}</span>
        </button>
        ${isChosen ? html`<div class="restore">${isZeroId(newOid) ? 'The ref did not exist after this.' : index === 0 ? 'This is where it is now.' : offer}</div>` : ''}
      </li>`;
  }
}
