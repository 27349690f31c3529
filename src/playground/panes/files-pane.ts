import { css, html, type PropertyDeclarations, type PropertyValues, type TemplateResult } from 'lit';
import type { FileStep } from '../../fs/traced.js';
import type { RefRecord } from '../../reftable/index.js';
import type { Repo } from '../../repository/api.js';
import { type Contents, type GitFile, listGitFiles, readGitFile, refSteps, type TableSummary } from '../git-folder.js';
import { common, Pane, paneBox } from './pane.js';
import { shortId, visible } from './text.js';

const MOST_STEPS = 60;

const refValue = ({ oid, peeled, target }: RefRecord): string =>
  target ? `→ ${target}` : oid ? shortId(oid) + (peeled ? ` ^${shortId(peeled)}` : '') : 'deletion';
const updates = ({ updates: [first, last] }: TableSummary): string =>
  first === last ? `update ${first}` : `updates ${first}–${last}`;

function table(caption: string, heads: string[], rows: (string | number)[][]): TemplateResult | '' {
  if (rows.length === 0) return '';
  return html`
    <table class="mono">
      <caption>${caption}</caption>
      <tr>${heads.map((head) => html`<th scope="col">${head}</th>`)}</tr>
      ${rows.map((row) => html`<tr>${row.map((cell) => html`<td>${visible(String(cell))}</td>`)}</tr>`)}
    </table>`;
}

/** The files of `.git`, and what the last command did to them. */
export class FilesPane extends Pane {
  static override properties: PropertyDeclarations = {
    repo: { attribute: false },
    steps: { attribute: false },
    revision: { type: Number },
    opened: { state: true },
  };
  static override styles = [
    common,
    paneBox,
    css`
      :host { container-type: inline-size; }
      .split { display: grid; grid-template-columns: minmax(0, 9fr) minmax(0, 11fr); flex: 1; min-height: 0; }
      .list { padding: 0.35rem 0; border-right: 1px solid var(--line); }
      .row { min-height: 1.65rem; gap: 0.3rem; padding-right: 0.4rem; }
      .row .clip { flex: 1; }
      .mark { padding: 0 0.4rem; border-radius: 999px; font: 600 0.6875rem/1.5 var(--sans); background: var(--warm-soft); color: var(--warm); }
      .removed .clip { text-decoration: line-through; }
      .detail { padding: 0.7rem 0.9rem; }
      h3, caption { margin: 0 0 0.4rem; font: 600 0.8125rem var(--sans); text-align: start; overflow-wrap: anywhere; }
      p { margin: 0 0 0.5rem; }
      pre { margin: 0; line-height: 1.6; }
      table { margin: 0.8rem 0; border-collapse: collapse; white-space: nowrap; }
      table.mono { font-size: 0.75rem; }
      th, td { padding: 0.15rem 0.7rem 0.15rem 0; border-bottom: 1px solid var(--line); text-align: start; }
      th { color: var(--muted); font-weight: 400; }
      .steps li { display: grid; grid-template-columns: 4.2rem minmax(0, 1fr); padding: 0.12rem 0; overflow-wrap: anywhere; }
      .steps b { color: var(--muted); font-weight: 600; }
      .steps .lock { color: var(--warm); }
      .steps .rename { color: var(--good); }
      .steps .write, .steps .append { color: var(--accent); }
      .stack button { display: block; width: 100%; margin-bottom: 0.35rem; text-align: start; white-space: normal; overflow-wrap: anywhere; }
      @container (max-width: 27rem) {
        .split { grid-template: minmax(0, 2fr) minmax(0, 3fr) / minmax(0, 1fr); }
        .list { border-right: 0; border-bottom: 1px solid var(--line); }
      }
    `,
  ];
  declare repo: Repo | undefined;
  declare steps: FileStep[];
  /** Changes whenever the files may have. */
  declare revision: number;
  /** The file on show; otherwise the last command's steps are. */
  declare opened: string | undefined;
  #listing: { files: GitFile[]; more: boolean } = { files: [], more: false };
  #contents: Contents | undefined;
  #reads = 0;

  protected override willUpdate(changed: PropertyValues): void {
    if (changed.has('steps') && this.steps.length > 0) this.opened = undefined;
    if (changed.size > 0) this.#read().catch(() => {});
  }

  async #read(): Promise<void> {
    const read = ++this.#reads;
    const { repo, steps, opened } = this;
    if (!repo) return;
    const found = await Promise.all([listGitFiles(repo, steps), readGitFile(repo, opened ?? 'HEAD')]);
    if (read !== this.#reads) return;
    [this.#listing, this.#contents] = found;
    this.requestUpdate();
  }

  protected override render(): TemplateResult {
    const steps = refSteps(this.steps ?? []);
    const shown = this.opened ?? (steps.length === 0 ? 'HEAD' : undefined);
    const file = ({ name, change }: GitFile): TemplateResult => html`
      <li>
        <button class="row mono ${change ?? ''}" aria-current=${name === shown} title=${visible(name)} @click=${() => this.#open(name)}>
          <span class="clip">${visible(name.replace(/0x0+(?=\w)/g, ''))}</span>${change ? html`<span class="mark">${change}</span>` : ''}
        </button>
      </li>`;
    return html`
      <header>
        <h2>Inside .git</h2>
        <button class="action" ?hidden=${steps.length === 0 || shown === undefined} @click=${() => this.#open(undefined)}>Last change</button>
      </header>
      <div class="split">
        <div class="scroll list">
          <ul>${this.#listing.files.map(file)}</ul>
          ${this.#listing.more ? html`<p class="empty">There are more. Use <code>ls</code> to see them.</p>` : ''}
        </div>
        <div class="scroll detail" tabindex="0" role="region" aria-label="Details">
          ${shown === undefined ? this.#steps(steps) : html`<h3>${visible(shown)}</h3>${this.#contents && this.#show(this.#contents)}`}
        </div>
      </div>`;
  }

  #open(name: string | undefined): void {
    this.opened = name;
  }

  #steps(steps: FileStep[]): TemplateResult {
    const step = ({ op, path, to }: FileStep): TemplateResult =>
      html`<li><b class=${op}>${op}</b><span>${visible(to ? `${path} → ${to}` : path)}</span></li>`;
    return html`
      <h3>The last change, step by step</h3>
      <ol class="steps mono">${steps.slice(0, MOST_STEPS).map(step)}</ol>
      ${steps.length > MOST_STEPS ? html`<p class="muted">And ${steps.length - MOST_STEPS} more.</p>` : ''}`;
  }

  #show(contents: Contents): TemplateResult {
    if (contents.kind === 'text') return html`<pre>${visible(contents.text)}</pre>`;
    if (contents.kind === 'note') return html`<p class="muted">${visible(contents.text)}</p>`;
    if (contents.kind === 'stack') {
      const entry = (summary: TableSummary): TemplateResult => html`
        <li><button class="action" @click=${() => this.#open(summary.name)}><b>${summary.size} bytes, ${updates(summary)}</b><br /><span class="mono muted">${visible(summary.name.slice('reftable/'.length))}</span></button></li>`;
      return html`<p class="muted">The stack, newest on top. A newer record hides an older one.</p><ol class="stack">${contents.tables.toReversed().map(entry)}</ol>`;
    }
    const { blocks, refs, logs } = contents;
    return html`
      <p class="muted">${contents.table.size} bytes, ${updates(contents.table)}</p>
      ${table(
        'Blocks',
        ['kind', 'at', 'bytes', 'records'],
        blocks.map(({ kind, position, size, records }) => [kind, position, size, records]),
      )}
      ${table(
        'Ref records',
        ['name', 'update', 'value'],
        refs.map((ref) => [ref.name, ref.updateIndex, refValue(ref)]),
      )}
      ${table(
        'Log records',
        ['name', 'update', 'move', 'message'],
        logs.map(({ name, updateIndex, update }) => [
          name,
          updateIndex,
          update ? `${shortId(update.oldOid)} → ${shortId(update.newOid)}` : 'deletion',
          update?.message.trim() ?? '',
        ]),
      )}`;
  }
}
