import type { LongWork } from 'refkeep';
import type { Playground } from 'refkeep/playground';

const find = <T extends HTMLElement>(selector: string): T => document.querySelector(selector) as T;

async function withProgress(doing: string, done: string, work: (options: LongWork) => Promise<void>): Promise<void> {
  const [status, bar] = [find('#status'), find<HTMLProgressElement>('progress')];
  status.textContent = doing;
  bar.removeAttribute('value');
  bar.hidden = false;
  try {
    await work({ onProgress: ({ done: value, total: max }) => max && Object.assign(bar, { max, value }) });
    status.textContent = done;
  } catch (error) {
    status.textContent = `That did not work, and nothing was changed: ${(error as Error).message}.`;
  }
  bar.hidden = true;
}

function download(bytes: Uint8Array<ArrayBuffer>): void {
  const href = URL.createObjectURL(new Blob([bytes], { type: 'application/zip' }));
  Object.assign(document.createElement('a'), { href, download: 'playground.zip' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The sandbox's buttons. */
export function setUpTools(playground: () => Playground): void {
  const picker = find<HTMLInputElement>('#file');
  find('#import').onclick = (): void => picker.click();
  picker.onchange = (): void => {
    const file = picker.files?.[0];
    if (file && confirm(`Replace the sandbox with ${file.name}?`)) {
      void withProgress(`Importing ${file.name}…`, `Imported ${file.name}.`, (options) =>
        playground().importZip(file, options),
      );
    }
    picker.value = '';
  };
  find('#export').onclick = (): Promise<void> =>
    withProgress('Exporting…', 'Exported playground.zip.', async (options) =>
      download(await playground().exportZip(options)),
    );
  find('#reset').onclick = (): unknown =>
    confirm('Throw away everything in the sandbox?') && withProgress('Starting over…', '', () => playground().reset());
}
