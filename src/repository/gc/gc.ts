import { invalidArgument } from '../../base/arguments.js';
import { hasCode, ignore, RefkeepError } from '../../base/errors.js';
import { withBackoff } from '../../base/timing.js';
import { badValue } from '../../config/config.js';
import { join } from '../../fs/path.js';
import { sibling } from '../../objects/pack.js';
import { parseCutoff } from '../../revisions/dates.js';
import type { Cutoff } from '../../revisions/expiry-settings.js';
import type { Operation } from '../engine.js';
import { historyCutoff } from '../operations/history.js';
import { optimize } from '../upkeep/backends.js';
import { expireReflogs } from '../upkeep/expiry.js';
import { type Ambition, Collection, packSizeLimit } from './collection.js';
import type { Job } from './job.js';
import { historyRoots, indexRoots, type Root, reflogRoots, refRoots, underWayRoots } from './roots.js';
import { withGcPid } from './turns.js';
import type { GcOptions, GcReport } from './types.js';

/** For how long it starts over while other collections get in first. */
const PATIENCE_MS = 30_000;

function pruneCutoff({ config, now, warn }: Operation, given: Cutoff | undefined): number {
  const key = 'gc.recentObjectsHook';
  if (config.all(key).length > 0) {
    warn(new RefkeepError('UNSUPPORTED', `${key} is not run, so no object is pruned`, { key }));
    return 0;
  }
  const cutoff = given ?? config.string('gc.pruneExpire') ?? '2.weeks.ago';
  const time = typeof cutoff === 'string' ? parseCutoff(cutoff, now()) : cutoff;
  if (time !== null) return time;
  const expected = "a date, 'never' or 'now'";
  throw given === undefined
    ? badValue('gc.pruneExpire', String(cutoff), expected)
    : invalidArgument('prune', expected, given);
}

/** Git's test, which judges all loose objects by one folder of the 256. Packs that are full do not count. */
async function isDue(operation: Operation): Promise<boolean> {
  const { fs, config, objects } = operation;
  const [most, mostPacks] = [config.integer('gc.auto') ?? 6700, config.integer('gc.autoPackLimit') ?? 50];
  if (most <= 0) return false;
  if (((await fs.readdir(join(objects.directory, '17')))?.length ?? 0) > Math.ceil(most / 256)) return true;
  const names = ((await fs.readdir(join(objects.directory, 'pack'))) ?? []).map(({ name }) => name);
  let packs = 0;
  for (const name of names) {
    if (!name.endsWith('.pack') || ['keep', 'promisor'].some((mark) => names.includes(sibling(name, mark)))) continue;
    if (((await fs.stat(join(objects.directory, `pack/${name}`)))?.size ?? 0) < packSizeLimit(operation) / 2) packs++;
  }
  return mostPacks > 0 && packs > mostPacks;
}

/** With `expired` and `history`, as they will be once reflogs and history have expired. */
async function allRoots(operation: Operation, expired?: Map<string, Set<number>>, history?: Root[]): Promise<Root[]> {
  const roots = [await refRoots(operation), await indexRoots(operation), await underWayRoots(operation)];
  return [...roots, await reflogRoots(operation, expired), history ?? (await historyRoots(operation)).roots].flat();
}

/** Counts what is to expire, and gives the roots that will be left. */
async function foreseeExpiry(operation: Operation, { removed }: GcReport): Promise<Root[]> {
  const logs = await expireReflogs(operation, { dryRun: true });
  removed.reflogEntries = logs.reduce((sum, log) => sum + log.removed.length, 0);
  const history = await historyRoots(operation, historyCutoff(operation));
  removed.operations = history.expired;
  const expired = new Map(logs.map((log) => [log.ref, new Set(log.removed.map(({ index }) => index))]));
  return allRoots(operation, expired, history.roots);
}

const newReport = (ran: boolean): GcReport => ({
  ran,
  bytesFreed: 0,
  removed: { objects: 0, reflogEntries: 0, operations: 0 },
});

export async function gc(job: Job, options: GcOptions): Promise<GcReport> {
  const operation = await job.read(async (started) => started);
  const cutoff = pruneCutoff(operation, options.prune);
  if (options.auto && !(await job.read(isDue))) return newReport(false);
  const work = (): Promise<GcReport> => collectAll(job, operation, cutoff, options);
  if (options.dryRun) return work();
  return withGcPid(job.engine, work).catch((error: unknown) => {
    if (options.auto && hasCode(error, 'LOCKED') && error.reason === 'gc') return newReport(false);
    throw error;
  });
}

async function collectAll(
  job: Job,
  operation: Operation,
  cutoff: number,
  { dryRun, looseOnly }: GcOptions,
): Promise<GcReport> {
  const report = newReport(true);
  const isPrecious = operation.config.boolean('extensions.preciousObjects');
  if (isPrecious && looseOnly) throw new RefkeepError('UNSUPPORTED', 'cannot prune in a precious-objects repo');

  let hasExpired = looseOnly;
  /** False if there was no room for it. */
  const fits = (work: Promise<unknown>): Promise<boolean> =>
    work.then(
      () => true,
      (error) => ignore('QUOTA')(error) ?? false,
    );
  const attempt = async (ambition: Ambition): Promise<void> => {
    const collection = new Collection(job, await job.read(async (now) => now), cutoff, allRoots);
    // Nothing goes, not even a reflog entry, before all that is to stay has been read.
    await collection.mark(hasExpired ? allRoots : (now) => foreseeExpiry(now, report));
    if (!hasExpired && !dryRun) hasExpired = await fits(job.write((now) => expireReflogs(now, {})));
    if (isPrecious) return;
    if (looseOnly) report.listed = await job.read(() => collection.pruned());
    const garbage = dryRun ? collection.garbage(ambition) : await collection.replace(ambition);
    report.removed.objects += garbage.length;
    report.bytesFreed += dryRun ? garbage.reduce((sum, { offset, end }) => sum + end - offset, 0) : collection.freed;
  };
  const collect = (ambition: Ambition): Promise<void> =>
    withBackoff(
      () => attempt(ambition),
      (error) => (hasCode(error, 'OUTDATED') || (hasCode(error, 'STALE') && error.reason === 'gc') ? PATIENCE_MS : 0),
    );

  if (looseOnly) await collect('loose');
  else if (!(await fits(collect('all')))) {
    // First free what takes no room to free.
    await collect('dead');
    if (!(await fits(collect('all'))) && !(await fits(collect('garbage'))))
      operation.warn(new RefkeepError('QUOTA', 'there is no room to rewrite packs, so some garbage has stayed'));
  }
  if (!looseOnly && !dryRun) {
    const packsRefs =
      operation.config.all('gc.packRefs').at(-1) === 'notbare'
        ? !operation.bare
        : operation.config.boolean('gc.packRefs');
    if (packsRefs ?? true) await fits(job.write((now) => optimize(now, {})));
    await fits(job.engine.volume.flush());
  }
  return { ...report, bytesFreed: Math.max(0, report.bytesFreed) };
}
