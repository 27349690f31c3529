import type { Transcript } from 'refkeep/playground';
import { transcriptIn } from './link.js';
import { find, SANDBOX_PANES } from './page.js';

/** Characters that would hide or reorder the text around them are shown by number. */
const spelt = (text: string): string =>
  text.replace(/[^\n\t\P{C}]/gu, (character) => `‹${character.codePointAt(0)?.toString(16)}›`);

function element(name: string, text: string, className = ''): HTMLElement {
  return Object.assign(document.createElement(name), { textContent: spelt(text), className });
}

function listed({ setup, lines }: Transcript): HTMLElement[] {
  const typed = lines.map(({ line, edits }) => {
    const item = element('li', line);
    item.append(
      ...edits.map((text) =>
        element('pre', text === null ? 'The editor is closed unsaved.' : `Saved in the editor:\n${text.trim()}`),
      ),
    );
    return item;
  });
  return [...setup.map((line) => element('li', line.trim(), 'setup')), ...typed];
}

/** In memory, so that the reader's own sandbox stays as it is. */
async function replay({ setup, lines }: Transcript): Promise<void> {
  const playground = Object.assign(document.createElement('refkeep-playground'), {
    setup: setup.join('\n'),
    panes: SANDBOX_PANES,
  });
  find('#preview').hidden = true;
  find('#stage').replaceChildren(playground);
  const tell = (text: string): unknown =>
    playground.isConnected && Object.assign(find('#replay-status'), { textContent: text });
  tell('Running…');
  try {
    for (const { line, edits } of lines) await playground.run(line, { edits });
    tell('The commands have run, and you can go on from here. Nothing is kept once you leave.');
  } catch (error) {
    tell(`The commands have stopped: ${(error as Error).message}`);
  }
}

/** Shows what a link would run. Nothing runs until the reader says so. */
export function showReplay(hash: string): void {
  find('#stage').replaceChildren();
  find('#preview').hidden = true;
  try {
    const transcript = transcriptIn(hash);
    find('#preview ol').replaceChildren(...listed(transcript));
    find('#run').onclick = (): Promise<void> => replay(transcript);
    find('#preview').hidden = false;
    find('#replay-status').textContent =
      'Somebody has sent you these commands. They run in a fresh repository in this page, and leave your own sandbox alone.';
  } catch (error) {
    find('#replay-status').textContent = (error as Error).message;
  }
}
