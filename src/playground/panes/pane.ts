import { type CSSResult, css, LitElement } from 'lit';

/** What the playground's parts share. Colours come from the custom properties that the playground sets. */
export const common: CSSResult = css`
  * { box-sizing: border-box; }
  [hidden] { display: none !important; }
  :focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
  button, select { font: inherit; color: inherit; }
  button { cursor: pointer; }
  ol, ul { margin: 0; padding: 0; list-style: none; }
  code, pre, .mono { font-family: var(--mono); font-size: 0.8125rem; }
  h2 { margin: 0; font-size: 0.75rem; font-weight: 650; letter-spacing: 0.06em; text-transform: uppercase; color: var(--muted); }
  header { display: flex; align-items: center; justify-content: space-between; gap: 0.75rem; flex: none; min-height: 2.6rem; padding: 0.3rem 0.9rem; border-bottom: 1px solid var(--line); }
  .scroll { flex: 1; min-height: 0; overflow: auto; position: relative; }
  .muted { color: var(--muted); }
  .empty { margin: 0; padding: 1rem 0.9rem; color: var(--muted); }
  .action { padding: 0.25rem 0.7rem; border: 1px solid var(--line-strong); border-radius: 6px; background: var(--surface); font-size: 0.8125rem; white-space: nowrap; }
  .action:hover { border-color: var(--accent); color: var(--accent); }
  .row { display: flex; align-items: center; gap: 0.5rem; width: 100%; padding: 0 0.9rem; border: 0; background: none; text-align: start; }
  button.row:hover { background: var(--hover); }
  .row[aria-current='true'], button.row[aria-current='true']:hover { background: var(--accent-soft); }
  .clip { min-width: 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
  .unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
`;

export const paneBox: CSSResult = css`
  :host { display: flex; flex-direction: column; min-width: 0; min-height: 0; overflow: hidden; background: var(--surface); }
`;

export class Pane extends LitElement {
  protected tell<T>(type: string, detail: T): void {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }
}
