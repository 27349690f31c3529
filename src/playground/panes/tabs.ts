import { html, type TemplateResult } from 'lit';

const TITLES: Record<string, string> = {
  terminal: 'Terminal',
  graph: 'Graph',
  reflog: 'Reflog',
  files: '.git',
  operations: 'Operations',
};

/** The row of tabs that stands for the panes on a phone. Each pane has its name for an id. */
export function tabList(names: string[], current: string, choose: (name: string) => void): TemplateResult {
  const move = (event: KeyboardEvent): void => {
    const at = names.indexOf(current);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % names.length, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    choose(names.at(to) as string);
    ([...(event.currentTarget as Element).children].at(to) as HTMLElement).focus();
  };
  const tab = (name: string): TemplateResult =>
    html`<button role="tab" id="${name}-tab" aria-controls=${name} aria-selected=${name === current} tabindex=${name === current ? 0 : -1} @click=${() => choose(name)}>${TITLES[name]}</button>`;
  return html`<div role="tablist" aria-label="Panes" @keydown=${move}>${names.map(tab)}</div>`;
}
