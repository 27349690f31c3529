import { type CSSResult, css, html, type TemplateResult } from 'lit';
import { clipped, visible } from './text.js';

/** For a light or a dark background, by the `color-scheme` in force. */
export const patchColours: CSSResult = css`
  .added { color: light-dark(#12683f, #74d6a8); }
  .removed { color: light-dark(#b3261e, #ff9b8f); }
  .hunk { color: var(--accent); }
  .file { font-weight: 600; }
`;

/** Git's output, with its patches in colour. `plain` shows the text between them. */
export function withPatches(text: string, plain: (text: string) => unknown = (same) => same): unknown[] {
  const parts = visible(clipped(text)).split(
    /^(diff --(?:git|cc) .*\n(?:(?:index|new|old|deleted|mode|similarity|rename|Binary|---|\+\+\+) .*\n)*)((?:[-+ @\\].*\n)*)/m,
  );
  return parts.map((part, i) => [plain, (head: string) => html`<span class="file">${head}</span>`, hunks][i % 3](part));
}

function hunks(text: string): (TemplateResult | string)[] {
  const columns = (/^@+/.exec(text)?.[0].length ?? 2) - 1;
  return text.split(/(?<=\n)/).map((line) => {
    const marks = line.slice(0, columns);
    const kind = marks.includes('@') ? 'hunk' : marks.includes('+') ? 'added' : marks.includes('-') ? 'removed' : '';
    return kind ? html`<span class=${kind}>${line}</span>` : line;
  });
}
