import { css, html, type PropertyDeclarations, type PropertyValues, type TemplateResult } from 'lit';
import type { Lesson } from '../lessons/lesson.js';
import { common, Pane } from './pane.js';
import { prose } from './text.js';

/** A lesson's text, goals and hints. Tells of a command to `offer`, and of the wish to `reset`. */
export class LessonPane extends Pane {
  static override properties: PropertyDeclarations = {
    lesson: { attribute: false },
    met: { attribute: false },
    revealed: { state: true },
  };
  static override styles = [
    common,
    css`
      :host { display: block; container-type: inline-size; background: var(--surface); }
      .columns { display: grid; gap: 0.6rem 2.5rem; padding: 1rem 1.1rem; }
      @container (min-width: 46rem) { .columns { grid-template-columns: minmax(0, 1fr) minmax(0, 1fr); gap: 0.6rem 2.2rem; } }
      h2 { margin-bottom: 0.4rem; font-size: 1.2rem; letter-spacing: -0.01em; text-transform: none; color: inherit; }
      p { margin: 0.4rem 0 0; }
      code { display: inline-block; max-width: 100%; padding: 0 0.3em; border-radius: 4px; background: var(--hover); font-size: 0.86em; overflow-wrap: anywhere; }
      .task { align-self: start; padding: 0.7rem 0.9rem; border: 1px solid var(--line); border-radius: 8px; }
      .task.solved { border-color: var(--good); background: var(--good-soft); }
      h3 { margin: 0 0 0.2rem; font-size: 0.75rem; letter-spacing: 0.06em; text-transform: uppercase; color: var(--muted); }
      .solved h3 { color: var(--good); }
      .goals li { display: flex; align-items: baseline; gap: 0.55rem; padding: 0.15rem 0; }
      .box { flex: none; width: 1.1rem; height: 1.1rem; border: 1.5px solid var(--ghost); border-radius: 50%; color: transparent; font-size: 0.7rem; font-weight: 700; line-height: 0.95rem; text-align: center; }
      .met .box { border-color: var(--good); background: var(--good); color: var(--surface); }
      .hint { padding-left: 0.7rem; border-left: 2px solid var(--warm); font-size: 0.875rem; }
      .buttons { display: flex; flex-wrap: wrap; gap: 0.4rem; margin-top: 0.6rem; }
      .buttons .mono { max-width: 100%; font-family: var(--mono); }
    `,
  ];
  declare lesson: Lesson;
  declare met: boolean[];
  /** How many hints are on show; one more than there are is the solution. */
  declare revealed: number;

  protected override willUpdate(changed: PropertyValues): void {
    if (changed.has('lesson')) this.revealed = 0;
  }

  protected override render(): TemplateResult {
    const { lesson, met, revealed } = this;
    const { title, intro, goals, hints, solution } = lesson;
    const solved = met.length > 0 && met.every(Boolean);
    const next =
      revealed < hints.length
        ? revealed === 0
          ? 'Give me a hint'
          : 'Another hint'
        : revealed === hints.length
          ? 'Show the solution'
          : 'Hide the hints';
    const command = (line: string): TemplateResult =>
      html`<button class="action mono clip" @click=${() => this.tell('offer', line)}>${line}</button>`;
    return html`
      <div class="columns">
        <div><h2>${title}</h2>${intro.map((paragraph) => html`<p>${prose(paragraph)}</p>`)}</div>
        <div class="task ${solved ? 'solved' : ''}">
          <h3 aria-live="polite">${solved ? 'Solved' : goals.length > 1 ? 'Your goals' : 'Your goal'}</h3>
          <ul class="goals">
            ${goals.map(({ text }, i) => html`<li class=${met[i] ? 'met' : ''}><span class="box" aria-hidden="true">✓</span><span>${prose(text)}<span class="unseen">${met[i] ? ' (done)' : ' (to do)'}</span></span></li>`)}
          </ul>
          <div aria-live="polite">
            ${hints.slice(0, revealed).map((hint) => html`<p class="hint">${prose(hint)}</p>`)}
            ${revealed > hints.length ? html`<div class="buttons">${solution.map(command)}</div>` : ''}
          </div>
          <div class="buttons">
            <button class="action" @click=${() => Object.assign(this, { revealed: (revealed + 1) % (hints.length + 2) })}>${next}</button>
            <button class="action" @click=${() => this.tell('reset', null)}>Start over</button>
          </div>
        </div>
      </div>`;
  }
}
