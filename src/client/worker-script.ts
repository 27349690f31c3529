import { messageOf, RefkeepError } from '../base/errors.js';
import { SERVE, type Serve } from './protocol.js';
import type { WorkerLike } from './worker-channel.js';

// The ways to run a worker's script.

const DOWNLOAD_TIMEOUT_MS = 60_000;

export type ViteMeta = { env?: { MODE?: string }; hot?: unknown };

/** Stands in for `Worker` in the expression that bundlers look for, so that the expression starts no worker. */
export class Address {
  constructor(
    readonly url: URL,
    readonly options: WorkerOptions,
  ) {}
}

export interface WorkerScript {
  name: string;
  url(): URL;
  /**
   * The script's text, for bundlers that leave its file behind, and for Vite 7's dev server. It is empty in a Vite
   * build, which has the file, and cannot split off a chunk inside an app's own worker.
   */
  text(): Promise<string>;
}

/** By script, a copy from when it first ran. A deploy may remove the file while the tab stays open. */
const copies = new Map<WorkerScript, Promise<string>>();

async function download(script: WorkerScript): Promise<string> {
  const response = await fetch(script.url(), {
    cache: 'force-cache',
    signal: AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS),
  });
  return response.ok ? response.text() : '';
}

/** Gives `use` a worker. If that fails, as for a script that is gone or on another origin, it gets one from a `blob:` URL. */
export async function withWorker<T>(script: WorkerScript, use: (create: () => Worker) => Promise<T>): Promise<T> {
  try {
    const result = await use(() => new Worker(script.url(), { type: 'module' }));
    if (!copies.has(script))
      copies.set(
        script,
        download(script).catch(() => ''),
      );
    return result;
  } catch (error) {
    const text = (await script.text()) || (await copies.get(script)) || `import ${JSON.stringify(script.url())};`;
    const url = URL.createObjectURL(new Blob([text], { type: 'text/javascript' }));
    return use(() => new Worker(url, { type: 'module' }))
      .catch(() => Promise.reject(error))
      .finally(() => URL.revokeObjectURL(url));
  }
}

/** A service worker may not call `import()`. */
async function loadInPlace(script: WorkerScript): Promise<void> {
  try {
    await import(/* @vite-ignore */ /* webpackIgnore: true */ script.url().href);
  } catch {
    const text = (await script.text()) || (await (await fetch(script.url())).text());
    new Function(`'use strict';${text}`)();
  }
}

/** For a shared or service worker, which cannot start another: the engine runs in it, behind a port. */
export async function engineInPlace(script: WorkerScript): Promise<WorkerLike> {
  const scope = globalThis as { [SERVE]?: Serve };
  const { port1, port2 } = new MessageChannel();
  try {
    if (!scope[SERVE]) await loadInPlace(script);
    return Object.assign(port1, { terminate: (scope[SERVE] as Serve)(port2) });
  } catch (error) {
    const advice = "add `import 'refkeep/worker'` to this worker's script";
    throw new RefkeepError('WORKER_FAILED', `refkeep's engine could not be loaded (${messageOf(error)}): ${advice}`);
  }
}
