import type { LongWork } from 'refkeep';
import type { Playground } from 'refkeep/playground';
import { hashFor } from './link.js';
import { find } from './page.js';

async function withProgress(doing: string, done: string, work: (options: LongWork) => Promise<void>): Promise<void> {
  const [status, bar] = [find('#status'), find<HTMLProgressElement>('progress')];
  status.textContent = doing;
  find('#link').hidden = true;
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

async function share(playground: Playground): Promise<void> {
  const transcript = await playground.transcript();
  if (!transcript)
    throw new Error(
      'this sandbox has no complete list of its commands, as after an import; start over, or export a zip',
    );
  const field = find<HTMLInputElement>('#link');
  Object.assign(field, { value: new URL(hashFor(transcript), location.href).href, hidden: false }).select();
  field.focus();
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
  find('#share').onclick = (): Promise<void> =>
    withProgress('', 'Copy this link. It holds every command that you have run here.', () => share(playground()));
  find('#reset').onclick = (): unknown =>
    confirm('Throw away everything in the sandbox?') && withProgress('Starting over…', '', () => playground().reset());
}
