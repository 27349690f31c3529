import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readText, writeText } from '../../src/fs/files.js';
import { diskFileSystem } from '../../src/node/index.js';
import { createMemoryFileSystem, Lockfile, withLockfile } from '../../src/repository/index.js';
import { failure } from '../support/fixtures.js';
import { scratchDir } from '../support/scratch.js';
import { ROOT } from '../support/server.js';

describe.each([
  ['in memory', createMemoryFileSystem],
  ['on disk', () => diskFileSystem],
])('a lockfile %s', (_, makeFs) => {
  async function setUp() {
    const [fs, dir] = [makeFs(), scratchDir()];
    const path = `${dir}/file`;
    await writeText(fs, path, 'old');
    const names = async () => (await fs.readdir(dir)).map(({ name }) => name).sort();
    return { fs, dir, path, names, lock: new Lockfile(fs, path) };
  }

  test('readers see the old contents until the commit', async () => {
    const { fs, path, lock, names } = await setUp();
    await lock.acquire();
    await lock.write('ne');
    await lock.write(Uint8Array.of(119));
    expect([await readText(fs, path), await names()]).toEqual(['old', ['file', 'file.lock']]);
    await lock.commit();
    expect([await readText(fs, path), await names(), lock.held]).toEqual(['new', ['file'], false]);
  });

  test('of those who try at once, one gets it, and the error names the lock', async () => {
    const { fs, path } = await setUp();
    const locks = [1, 2, 3].map(() => new Lockfile(fs, path));
    const outcomes = await Promise.allSettled(locks.map((lock) => lock.acquire()));
    const refusal = { code: 'LOCKED', path: `${path}.lock`, message: expect.stringContaining(`${path}.lock`) };
    expect(outcomes.map(({ reason }) => reason)).toMatchObject([undefined, refusal, refusal]);
    await locks[1].rollback();
    expect(await fs.stat(`${path}.lock`)).not.toBeNull();
    await locks[0].rollback();
  });

  test('closed, it can be read by others and not written; reopened, it starts afresh', async () => {
    const { fs, dir, path, lock } = await setUp();
    await lock.acquire();
    await lock.write('draft');
    await lock.close();
    expect(await readText(fs, lock.lockPath)).toBe('draft');
    expect(await failure(lock.write('x'))).toMatchObject({ code: 'MISUSE' });
    await lock.reopen();
    await lock.write('final');
    await lock.commit(`${dir}/elsewhere`);
    expect([await readText(fs, path), await readText(fs, `${dir}/elsewhere`)]).toEqual(['old', 'final']);
  });

  test('rollback does nothing when repeated or never locked; a failure rolls back', async () => {
    const { fs, dir, path, lock, names } = await setUp();
    await lock.rollback();
    await lock.acquire();
    await lock.rollback();
    await lock.rollback();
    expect(await failure(lock.commit())).toMatchObject({ code: 'MISUSE' });
    await lock.acquire();
    expect(await failure(lock.commit(`${dir}/no/such`))).toMatchObject({ code: 'ENOENT' });
    await failure(withLockfile(fs, path, () => Promise.reject(new Error('failed'))));
    expect([await readText(fs, path), await names()]).toEqual(['old', ['file']]);
  });

  test('it is tried for a time, or for ever', async () => {
    const { fs, path, lock } = await setUp();
    await lock.acquire();
    let attempts = 0;
    const counting = { ...fs, writeFile: (...args) => ++attempts && fs.writeFile(...args) };
    const patient = new Lockfile(fs, path);
    const waiting = patient.acquire({ timeout: Number.POSITIVE_INFINITY });
    expect(await failure(new Lockfile(counting, path).acquire({ timeout: 100 }))).toMatchObject({ code: 'LOCKED' });
    expect(attempts).toBeGreaterThan(1);
    expect(attempts).toBeLessThan(15);
    await lock.rollback();
    await waiting;
    expect(patient.held).toBe(true);
    await patient.rollback();
  });

  test('symbolic links are followed, unless told not to', async () => {
    const { fs, dir, path } = await setUp();
    const replace = (text) => (lock) => lock.write(text).then(() => lock.commit());
    await fs.symlink('file', `${dir}/link`);
    await withLockfile(fs, `${dir}/link`, replace('through'));
    await withLockfile(fs, `${dir}/link`, replace('over'), { followSymlinks: false });
    expect([await readText(fs, path), await readText(fs, `${dir}/link`)]).toEqual(['through', 'over']);
  });
});

test.each(['exit', 'SIGTERM', 'SIGINT'])("a process's locks are removed when it ends by %s", async (ending) => {
  const dir = scratchDir();
  const program = `import { Lockfile } from 'refkeep/engine'; import { diskFileSystem } from 'refkeep/node';
    await new Lockfile(diskFileSystem, '${dir}/file').acquire();
    process.stdin.on('data', () => { throw new Error('crash'); });
    console.log('locked');`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT });
  await once(child.stdout, 'data');
  expect(readdirSync(dir)).toEqual(['file.lock']);
  if (ending === 'exit') child.stdin.write('\n');
  else child.kill(ending);
  expect(await once(child, 'exit')).toEqual(ending === 'exit' ? [1, null] : [null, ending]);
  expect(readdirSync(dir)).toEqual([]);
});
