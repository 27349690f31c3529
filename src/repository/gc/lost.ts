import { hasCode, ignore } from '../../base/errors.js';
import { withBackoff } from '../../base/timing.js';
import type { GitObject } from '../../objects/ids.js';
import { type Commit, linksOf, parseCommit } from '../../objects/parse.js';
import type { Operation } from '../engine.js';
import { Inventory } from './inventory.js';
import type { Job, Steps } from './job.js';
import { Marks } from './marks.js';
import { historyRoots, indexRoots, reflogRoots, refRoots } from './roots.js';
import type { Found, Holder, LostCommit, Survey } from './types.js';

// Finding what no ref reaches. Objects are listed before the roots are read, so that a new commit does not look lost.

const PATIENCE_MS = 5000;

/** It starts over if a gc replaces the files that it reads. */
function withInventory<T>(job: Job, work: (operation: Operation, inventory: Inventory) => Promise<T>): Promise<T> {
  const attempt = async (): Promise<T> => {
    const operation = await job.read(async (started) => started);
    const inventory = new Inventory(operation.fs, operation.objects.directory, operation.objects.format);
    await job.inSlices('listing objects', inventory.update());
    return work(operation, inventory);
  };
  return withBackoff(attempt, (error) => (hasCode(error, 'OUTDATED') ? PATIENCE_MS : 0));
}

async function* unreachedCommits({ objects }: Operation, { homes }: Inventory, tips: string[]): Steps<Commit[]> {
  // By their true parents: a commit that a replacement hides is not lost.
  const stored = async (oid: string): Promise<Commit | null> =>
    (await objects.typeOf(oid)) === 'commit'
      ? parseCommit(oid, ((await objects.readStored(oid)) as GitObject).data)
      : null;
  const reached = new Set<string>();
  for (const tip of tips) reached.add((await objects.peel(tip)) ?? tip);
  for (const oid of reached) {
    for (const parent of (await stored(oid))?.parents ?? []) reached.add(parent);
    yield;
  }
  const commits = [];
  for (const oid of homes.keys()) {
    // One damaged object must not hide the others from somebody who is looking for their work.
    const commit = !reached.has(oid) && (await stored(oid).catch(ignore('CORRUPT')));
    if (commit) commits.push(commit);
    yield;
  }
  return commits;
}

/** By commit. A reflog is named before an operation. */
async function holders(operation: Operation): Promise<Map<string, Holder | undefined>> {
  const found = new Map<string, Holder | undefined>();
  for (const { oid, holder } of [...(await historyRoots(operation)).roots, ...(await reflogRoots(operation))])
    found.set((await operation.objects.peel(oid).catch(ignore('CORRUPT'))) ?? oid, holder);
  return found;
}

export function findLost(job: Job): Promise<LostCommit[]> {
  return withInventory(job, async (operation, inventory) => {
    const tips = (await job.read((now) => refRoots(now, true))).map(({ oid }) => oid);
    const lost = await job.inSlices('commits', unreachedCommits(operation, inventory, tips));
    const [parents, held] = [new Set(lost.flatMap((commit) => commit.parents)), await job.read(holders)];
    return lost
      .flatMap((commit) => (parents.has(commit.oid) ? [] : [{ ...commit, heldBy: held.get(commit.oid) ?? null }]))
      .sort((a, b) => b.committer.timestamp - a.committer.timestamp || (a.oid < b.oid ? -1 : 1));
  });
}

async function* describe({ objects }: Operation, oids: string[]): Steps<Survey['unreachable']> {
  const [found, named]: [Found[], Set<string>] = [[], new Set()];
  for (const oid of oids) {
    const type = await objects.typeOf(oid);
    const object = type !== 'blob' && (await objects.readStored(oid));
    for (const link of object ? linksOf(oid, object) : []) named.add(link.oid);
    if (type) found.push({ oid, type });
    yield;
  }
  return found.map((object) => ({ ...object, dangling: !named.has(object.oid) }));
}

/** By git's roots alone: what only the history holds is unreachable to git. */
export function survey(job: Job, reflogs: boolean): Promise<Survey> {
  return withInventory(job, async (operation, inventory) => {
    const roots = await job.read(async (now) =>
      [await refRoots(now), await indexRoots(now), reflogs ? await reflogRoots(now) : []].flat(),
    );
    const [marks, missing] = [new Marks(operation, inventory), new Map<string, Found>()];
    await job.inSlices(
      'marking objects',
      marks.addRoots(roots, ({ oid, type }) => missing.set(oid, { oid, type })),
    );
    const oids = [...inventory.homes.keys()].filter((oid) => !marks.isReachable(oid)).sort();
    return { unreachable: await job.inSlices('objects', describe(operation, oids)), missing: [...missing.values()] };
  });
}
