import { messageOf, RefkeepError } from '../base/errors.js';
import type { WorkerLike } from './connection.js';
import { SERVE, type Serve } from './protocol.js';

// Where the worker's script is, and the ways to run it.

type ViteMeta = { env?: { MODE?: string }; hot?: unknown };

class Address {
  constructor(
    readonly url: URL,
    readonly options: WorkerOptions,
  ) {}
}

/** Bundlers look for exactly this expression, and put the script's final address in it. */
function scriptUrl(Worker = Address): URL {
  return new Worker(new URL('../../worker/index.js', import.meta.url), { type: 'module' }).url;
}

/**
 * The script's text, for bundlers that leave its file behind, and for Vite 7's dev server. A Vite build has the file,
 * and cannot split off a chunk inside an app's own worker.
 */
async function scriptText(): Promise<string> {
  if ((import.meta as ViteMeta).env?.MODE && !(import.meta as ViteMeta).hot) return '';
  else return (await import('./worker-source.js').catch(() => ({ source: '' }))).source;
}

/** Gives `use` a worker. If that fails, as for a script on another origin, it gets one from a `blob:` URL. */
export async function withWorker<T>(use: (create: () => Worker) => Promise<T>): Promise<T> {
  try {
    return await use(() => new Worker(scriptUrl(), { type: 'module' }));
  } catch (error) {
    const text = (await scriptText()) || `import ${JSON.stringify(scriptUrl())};`;
    const url = URL.createObjectURL(new Blob([text], { type: 'text/javascript' }));
    return use(() => new Worker(url, { type: 'module' }))
      .catch(() => Promise.reject(error))
      .finally(() => URL.revokeObjectURL(url));
  }
}

/** A service worker may not call `import()`. */
async function loadInPlace(): Promise<void> {
  try {
    await import(/* @vite-ignore */ /* webpackIgnore: true */ scriptUrl().href);
  } catch {
    const text = (await scriptText()) || (await (await fetch(scriptUrl())).text());
    new Function(`'use strict';${text}`)();
  }
}

/** For a shared or service worker, which cannot start another: the engine runs in it, behind a port. */
export async function engineInPlace(): Promise<WorkerLike> {
  const scope = globalThis as { [SERVE]?: Serve };
  const { port1, port2 } = new MessageChannel();
  try {
    if (!scope[SERVE]) await loadInPlace();
    return Object.assign(port1, { terminate: (scope[SERVE] as Serve)(port2) });
  } catch (error) {
    const advice = "add `import 'refkeep/worker'` to this worker's script";
    throw new RefkeepError('WORKER_FAILED', `refkeep's engine could not be loaded (${messageOf(error)}): ${advice}`);
  }
}
