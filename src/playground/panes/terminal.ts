import { css, html, type PropertyDeclarations, type TemplateResult } from 'lit';
import type { Edit, Output } from '../shell/git-process.js';
import { joinLines } from '../shell/syntax.js';
import { common, Pane, paneBox } from './pane.js';
import { patchColours, withPatches } from './patch.js';
import { MOST_CHARACTERS, visible } from './text.js';

interface Block {
  kind: Output['stream'] | 'command' | 'note';
  text: string;
}

const MOST_BLOCKS = 300;
const HIGHLIGHT = /(\b[0-9a-f]{7,64}\b|\S*@\{[^}\n]*\}|^(?:fatal|error|CONFLICT)\b:?)/m;

function highlighted(text: string): unknown[] {
  return text
    .split(HIGHLIGHT)
    .map((part, i) =>
      i % 2
        ? html`<span class=${part.includes('@{') ? 'selector' : /^[0-9a-f]+$/.test(part) ? 'id' : 'bad'}>${part}</span>`
        : part,
    );
}

/** Shows what was typed and printed, and tells of each `line` that is entered. */
export class Terminal extends Pane {
  static override properties: PropertyDeclarations = { place: {}, ready: { type: Boolean } };
  static override styles = [
    common,
    paneBox,
    patchColours,
    css`
      :host { background: #12161d; color: #dfe4ec; color-scheme: dark; --muted: #9aa5b5; --line: #262d39; --accent: #8ab4ff; --surface: #1a202a; --line-strong: #444e60; }
      .scroll { padding: 0.7rem 0.9rem 0; }
      pre { margin: 0; white-space: pre-wrap; overflow-wrap: anywhere; line-height: 1.55; tab-size: 8; }
      .command { margin-top: 0.55rem; color: #fff; font-weight: 600; }
      .command::before, .prompt { content: '$ '; color: #74d6a8; }
      .stderr { color: #c3ccda; }
      .note { color: var(--muted); }
      .id { color: #f0c674; }
      .selector { color: #8ab4ff; }
      .bad { color: #ff9b8f; font-weight: 600; }
      form { display: flex; align-items: center; gap: 0.5rem; flex: none; padding: 0.5rem 0.9rem; border-top: 1px solid var(--line); }
      form:focus-within { background: #1a202a; box-shadow: inset 2px 0 var(--accent); }
      input { flex: 1; min-width: 0; padding: 0.25rem 0; border: 0; background: none; color: #fff; font: 0.875rem var(--mono); }
      input:focus-visible { outline: none; }
      input::placeholder { color: #8590a1; }
      @media (pointer: coarse) { input { font-size: 1rem; } }
    `,
  ];
  /** The branch or the folder, for the header. */
  declare place: string;
  declare ready: boolean;
  complete: (line: string) => Promise<{ line: string; choices: string[] }> = async (line) => ({ line, choices: [] });
  #blocks: Block[] = [];
  readonly #history: string[] = [];
  #recalled = 0;
  #draft = '';
  /** Tab completes only once for a text, and then moves on, so that the keyboard is never trapped. */
  #completed = '';
  #editing: { edit: Edit; finish(text: string | undefined): void } | undefined;

  print(kind: Block['kind'], text: string): void {
    const last = this.#blocks.at(-1);
    if (last?.kind === kind && kind !== 'command') last.text += last.text.length > MOST_CHARACTERS ? '' : text;
    else this.#blocks = [...this.#blocks.slice(-MOST_BLOCKS), { kind, text }];
    this.requestUpdate();
  }

  clear(): void {
    this.#blocks = [];
    this.requestUpdate();
  }

  /** Shows the editor in place of the output, until the text is saved or given up. */
  edit(edit: Edit): Promise<string | undefined> {
    return new Promise((finish) => {
      this.#editing = { edit, finish };
      this.requestUpdate();
    });
  }

  closeEditor(text?: string): void {
    this.#editing?.finish(text);
    this.#editing = undefined;
    this.requestUpdate();
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.closeEditor();
  }

  /** Puts a command at the prompt, for the learner to run. */
  offer(line: string): void {
    this.#input.value = line;
    this.#input.focus();
  }

  get #input(): HTMLInputElement {
    return this.renderRoot.querySelector('input') as HTMLInputElement;
  }

  protected override render(): TemplateResult {
    return html`
      <header><h2>Terminal</h2><span class="mono muted clip">${visible(this.place ?? '')}</span></header>
      ${this.#editing ? html`<refkeep-editor .edit=${this.#editing.edit} @done=${this.#edited}></refkeep-editor>` : ''}
      <div class="scroll" ?hidden=${this.#editing !== undefined} role="log" aria-label="Terminal output" tabindex="0" @click=${this.#focusPrompt}>
        ${this.#blocks.map(({ kind, text }) => html`<pre class=${kind}>${kind === 'command' ? visible(text) : withPatches(text, highlighted)}</pre>`)}
        <pre aria-hidden="true"> </pre>
      </div>
      <form ?hidden=${this.#editing !== undefined} @submit=${this.#submit}>
        <span class="prompt mono" aria-hidden="true">$</span>
        <input aria-label="Command" placeholder=${this.ready ? 'Type a git command, or help' : 'Setting up…'} @keydown=${this.#key} @paste=${this.#paste}
          autocomplete="off" autocapitalize="off" autocorrect="off" spellcheck="false" enterkeyhint="go" />
      </form>`;
  }

  protected override updated(): void {
    const log = this.renderRoot.querySelector('.scroll') as HTMLElement;
    log.scrollTop = log.scrollHeight;
  }

  async #edited({ detail }: CustomEvent<string | null>): Promise<void> {
    this.closeEditor(detail ?? undefined);
    await this.updateComplete;
    this.#input.focus({ preventScroll: true });
  }

  #focusPrompt(): void {
    if (String(getSelection()) === '') this.#input.focus({ preventScroll: true });
  }

  /** The field would run several lines together. */
  #paste(event: ClipboardEvent): void {
    const [input, text] = [this.#input, event.clipboardData?.getData('text') ?? ''];
    if (!text.includes('\n')) return;
    event.preventDefault();
    input.setRangeText(joinLines(text), input.selectionStart ?? 0, input.selectionEnd ?? 0, 'end');
  }

  #submit(event: Event): void {
    event.preventDefault();
    const line = this.#input.value;
    this.#input.value = '';
    if (line.trim() === '') return;
    if (line !== this.#history.at(-1)) this.#history.push(line);
    this.#recalled = this.#history.length;
    this.tell('line', line);
  }

  async #key(event: KeyboardEvent): Promise<void> {
    const input = this.#input;
    const typed = input.value;
    if (event.key === 'ArrowUp' || event.key === 'ArrowDown') {
      event.preventDefault();
      if (this.#recalled === this.#history.length) this.#draft = typed;
      this.#recalled = Math.max(0, Math.min(this.#history.length, this.#recalled + (event.key === 'ArrowUp' ? -1 : 1)));
      input.value = this.#history[this.#recalled] ?? this.#draft;
    } else if (event.key === 'Escape') input.value = '';
    else if (event.key === 'Tab' && !event.shiftKey && typed.trim() !== '' && typed !== this.#completed) {
      event.preventDefault();
      const { line, choices } = await this.complete(typed);
      if (input.value !== typed) return;
      if (line === typed && choices.length > 0) this.print('note', `${choices.join('  ')}\n`);
      this.#completed = line === typed ? typed : '';
      input.value = line;
    } else if (event.key !== 'Tab') this.#completed = '';
  }
}
