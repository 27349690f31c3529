import { collect } from '../../base/batches.js';
import { randomHex } from '../../base/bytes.js';
import { RefkeepError } from '../../base/errors.js';
import { type Tick, ticker } from '../../base/progress.js';
import { sortByName } from '../../base/text.js';
import type { ConfigEdit } from '../../config/edit.js';
import { makeDirectories } from '../../fs/files.js';
import { withLockfile } from '../../fs/lockfile.js';
import { createMemoryFileSystem } from '../../fs/memory.js';
import { join } from '../../fs/path.js';
import { isZeroId } from '../../objects/ids.js';
import type { RefBackend, Write } from '../../refs/backend.js';
import { invalidName, isPseudoRef, isValidName, notFullName } from '../../refs/names.js';
import { brokenRef, peelIsUnknown, refValue } from '../../refs/reading.js';
import { publicEntry } from '../../refs/reflogs.js';
import type { MigrateOptions, MigrateResult } from '../api.js';
import { commitConfigEdits } from '../config-file.js';
import type { Operation } from '../engine.js';
import { openBackend } from '../format.js';

/** All that a backend holds. A ref that cannot be read stops the migration, which would otherwise lose it. */
async function readEverything({ host }: Operation, source: RefBackend, reflogs: boolean, tick: Tick): Promise<Write[]> {
  const writes = new Map<string, Write>();
  for await (const batch of source.list('')) {
    await tick('refs', writes.size);
    for (const ref of batch) {
      const { name, oid, peeled, target, broken } = ref;
      if (broken !== undefined || !isValidName(name)) {
        throw brokenRef(name, `${broken ?? 'its name is not valid'}. Mend or remove it, then migrate`);
      }
      const known = oid && peelIsUnknown(ref) ? await host.peel(oid) : peeled;
      writes.set(name, { name, value: oid ? { oid, peeled: known ?? null } : { target: target as string } });
    }
  }
  const logs = reflogs ? (await source.listLogs()).filter(isValidName) : [];
  // Like git's, the list leaves out what is in a symlinked folder.
  const listed = new Set(logs);
  for (const name of reflogs && source.format === 'files' ? writes.keys() : [])
    if (!listed.has(name) && (await source.hasLog(name))) logs.push(name);
  for (const [done, name] of logs.entries()) {
    await tick('reflogs', done, logs.length);
    const entries = (await collect(source.readLog(name))).reverse().map(publicEntry);
    writes.set(name, { ...writes.get(name), name, log: { entries } });
  }
  return sortByName([...writes.values()], ({ name }) => name);
}

/** A reftable has no place for an entry from zero to zero, and the two formats keep different parts of a long message. */
function essenceOf(value: Parameters<typeof refValue>[0], log: Write['log']): string {
  const entries = log?.entries.filter(({ oldOid, newOid }) => !isZeroId(oldOid) || !isZeroId(newOid)) ?? [];
  return JSON.stringify([
    refValue(value),
    entries.map(({ oldOid, newOid, committer }) => [oldOid, newOid, committer.timestamp]),
  ]);
}

async function requireSame(
  operation: Operation,
  target: RefBackend,
  written: Write[],
  reflogs: boolean,
  tick: Tick,
): Promise<void> {
  const found = new Map((await readEverything(operation, target, reflogs, tick)).map((write) => [write.name, write]));
  for (const write of written) {
    const { name } = write;
    // Files such as `FOO` are refs when they are asked for, and are in no list.
    const value = found.get(name)?.value ?? (await target.read(name));
    if (essenceOf(write.value, write.log) === essenceOf(value, found.get(name)?.log)) continue;
    throw new RefkeepError('STORAGE', `'${name}' does not read back as it was written, so nothing was migrated`, {
      ref: name,
    });
  }
}

/** A reftable can have a ref called `config`, whose file would be the repository's own. */
function requireFileNames(writes: Write[]): void {
  const stray = writes.find(({ name, value }) => value && (notFullName(name) || isPseudoRef(name)))?.name;
  if (stray === undefined) return;
  throw invalidName(stray, {
    rule: 'not-full',
    message: 'cannot be a file: delete it in a transaction with `plumbing`, then migrate',
  });
}

function formatEdits({ config }: Operation, to: MigrateOptions['to']): ConfigEdit[] {
  const key = 'extensions.refstorage';
  const hasOthers = config.entries.some((entry) => entry.key.startsWith('extensions.') && entry.key !== key);
  return [
    { op: 'set', key: 'core.repositoryformatversion', value: to === 'files' && !hasOthers ? '0' : '1' },
    to === 'files' ? { op: 'unset', key } : { op: 'set', key, value: to },
  ];
}

/**
 * The two formats can lie side by side in one git directory, and the config says which one counts. So the new store
 * is written whole, then the config is replaced, which is the commit point, and only then the old store goes.
 */
export async function migrate(operation: Operation, options: MigrateOptions): Promise<MigrateResult> {
  const { fs, host, layout, refs } = operation;
  const { to, reflogs = true, dryRun } = options;
  const source = refs.shared;
  if (source.format === to) throw new RefkeepError('EXISTS', `repository already uses '${to}' format`);
  if ((await operation.otherWorktrees()).length > 0) {
    throw new RefkeepError('UNSUPPORTED', 'migrating repositories with worktrees is not supported yet');
  }
  const isLink = async (name: string): Promise<boolean> =>
    (await fs.lstat(join(layout.commondir, name)))?.type === 'symlink';
  const isLinked = await isLink(source.format === 'files' ? 'refs' : 'reftable');
  if (isLinked && (await isLink('config')))
    throw new RefkeepError('UNSUPPORTED', 'the refs and the config are links, so another repository may share them');
  const tick = ticker(options);
  const build = async (target: RefBackend): Promise<MigrateResult> => {
    const writes = await readEverything(operation, source, reflogs, tick);
    if (to === 'files') requireFileNames(writes);
    await target.create(writes, tick);
    await requireSame(operation, target, writes, reflogs, tick);
    await tick('writing', writes.length, writes.length);
    return { refs: writes.filter(({ value }) => value).length, reflogs: writes.filter(({ log }) => log).length };
  };

  if (dryRun) {
    const scratch = dryRun === 'keep' ? fs : createMemoryFileSystem();
    const path = join(layout.commondir, `ref_migration.${randomHex(3)}`);
    await makeDirectories(scratch, path);
    return { ...(await build(openBackend(to, { ...host, fs: scratch }, path))), ...(dryRun === 'keep' && { path }) };
  }

  const target = openBackend(to, host, layout.commondir);
  return withLockfile(fs, join(layout.commondir, 'config'), async (configLock) => {
    const thaw = await source.freeze();
    try {
      const result = await build(target).catch(async (error: unknown) => {
        await target.destroy();
        if (source.format === 'reftable') await source.claim();
        throw error;
      });
      await commitConfigEdits(fs, configLock, formatEdits(operation, to));
      // Once the link has gone, no way leads to a lock beyond it.
      if (isLinked) await thaw();
      await source.destroy();
      await target.claim();
      return result;
    } finally {
      await thaw();
    }
  });
}
