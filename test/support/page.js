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
