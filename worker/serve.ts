import { expose } from 'comlink';
import { randomHex } from '../src/base/bytes.js';
import { type Callback, PROTOCOL, type Reply, type Request, SERVE, type WorkerApi } from '../src/client/protocol.js';
import { type Extensions, Host } from './host.js';

/** Takes a lock and never lets go, so that the page can tell when this worker has died. Gives its name. */
function holdForLife(): Promise<string | undefined> {
  const name = `refkeep-worker:${randomHex(8)}`;
  return new Promise((resolve) => {
    const held = navigator.locks?.request(name, () => new Promise(() => resolve(name)));
    // Opening a store that needs locks reports their absence.
    (held ?? Promise.reject()).catch(() => resolve(undefined));
  });
}

function serve(extensions: Extensions, port?: MessagePort): () => void {
  let host: Host | undefined;
  const api: WorkerApi = {
    async connect(protocol: number, callback: Callback): Promise<Reply> {
      if (protocol !== PROTOCOL) {
        const message = "refkeep's worker script is from another release than the page's code";
        return { error: { code: 'WORKER_FAILED', message } };
      }
      host = new Host(callback, extensions);
      // Behind a port, it cannot die before its user does.
      return { value: port ? undefined : await holdForLife() };
    },
    call: (request: Request) => (host as Host).call(request),
    callAll: (requests: Request[]) => Promise.all(requests.map(api.call)),
  };
  expose(api, port);
  return () => {
    host?.abandon();
    port?.close();
  };
}

/** Serves pages, if this is a worker. Anywhere else, as in a server-side renderer, it does nothing. */
export function startWorker(extensions: Extensions = {}): void {
  if ('WorkerGlobalScope' in globalThis)
    Object.assign(globalThis, { [SERVE]: (port: MessagePort) => serve(extensions, port) });
  if ('DedicatedWorkerGlobalScope' in globalThis) serve(extensions);
}
