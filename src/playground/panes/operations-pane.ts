import { css, html, type PropertyDeclarations, type TemplateResult } from 'lit';
import { dateFormat } from '../../commands/formats/dates.js';
import type { Moment } from '../../objects/identity.js';
import type { RefValue } from '../../refs/types.js';
import type { HistoryEntry } from '../../repository/operations/types.js';
import { common, Pane, paneBox } from './pane.js';
import { shortId, shortRef, visible } from './text.js';

const MOST_CHANGES = 4;

const shown = (value: RefValue | null): string =>
  typeof value === 'string' ? shortId(value) : value ? shortRef(value.symbolic) : 'none';

/** The ids of the operations that a later one, which stands, has taken back. */
function takenBack(operations: HistoryEntry[]): Set<string> {
  const ids = new Set<string>();
  for (const { id, reverts } of operations) if (reverts && !ids.has(id)) ids.add(reverts);
  return ids;
}

/** The history of operations, with buttons that step through it. */
export class OperationsPane extends Pane {
  static override properties: PropertyDeclarations = {
    operations: { attribute: false },
    now: { attribute: false },
  };
  static override styles = [
    common,
    paneBox,
    css`
      h2 { flex: 1; }
      header { gap: 0.4rem; }
      li { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0 0.7rem; padding: 0.35rem 0.9rem; align-items: baseline; }
      li + li { border-top: 1px solid var(--line); }
      li .mono { grid-column: 1 / -1; }
      .when { font-size: 0.8125rem; }
      .undone .message { color: var(--muted); text-decoration: line-through; }
      .refusal:not(:empty) { padding: 0.4rem 0.9rem; background: var(--warm-soft); color: var(--warm); font-size: 0.8125rem; overflow-wrap: anywhere; }
    `,
  ];
  declare operations: HistoryEntry[] | undefined;
  declare now: Moment;
  /** Takes a step, and gives git's complaint, if there is one. */
  step: (command: 'undo' | 'redo') => Promise<string> = async () => '';
  /** It is shown until the list is next read. */
  #refusal: { text: string; about: HistoryEntry[] | undefined } | undefined;

  protected override render(): TemplateResult {
    const { operations = [] } = this;
    const undone = takenBack(operations);
    const entry = ({ id, message, committer, changes }: HistoryEntry): TemplateResult => html`
      <li class=${undone.has(id) ? 'undone' : ''}>
        <span class="message clip" title=${visible(message)}>${visible(message)}</span>
        <span class="when muted">${undone.has(id) ? 'taken back' : dateFormat('relative', this.now)(committer)}</span>
        ${changes.slice(0, MOST_CHANGES).map(({ ref, from, to }) => html`<span class="mono muted clip">${visible(`${shortRef(ref)}: ${shown(from)} → ${shown(to)}`)}</span>`)}
        ${changes.length > MOST_CHANGES ? html`<span class="mono muted">and ${changes.length - MOST_CHANGES} more</span>` : ''}
      </li>`;
    return html`
      <header>
        <h2>Operations</h2>
        <button class="action" @click=${() => this.#take('undo')}>Undo</button>
        <button class="action" @click=${() => this.#take('redo')}>Redo</button>
      </header>
      <div class="refusal" role="status">${this.#refusal?.about === operations ? visible(this.#refusal.text) : ''}</div>
      <div class="scroll" tabindex="0" role="region" aria-label="History of operations">
        ${this.operations?.length === 0 ? html`<p class="empty">Each command that changes a ref is listed here, and can be undone.</p>` : ''}
        <ol>${operations.map(entry)}</ol>
      </div>`;
  }

  async #take(command: 'undo' | 'redo'): Promise<void> {
    this.#refusal = { text: await this.step(command), about: this.operations };
    this.requestUpdate();
  }
}
