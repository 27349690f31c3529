// The test page. It has the built package and the fixtures as globals, and runs the functions that a test sends.
import * as refkeep from '/dist/src/client/index.js';
import * as fixtures from './fixtures.js';
import { connect } from './rpc.js';

const script = (src) =>
  new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement('script'), { src, onload, onerror })),
  );

Object.assign(globalThis, refkeep, fixtures, {
  load: (path) => import(path),
  loadLightningFs: () => script('/node_modules/@isomorphic-git/lightning-fs/dist/lightning-fs.min.js'),
  loadFS: async () => (await import('/dist/src/lightning-fs/index.js')).default,
  async loadIsomorphicGit() {
    // isomorphic-git needs Node's Buffer, which comes as CommonJS.
    const loaded = {};
    for (const name of ['base64-js', 'ieee754', 'buffer']) {
      loaded[name] = {};
      const source = await (await fetch(`/node_modules/${name}/index.js`)).text();
      new Function('exports', 'require', source)(loaded[name], (other) => loaded[other]);
    }
    globalThis.Buffer = loaded.buffer.Buffer;
    await script('/node_modules/isomorphic-git/index.umd.min.js');
    const modules = await Promise.all(
      ['/node_modules/isomorphic-git/http/web/index.js', '/dist/src/isomorphic-git/index.js'].map(
        (path) => import(path),
      ),
    );
    return { isomorphicGit: globalThis.git, http: modules[0].default, withRefs: modules[1].withRefs };
  },
  sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
  /** Bytes that no browser can compress. */
  noise(length) {
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length; at += 65_536) crypto.getRandomValues(bytes.subarray(at, at + 65_536));
    return bytes;
  },
  /** A file in a store's OPFS folder, as another program would get or make it. */
  async opfsFile(store, path) {
    const names = [store, ...path.split('/').slice(1)];
    let folder = await navigator.storage.getDirectory();
    for (const name of names.slice(0, -1)) folder = await folder.getDirectoryHandle(name, { create: true });
    return folder.getFileHandle(names.at(-1), { create: true });
  },
  /** Makes calls in plain lightning-fs, whose tab is closed before it has saved its tree. */
  async inDoomedLightningFs(name, calls) {
    const worker = new Worker('/test/support/lightning-worker.js');
    const { data } = await new Promise((onmessage) => Object.assign(worker, { onmessage }).postMessage([name, calls]));
    worker.terminate();
    if (data) throw new Error(data);
  },
  /** A repository with a worker to itself, as if it were in another tab. `kill` ends that. */
  async openInOwnWorker({ dist = '/dist', worker = `${dist}/worker/index.js`, onWarning = console.warn, ...options }) {
    const [{ Connection }, { remoteRepo }] = await Promise.all(
      ['connection', 'remote-repo'].map((name) => import(`${dist}/src/client/${name}.js`)),
    );
    const connection = new Connection(new Worker(worker, { type: 'module' }));
    const [id, kill] = [connection.nextId(), () => connection.end(new Error('killed'))];
    connection.listeners.set(id, onWarning);
    await connection.connect();
    const calls = await connection.call({ target: 0, method: 'open', args: [options], id }).catch((error) => {
      kill();
      throw error;
    });
    return { ...remoteRepo(connection, id, kill, calls), kill };
  },
  /** Opens a repository, and keeps hold of its worker as `lastWorker`, for tests that kill it. */
  openKillable: (options) =>
    refkeep.openRepo({
      ...options,
      worker: () => {
        globalThis.lastWorker = new Worker(options.worker ?? '/dist/worker/index.js', { type: 'module' });
        return globalThis.lastWorker;
      },
    }),
});

const socket = new WebSocket(`ws://${location.host}/${location.search}`);
const link = connect(
  (text) => socket.send(text),
  (source, ...args) => new Function(`return (${source})`)()(...args),
);
socket.onmessage = ({ data }) => link.receive(data);
