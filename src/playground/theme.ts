import { type CSSResult, css } from 'lit';

/** The playground's frame and colours. It follows the system's light or dark, unless the page sets `color-scheme` on it. */
export const theme: CSSResult = css`
  :host {
    color-scheme: light dark;
    --sans: system-ui, -apple-system, 'Segoe UI', sans-serif;
    --mono: ui-monospace, 'SF Mono', 'Cascadia Mono', Menlo, 'DejaVu Sans Mono', monospace;
    --surface: light-dark(#fff, #1a1f28);
    --hover: light-dark(#f0f2f5, #262d39);
    --line: light-dark(#e1e5eb, #2d3543);
    --line-strong: light-dark(#c8ced8, #444e60);
    --text: light-dark(#1b2230, #e4e8ef);
    --muted: light-dark(#586273, #a3adbd);
    --ghost: light-dark(#838d9e, #8791a3);
    --accent: light-dark(#2f55c8, #8ab4ff);
    --accent-soft: light-dark(#eaf0ff, #222e47);
    --on-accent: light-dark(#fff, #10151d);
    --good: light-dark(#12683f, #74d6a8);
    --good-soft: light-dark(#e2f5ea, #18302a);
    --warm: light-dark(#8a4b00, #f0c674);
    --warm-soft: light-dark(#fdf0d9, #372f1e);
    --bad: light-dark(#b3261e, #ff9b8f);
    --far: light-dark(#7d2c90, #d9a1ef);
    --far-soft: light-dark(#f7e9fb, #33263d);
    --lane-0: var(--accent);
    --lane-1: light-dark(#17935a, #74d6a8);
    --lane-2: light-dark(#c9711a, #f0c674);
    --lane-3: light-dark(#a344b8, #d9a1ef);
    display: block;
    container-type: inline-size;
    color: var(--text);
    font: 0.9375rem/1.45 var(--sans);
  }
  :host([hidden]) { display: none; }
  .frame { display: grid; gap: 1px; overflow: hidden; border: 1px solid var(--line); border-radius: 12px; background: var(--line); }
  .panes { display: grid; gap: 1px; grid-template-columns: minmax(0, 1fr); }
  .panes > * { display: grid; grid-template: minmax(0, 1fr) / minmax(0, 1fr); height: var(--pane-height, 20rem); }
  .panes:not(.tabbed) > #files { height: calc(var(--pane-height, 20rem) * 1.3); }
  @container (min-width: 46rem) {
    .panes { grid-template-columns: repeat(2, minmax(0, 1fr)); }
    .panes:not(.tabbed) > #files { height: var(--pane-height, 20rem); }
    .panes > :last-child:nth-child(odd) { grid-column: 1 / -1; }
  }
  .panes.tabbed > * { grid-area: 1 / 1; height: calc(var(--pane-height, 20rem) * 1.3); }
  .panes.tabbed > .behind { visibility: hidden; }
  [role='tablist'] { display: flex; background: var(--surface); }
  [role='tab'] { flex: 1 1 auto; min-height: 2.75rem; padding: 0 0.3rem; border: 0; background: none; color: var(--muted); font: 600 0.8125rem var(--sans); cursor: pointer; }
  [role='tab'][aria-selected='true'] { color: var(--accent); box-shadow: inset 0 -2px var(--accent); }
  [role='tab']:focus-visible { outline: 2px solid var(--accent); outline-offset: -4px; }
  .problem { margin: 0; padding: 0.8rem 1.1rem; background: var(--warm-soft); color: var(--warm); overflow-wrap: anywhere; }
`;
