import { css, html, type PropertyDeclarations, type TemplateResult } from 'lit';
import { faultIn } from '../../cli/changing/rebase-list.js';
import type { Edit } from '../shell/git-process.js';
import { common, Pane } from './pane.js';
import { visible } from './text.js';

const TITLES: Record<string, string> = {
  'git-rebase-todo': "The rebase's list",
  COMMIT_EDITMSG: "The commit's message",
};

/** Git's editor. When it is `done` it tells of the text, or of `null` if that was not saved. */
export class EditorBox extends Pane {
  static override properties: PropertyDeclarations = { edit: { attribute: false } };
  static override styles = [
    common,
    css`
      :host { display: flex; flex: 1; flex-direction: column; min-height: 0; }
      label { padding: 0.5rem 0.9rem 0.1rem; font-size: 0.8125rem; color: var(--accent); }
      textarea { flex: 1; min-height: 0; padding: 0.4rem 0.9rem; border: 0; background: none; color: #fff; font: 0.8125rem/1.55 var(--mono); resize: none; }
      textarea:focus-visible { outline: none; box-shadow: inset 2px 0 var(--accent); }
      div { display: flex; align-items: center; gap: 0.5rem; padding: 0.5rem 0.9rem; border-top: 1px solid var(--line); }
      p { margin: 0; padding: 0.5rem 0.9rem 0; color: var(--bad); font-size: 0.8125rem; overflow-wrap: anywhere; }
      span { font-size: 0.8125rem; }
      .save, .save:hover { border-color: var(--accent); background: var(--accent); color: #10151d; font-weight: 600; }
      @media (pointer: coarse) { textarea { font-size: 1rem; } }
      @media (pointer: coarse), (max-width: 40rem) { span { display: none; } }
    `,
  ];
  declare edit: Edit;

  get #area(): HTMLTextAreaElement {
    return this.renderRoot.querySelector('textarea') as HTMLTextAreaElement;
  }

  protected override render(): TemplateResult {
    const fault = faultIn(this.edit.text);
    return html`
      ${fault ? html`<p role="alert">${visible(fault)}</p>` : ''}
      <label for="text">${TITLES[this.edit.name] ?? this.edit.name}</label>
      <textarea id="text" autocapitalize="off" autocorrect="off" spellcheck="false" @keydown=${this.#key}></textarea>
      <div>
        <button class="action save" @click=${this.#save}>Save and continue</button>
        <button class="action" @click=${() => this.tell('done', null)}>Cancel</button>
        <span class="muted clip">Ctrl+Enter saves</span>
      </div>`;
  }

  protected override updated(): void {
    this.#area.value = this.edit.text;
    this.#area.setSelectionRange(0, 0);
    this.#area.focus();
    this.#area.scrollTop = 0;
  }

  #save(): void {
    this.tell('done', this.#area.value);
  }

  /** Escape does nothing: whoever is used to vim presses it unthinkingly, and would lose their text. */
  #key({ key, ctrlKey, metaKey }: KeyboardEvent): void {
    if (key === 'Enter' && (ctrlKey || metaKey)) this.#save();
  }
}
