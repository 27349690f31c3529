import { Address, type ViteMeta, type WorkerScript } from './worker-script.js';

/** The worker that apps load: the engine and the porcelain. */
export const ENGINE_WORKER: WorkerScript = {
  name: 'engine',
  // Bundlers look for exactly this expression, and put the script's final address in it.
  url: (Worker = Address) => new Worker(new URL('../../worker/index.js', import.meta.url), { type: 'module' }).url,
  async text() {
    if ((import.meta as ViteMeta).env?.MODE && !(import.meta as ViteMeta).hot) return '';
    else return (await import('./worker-source.js').catch(() => ({ source: '' }))).source;
  },
};
