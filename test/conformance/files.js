import { describe, expect, test } from 'vitest';
import { copyOut, failure } from '../support/fixtures.js';

export function describeFiles(setUp) {
  // A flush between the steps makes each one work on the store, and not only on the journal.
  describe.each([false, true])('repo.fs (flushing: %s)', (flushing) => {
    async function inFolder() {
      const { repo, fs, dir } = await setUp();
      await fs.mkdir(`${dir}/w`);
      return { fs, w: `${dir}/w`, settle: async () => flushing && repo.flush() };
    }

    test('files keep their bytes, names, modes and links', async () => {
      const { fs, w, settle } = await inFolder();
      const bytes = Uint8Array.of(0, 255, 10);
      await fs.writeFile(`${w}/back\\slash`, bytes, { mode: 0o755 });
      await fs.writeFile(`${w}/.refkeep`, 'é');
      await fs.writeFile(`${w}/empty`, '');
      await fs.symlink('.refkeep', `${w}/link`);
      await settle();
      await fs.appendFile(`${w}/link`, '!');
      await fs.chmod(`${w}/empty`, 0o700);
      await settle();
      expect(await fs.readdir(w)).toEqual(['.refkeep', 'back\\slash', 'empty', 'link']);
      expect([
        await fs.readFile(`${w}/back\\slash`),
        await fs.readFile(`${w}/.refkeep`, 'utf8'),
        await fs.readlink(`${w}/link`),
      ]).toEqual([bytes, 'é!', '.refkeep']);
      const [stat, lstat] = [await fs.stat(`${w}/link`), await fs.lstat(`${w}/link`)];
      expect([stat.size, await stat.isFile(), await lstat.isSymbolicLink()]).toEqual([3, true, true]);
      expect([(await fs.stat(`${w}/back\\slash`)).mode, (await fs.stat(`${w}/empty`)).mode]).toEqual([
        0o100755, 0o100700,
      ]);
    });

    test('a rename replaces a file and moves a folder; a file and a folder can trade places', async () => {
      const { fs, w, settle } = await inFolder();
      await fs.mkdir(`${w}/a/b`, { recursive: true });
      for (const name of ['a/b/c', 'x', 'y']) await fs.writeFile(`${w}/${name}`, name);
      await settle();
      await fs.rename(`${w}/x`, `${w}/y`);
      await fs.rename(`${w}/a`, `${w}/x`);
      await fs.rename(`${w}/y`, `${w}/a`);
      await settle();
      const text = (value) => new TextEncoder().encode(value);
      expect(await copyOut(fs, w)).toEqual({ a: text('x'), x: null, 'x/b': null, 'x/b/c': text('a/b/c') });
      await fs.rm(`${w}/x`, { recursive: true });
      await settle();
      expect(await fs.readdir(w)).toEqual(['a']);
    });

    test("failures have Node's codes", async () => {
      const { fs, w, settle } = await inFolder();
      await fs.writeFile(`${w}/f`, '');
      await settle();
      const calls = [
        ['ENOENT', () => fs.readFile(`${w}/none`)],
        ['ENOENT', () => fs.writeFile(`${w}/none/f`, '')],
        ['ENOENT', () => fs.unlink(`${w}/none`)],
        ['EEXIST', () => fs.mkdir(w)],
        ['EEXIST', () => fs.writeFile(`${w}/f`, '', { flag: 'wx' })],
        ['EISDIR', () => fs.readFile(w)],
        ['ENOTDIR', () => fs.readdir(`${w}/f`)],
        ['ENOTDIR', () => fs.mkdir(`${w}/f/sub`)],
        ['ENOTEMPTY', () => fs.rmdir(w)],
        ['EINVAL', () => fs.readlink(`${w}/f`)],
        ['INVALID_ARGUMENT', () => fs.writeFile(`${w}/f`, 7)],
      ];
      for (const [code, call] of calls) expect((await failure(call())).code, String(call)).toBe(code);
    });
  });
}
