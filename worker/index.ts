import { expose } from 'comlink';
import { randomHex } from '../src/base/bytes.js';
import { type Callback, PROTOCOL, type Reply, type Request, type WorkerApi } from '../src/client/protocol.js';
import { Host } from './host.js';

/** Takes a lock and never lets go, so that the page can tell when this worker has died. Gives its name. */
function holdForLife(): Promise<string | undefined> {
  const name = `refkeep-worker:${randomHex(8)}`;
  return new Promise((resolve) => {
    const held = navigator.locks?.request(name, () => new Promise(() => resolve(name)));
    // Opening a store that needs locks reports their absence.
    (held ?? Promise.reject()).catch(() => resolve(undefined));
  });
}

let host: Host;

const api: WorkerApi = {
  async connect(protocol: number, callback: Callback): Promise<Reply> {
    if (protocol !== PROTOCOL) {
      return {
        error: {
          code: 'WORKER_FAILED',
          message: "refkeep's worker script is from another release than the page's code",
        },
      };
    }
    host = new Host(callback);
    return { value: await holdForLife() };
  },
  call: (request: Request) => host.call(request),
};

// Imported anywhere else, as a server-side renderer may do, this module does nothing.
if ('WorkerGlobalScope' in globalThis) expose(api);
