// Calls across a WebSocket, with functions as handles, so that one test can drive a repository in any browser.

const toBase64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));

/** `send` takes a string. Gives the function for incoming strings, and a caller of the other side's `root`. */
export function connect(send, root) {
  const functions = [root];
  const waiting = new Map();
  let lastCall = 0;

  const pack = (value) => {
    if (value === undefined) return { $: 'undefined' };
    if (typeof value === 'function') return { $: 'function', id: functions.push(value) - 1 };
    if (value instanceof Uint8Array) return { $: 'bytes', data: toBase64(value) };
    if (value instanceof Error)
      return { $: 'error', fields: pack({ ...value, name: value.name, message: value.message }) };
    if (Array.isArray(value)) return value.map(pack);
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, pack(field)]));
  };
  const unpack = (value) => {
    if (Array.isArray(value)) return value.map(unpack);
    if (typeof value !== 'object' || value === null) return value;
    if (value.$ === 'undefined') return undefined;
    if (value.$ === 'function') return remote(value.id);
    if (value.$ === 'bytes') return Uint8Array.from(atob(value.data), (c) => c.charCodeAt(0));
    if (value.$ === 'error') return Object.assign(new Error(), unpack(value.fields));
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, unpack(field)]));
  };
  const remote =
    (id) =>
    (...args) =>
      new Promise((resolve, reject) => {
        waiting.set(++lastCall, { resolve, reject });
        send(JSON.stringify({ call: lastCall, id, args: pack(args) }));
      });

  async function receive(text) {
    const { call, id, args, answer, outcome, value } = JSON.parse(text);
    if (answer) return waiting.get(answer)[outcome](unpack(value));
    const reply = (kind) => (result) => send(JSON.stringify({ answer: call, outcome: kind, value: pack(result) }));
    await (async () => functions[id](...unpack(args)))().then(reply('resolve'), reply('reject'));
  }
  return { receive, call: remote(0) };
}
