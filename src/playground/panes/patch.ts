import { type CSSResult, css, html, type TemplateResult } from 'lit';
import { splitLines } from '../../base/text.js';
import { clipped, visible } from './text.js';

/** For a light or a dark background, by the `color-scheme` in force. */
export const patchColours: CSSResult = css`
  .added { color: var(--good); }
  .removed { color: var(--bad); }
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
  return splitLines(text).map((line) => {
    const marks = line.slice(0, columns);
    const kind = marks.includes('@') ? 'hunk' : marks.includes('+') ? 'added' : marks.includes('-') ? 'removed' : '';
    return kind ? html`<span class=${kind}>${line}</span>` : line;
  });
}
