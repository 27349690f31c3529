import { Address, type ViteMeta, type WorkerScript } from '../client/worker-script.js';

/** The playground's worker, which has git's commands and their text besides the engine. */
export const PLAYGROUND_WORKER: WorkerScript = {
  name: 'playground',
  // Bundlers look for exactly this expression, and put the script's final address in it.
  url: (Worker = Address) => new Worker(new URL('../../worker/playground.js', import.meta.url), { type: 'module' }).url,
  async text() {
    if ((import.meta as ViteMeta).env?.MODE && !(import.meta as ViteMeta).hot) return '';
    else return (await import('./worker-source.js').catch(() => ({ source: '' }))).source;
  },
};
