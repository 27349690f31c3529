// The benchmarks' side in the page. Each export measures one thing once, and gives milliseconds.
import { wrap } from 'comlink';

const stores = { count: 0 };
const fresh = (options) => ({ name: `bench-${Date.now()}-${++stores.count}`, identity: ADA, ...options });
const branch = (i) => `refs/heads/b${String(i).padStart(7, '0')}`;
const creations = (count, to) =>
  Array.from({ length: count }, (_, i) => ({ op: 'update', ref: branch(i), to: Array.isArray(to) ? to[i] : to }));

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function repeat(count, work) {
  for (let i = 0; i < count; i++) await work(i);
}

const each = async (count, work) => (await timed(() => repeat(count, work))) / count;

const pool = { files: [], oids: [] };

/** Fetches the commits for stores that are made with `distinct`. */
export async function useCommits(url, names, oids) {
  for (const name of names)
    pool.files.push([name, new Uint8Array(await (await fetch(`${url}/${name}`)).arrayBuffer())]);
  pool.oids = oids;
}

/** `targets` is what new refs are to point at: one id, or one for each. */
async function start({ distinct, ...options }) {
  const all = fresh(options);
  const repo = await openRepo(all);
  const commits = await threeCommits(repo);
  for (const [name, bytes] of distinct ? pool.files : [])
    await repo.fs.promises.writeFile(`/.git/objects/pack/${name}`, bytes);
  await repo.flush();
  return { repo, options: all, targets: distinct ? pool.oids : commits.A, ...commits };
}

let floorWorker;
export async function floor(kind, count) {
  if (!floorWorker) {
    floorWorker = wrap(new Worker('/test/bench/floor-worker.js', { type: 'module' }));
    await floorWorker.open();
  }
  return each(count, () => floorWorker[kind]());
}

/** A store that is built once and opened many times: with `refs`, `files` in the working tree, log `entries` or `operations`. */
export async function build({ refs = 0, files = 0, entries = 0, operations = 0, ...settings }) {
  const { repo, options, targets, A, B } = await start(settings);
  await repo.transaction(creations(refs, targets));
  for (let folder = 0; folder < files / 100; folder++) {
    await repo.fs.promises.mkdir(`/d${folder}`);
    await Promise.all(Array.from({ length: 100 }, (_, i) => repo.fs.promises.writeFile(`/d${folder}/f${i}`, 'text')));
  }
  await repo.transaction(
    Array.from({ length: entries }, (_, i) => ({
      op: 'log',
      ref: 'refs/heads/main',
      oldOid: A,
      newOid: B,
      message: `entry ${i}`,
    })),
  );
  for (let done = 0; done < operations; done += 100)
    await Promise.all(Array.from({ length: 100 }, (_, i) => move(repo, { A, B }, i)));
  await repo.optimize();
  await repo.close();
  return options;
}

async function using(options, work) {
  const repo = await openRepo(options);
  return work(repo, await threeCommits(repo)).finally(() => repo.close());
}

const move = (repo, { A, B }, i) =>
  repo.updateRef(branch(i % 10), Math.floor(i / 10) % 2 ? A : B, { message: 'benchmark' });

export const updates = (options) =>
  using(
    options,
    async (repo, commits) =>
      (await timed(() => repeat(2000, (i) => move(repo, commits, i)).then(() => repo.close()))) / 2000,
  );

export const updatesAtOnce = (options) =>
  using(options, async (repo, commits) => {
    const all = () => Promise.all(Array.from({ length: 1000 }, (_, i) => move(repo, commits, i)));
    return (await timed(() => all().then(() => repo.close()))) / 1000;
  });

export const resolving = (options, refs) =>
  using(options, async (repo) => {
    const lookUp = (i) => repo.resolve(branch((i * 7919) % refs));
    await repeat(2000, lookUp);
    return each(3000, lookUp);
  });

export async function creating(settings, count) {
  const { repo, targets } = await start(settings);
  const edits = creations(count, targets);
  return timed(() => repo.transaction(edits, { message: 'benchmark' }).then(() => repo.close()));
}

export const listing = (options) => using(options, (repo) => repo.listRefs().then(() => timed(() => repo.listRefs())));

let deleted = 0;
export const deleting = (options, refs) =>
  using(options, async (repo) => {
    const remove = () => repo.deleteRef(branch((++deleted * 7919) % refs));
    await repeat(20, remove);
    return each(100, remove);
  });

export async function opening(options) {
  let repo;
  const time = await timed(async () => {
    repo = await openRepo(options);
    await repo.resolve(branch(500_000));
  });
  await repo.close();
  return time;
}

export const newestEntries = (options) =>
  using(options, async (repo) => {
    const read = () => repo.readReflog('refs/heads/main', { limit: 20 });
    await repeat(100, read);
    return each(300, read);
  });

export const newestOperations = (options) =>
  using(options, async (repo) => {
    const read = () => repo.listOperations({ limit: 20 });
    await repeat(100, read);
    return each(300, read);
  });

/** Copies packs from the server into the repository that is held, and points a tag at `tip`. */
export async function receive(url, names, tip) {
  for (const name of names) {
    const bytes = new Uint8Array(await (await fetch(`${url}/${name}`)).arrayBuffer());
    await held.repo.fs.promises.writeFile(`/.git/objects/pack/${name}`, bytes);
    await held.repo.flush();
  }
  await held.repo.updateRef('refs/tags/tip', tip);
}

export const migrating = (options) =>
  using(options, (repo) =>
    timed(() =>
      repo
        .migrate({ to: 'files' })
        .then(() => repo.migrate({ to: 'reftable' }))
        .then(() => repo.close()),
    ),
  );

export const expiring = (options) =>
  using(options, (repo) => timed(() => repo.expireReflogs({ expire: 'all' }).then(() => repo.close())));

/** The longest that a read waits while a checkpoint of `count` branches, or a compaction of twice as many, goes on. */
export async function longestWait(settings, count) {
  const { repo, A, B } = await start(settings);
  await repo.transaction(creations(count, A));
  if (settings.refFormat === 'reftable') {
    await repo.flush();
    await repo.transaction(creations(count, B));
  }
  let longest = 0;
  for (const end = performance.now() + 6000; performance.now() < end; await sleep(130)) {
    longest = Math.max(longest, await timed(() => repo.readRef('HEAD')));
  }
  await repo.close();
  return longest;
}

/** One step of something that the driver goes on with from outside. */
export const held = {
  async open(options) {
    held.repo = await openRepo(options);
    held.commits = await threeCommits(held.repo);
  },
  page: async (after) => (await held.repo.listRefs({ after, limit: 20_000 })).at(-1)?.name,
  listAll: async () => (await held.repo.listRefs()).length,
  churn: (count) =>
    repeat(count, (i) => move(held.repo, held.commits, i))
      .then(() => held.repo.expireReflogs({ expire: 'all' }))
      .then(() => held.repo.flush()),
  gc: () =>
    timed(async () => {
      const { removed } = await held.repo.gc({ prune: 'now' });
      if (removed.objects > 20) throw new Error('more than the garbage was removed');
    }),
  close: () => held.repo.close(),
};

async function plainGit(name = fresh().name) {
  if (!globalThis.isomorphicGit)
    Object.assign(globalThis, await loadIsomorphicGit(), { loaded: await loadLightningFs() });
  const repo = { fs: new LightningFS(name), dir: '/' };
  await isomorphicGit.init(repo);
  return {
    repo,
    write: (i) =>
      isomorphicGit.writeRef({ ...repo, ref: branch(i % 10), value: String(i).padStart(40, 'a'), force: true }),
  };
}

/** Takes `turns` turns with another tab, which does the same. Gives the time for one update. */
export async function inTurns(name, storage, turns, goesFirst) {
  let update;
  if (storage === 'lightning-fs') update = (await plainGit(name)).write;
  else {
    await held.open({ name, storage, identity: ADA });
    update = (i) => move(held.repo, held.commits, i * 2 + Number(goesFirst));
  }
  const channel = new BroadcastChannel(`turns-${name}`);
  const turn = () => new Promise((onmessage) => Object.assign(channel, { onmessage }));
  globalThis.takeTurns = async () => {
    const time = await each(turns, async (i) => {
      if (!goesFirst) await turn();
      await update(i);
      channel.postMessage(null);
      if (goesFirst) await turn();
    });
    await held.repo?.close();
    return time / 2;
  };
}

export async function isomorphicGitPeer() {
  const { repo, write } = await plainGit();
  const update = await each(500, write);
  const flushed = await each(300, (i) => write(i).then(() => repo.fs.promises.flush()));
  const resolve = {};
  for (const count of [1000, 100_000]) {
    await repo.fs.promises.writeFile(
      '/.git/packed-refs',
      Array.from({ length: count }, (_, i) => `${'a'.repeat(40)} ${branch(i)}\n`).join(''),
    );
    resolve[count] = await each(count > 1000 ? 5 : 100, (i) =>
      isomorphicGit.resolveRef({ ...repo, ref: branch(100 + i) }),
    );
  }
  return { update, flushed, resolve };
}

export async function tsgitPeer() {
  const { openRepository } = await load('/peer/tsgit.js');
  const repo = await openRepository({
    rootHandle: await (await navigator.storage.getDirectory()).getDirectoryHandle(fresh().name, { create: true }),
  });
  await repo.init();
  const author = { ...ADA, timestamp: NOW, timezoneOffset: '+0000' };
  const tree = await repo.primitives.writeTree([]);
  const ids = await Promise.all(
    ['a', 'b'].map((message) =>
      repo.primitives.createCommit({ tree, parents: [], author, committer: author, message }),
    ),
  );
  const update = await each(100, (i) =>
    repo.primitives.updateRef(branch(i % 10), ids[Math.floor(i / 10) % 2], { reflogMessage: 'benchmark' }),
  );
  return { update, resolve: await each(100, (i) => repo.primitives.resolveRef(branch(i % 10))) };
}

export const migrateToFiles = (options) => using(options, (repo) => repo.migrate({ to: 'files' }));
