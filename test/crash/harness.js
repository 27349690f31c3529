import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { ADA, CLOCK, snapshot, threeCommits } from '../support/fixtures.js';
import { isFatal } from './disks.js';

/** Loaded on demand, so that a test can swap a module for a sabotaged one first. */
export async function loadModules() {
  const storage = ['opfs/opfs-store', 'indexeddb/lightning-store', 'indexeddb/database', 'store'];
  const paths = [...storage.map((name) => `../../src/storage/${name}.js`), '../support/volumes.js'];
  return Object.assign({}, ...(await Promise.all(paths.map((path) => import(path)))));
}

const update = (ref, to) => ({ op: 'update', ref: `refs/${ref}`, to });

export const ACTIONS = {
  transaction: (repo, { C }) =>
    repo.transaction([update('heads/main', C), update('heads/new/one', C), { op: 'delete', ref: 'refs/tags/packed' }]),
  rename: (repo) => repo.renameRef('refs/heads/topic', 'refs/heads/topic/sub'),
  expiry: (repo) => repo.expireReflogs({ expire: 'all' }),
  'packing or compaction': (repo) => repo.optimize(),
  migration: async (repo) => repo.migrate({ to: (await repo.info()).refFormat === 'files' ? 'reftable' : 'files' }),
  'prepared transaction': async (repo, { C }) => (await repo.prepare([update('heads/main', C)])).commit(),
  'large write': (repo) => repo.fs.promises.writeFile('/file', 'large '.repeat(180_000)),
};

export async function open(modules, disk, options) {
  const warnings = [];
  const store = await disk.openStore(modules, (warning) => warnings.push(warning));
  const opened = await modules.openJournaled(store, {
    identity: ADA,
    clock: CLOCK,
    onWarning: (warning) => warnings.push(warning),
    ...options,
  });
  return { ...opened, warnings };
}

/** The refs, their logs, the history, the working files and the index, without what differs from run to run. */
export async function stateOf(repo) {
  const info = await repo.info();
  const working = (await repo.exportFiles()).filter(({ path, data }) => data && !path.startsWith('.git/'));
  // From the same set of modules as the repository, whose errors it must recognize.
  const { Stage } = await import('../../src/porcelain/files/stage.js');
  const { entries, conflicts } = await Stage.read(repo, info);
  return {
    ...(await snapshot(repo)),
    refFormat: info.refFormat,
    history: (await repo.listOperations()).map(({ message, changes }) => [message, changes]),
    files: Object.fromEntries(working.map(({ path, data }) => [path, createHash('sha1').update(data).digest('hex')])),
    index: [[...entries].map(([path, { oid }]) => [path, oid]), [...conflicts.keys()]],
  };
}

/** A store with files in it, and acknowledged work that is only in its journal. */
export async function prepareDisk(modules, Disk, refFormat) {
  const disk = new Disk();
  const { repo, volume } = await open(modules, disk, { refFormat });
  const commits = await threeCommits(repo);
  await repo.transaction([update('heads/topic', commits.A), update('tags/packed', commits.A)]);
  // Enough to make a table that the next updates are not merged into.
  await repo.transaction(Array.from({ length: 60 }, (_, i) => update(`tags/${i}`, commits.A)));
  await repo.optimize();
  await repo.updateRef('HEAD', commits.A);
  await repo.fs.promises.writeFile('/file', 'stored');
  await repo.flush();
  await repo.updateRef('HEAD', commits.B);
  await repo.fs.promises.appendFile('/file', ', then journaled');
  const before = await stateOf(repo);
  volume.abandon();
  return { modules, disk, commits, before };
}

/** The state is an allowed one, is sound, takes a write, and is still the same once all is written out. */
async function expectRecovered({ modules, commits }, disk, { repo, volume, warnings }, allowed) {
  try {
    const state = await stateOf(repo);
    expect(allowed).toContainEqual(state);
    expect(await repo.verify()).toEqual([]);
    await repo.updateRef('refs/heads/main', commits.A);
    const next = await stateOf(repo);
    await repo.flush();
    const again = await open(modules, await disk.reboot(), { create: false });
    expect(await stateOf(again.repo).finally(() => again.volume.abandon())).toEqual(next);
    expect(
      [...warnings, ...again.warnings].filter(({ code }) => code === 'FOREIGN_CHANGE' || code === 'CORRUPT'),
    ).toEqual([]);
  } finally {
    volume.abandon();
  }
}

/** Opens and checkpoints a crashed disk, and crashes again at each write of that. */
async function crashDuringRecovery(setUp, crashed, mode, allowed) {
  for (let at = 0; ; at++) {
    const disk = await crashed.reboot();
    disk.arm(at, mode);
    const opened = await open(setUp.modules, disk, { create: false }).catch(() => null);
    await opened?.repo.flush().catch(() => {});
    opened?.volume.abandon();
    if (!disk.tripped) return;
    const next = await disk.reboot();
    await expectRecovered(setUp, next, await open(setUp.modules, next, { create: false }), allowed);
  }
}

/**
 * Runs `action` and the checkpoint after it, stopping at each storage write, or read, in turn. `recoverAt` picks the points at
 * which the recovery is crashed too. Gives the number of points.
 */
export async function crashEverywhere(setUp, action, mode, recoverAt = () => false) {
  const { modules, commits, before } = setUp;
  const clean = await open(modules, await setUp.disk.reboot());
  await action(clean.repo, commits);
  const after = await stateOf(clean.repo);
  clean.volume.abandon();

  for (let at = 0; ; at++) {
    const disk = await setUp.disk.reboot();
    const running = await open(modules, disk);
    disk.arm(at, mode);
    const acknowledged = await action(running.repo, commits).then(
      () => true,
      () => false,
    );
    if (acknowledged) await running.repo.flush().catch(() => {});
    if (!disk.tripped) {
      running.volume.abandon();
      return at;
    }
    // A process that lives on has told its caller of a failure, and must stand by that.
    const allowed = acknowledged ? [after] : isFatal(mode) ? [before, after] : [before];
    if (!isFatal(mode)) {
      disk.arm(-1, mode);
      await expectRecovered(setUp, disk, running, allowed);
      continue;
    }
    running.volume.abandon();
    if (recoverAt(at)) await crashDuringRecovery(setUp, disk, mode, allowed);
    for (const next of await disk.aftermaths())
      await expectRecovered(setUp, next, await open(modules, next, { create: false }), allowed);
  }
}

/**
 * Two volumes take turns on one store, and each storage step of that fails in turn. A call that fails is tried again,
 * as its error advises, unless the process is dead. Gives the number of points.
 */
export async function failHandOvers(setUp, mode) {
  const { modules, commits } = setUp;
  const run = async (at) => {
    const disk = await setUp.disk.reboot();
    const lease = modules.sharedLease();
    const [a, b] = [await open(modules, disk, { peers: lease() }), await open(modules, disk, { peers: lease() })];
    const calls = [
      () => b.repo.flush(),
      () => b.repo.updateRef('refs/heads/b', commits.B, { expect: 'absent' }),
      () => a.repo.fs.promises.appendFile('/file', ', and more'),
      () => b.repo.updateRef('refs/heads/b', commits.C, { expect: commits.B }),
      () => a.repo.flush(),
    ];
    const states = [];
    let done = 0;
    disk.arm(at, mode);
    for (const call of calls) {
      if (at < 0) states.push(await stateOf(a.repo));
      const retry = (error) => (disk.dead ? 'dead' : /STORAGE|QUOTA/.test(error.code) ? call() : Promise.reject(error));
      if ((await call().catch(retry)) === 'dead') break;
      done++;
    }
    if (at < 0) states.push(await stateOf(a.repo));
    return { disk, a, b, done, states };
  };
  const clean = await run(-1);
  for (const { volume } of [clean.a, clean.b]) volume.abandon();
  for (let at = 0; ; at++) {
    const { disk, a, b, done } = await run(at);
    const { tripped, dead } = disk;
    if (!dead) disk.arm(-1, mode);
    for (const { repo } of dead ? [] : [a, b]) expect(await stateOf(repo)).toEqual(clean.states.at(-1));
    for (const { volume } of [a, b]) volume.abandon();
    if (!tripped) return at;
    const next = await disk.reboot();
    const allowed = clean.states.slice(done, done + 2);
    await expectRecovered(setUp, next, await open(modules, next, { create: false }), allowed);
  }
}
