// Plain lightning-fs with its timers stopped, so that it never saves its tree.
globalThis.setTimeout = () => 0;
importScripts('/node_modules/@isomorphic-git/lightning-fs/dist/lightning-fs.min.js');

globalThis.onmessage = async ({ data: [name, calls] }) => {
  const fs = new LightningFS(name).promises;
  try {
    for (const [method, ...args] of calls) await fs[method](...args);
    postMessage(null);
  } catch (error) {
    postMessage(String(error));
  }
};
