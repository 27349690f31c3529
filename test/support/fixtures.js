// Plain functions, shared by tests in Node and in pages.

export const ADA = { name: 'Ada', email: 'ada@example.com' };
export const NOW = 1_700_000_000;
export const CLOCK = { timestamp: NOW, timezone: '+0000' };
export const DAY = 86_400;
export const ZERO = '0'.repeat(40);
export const MISSING = '1'.repeat(40);
export const FORMATS = ['files', 'reftable'];

export async function commit(repo, message, ...parents) {
  const who = `${ADA.name} <${ADA.email}> ${NOW} +0000`;
  const lines = [`tree ${await repo.writeObject('tree', '')}`, ...parents.map((oid) => `parent ${oid}`)];
  return repo.writeObject('commit', `${lines.join('\n')}\nauthor ${who}\ncommitter ${who}\n\n${message}\n`);
}

export function annotatedTag(repo, name, object, type = 'commit') {
  const tagger = `${ADA.name} <${ADA.email}> ${NOW} +0000`;
  return repo.writeObject('tag', `object ${object}\ntype ${type}\ntag ${name}\ntagger ${tagger}\n\n${name}\n`);
}

/** Three commits in a line. No ref points at them. */
export async function threeCommits(repo) {
  const A = await commit(repo, 'A');
  const B = await commit(repo, 'B', A);
  return { A, B, C: await commit(repo, 'C', B) };
}

/** Numbers from 0 up to 1 that are the same for the same seed (mulberry32), with the usual ways to use them. */
export function seeded(seed) {
  let state = seed;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let t = Math.imul(state ^ (state >>> 15), 1 | state);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (n) => Math.floor(next() * n);
  return { below, chance: (p) => next() < p, pick: (items) => items[below(items.length)] };
}

/** Writes files, given as `readTree` gives them, through a Node-style `fs.promises`. */
export async function copyIn(fs, dir, files) {
  await fs.mkdir(dir).catch(() => {});
  for (const [name, data] of Object.entries(files)) {
    await (data === null ? fs.mkdir(`${dir}/${name}`) : fs.writeFile(`${dir}/${name}`, data));
  }
}

export async function copyOut(fs, dir, prefix = '') {
  const files = {};
  for (const name of await fs.readdir(dir)) {
    if ((await fs.lstat(`${dir}/${name}`)).type !== 'dir') files[prefix + name] = await fs.readFile(`${dir}/${name}`);
    else Object.assign(files, { [prefix + name]: null }, await copyOut(fs, `${dir}/${name}`, `${prefix}${name}/`));
  }
  return files;
}

/** All refs and reflogs, to compare one state with another. */
export async function snapshot(repo) {
  const logs = {};
  for (const name of await repo.listReflogs()) logs[name] = await repo.readReflog(name);
  return { refs: await repo.listRefs({ includeRootRefs: true, includeBroken: true }), logs };
}

/** The error that a promise is rejected with. */
export const failure = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`expected a failure, and got ${JSON.stringify(value)}`)),
    (error) => error,
  );
