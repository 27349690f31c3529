import { readdirSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decode } from '../../src/base/text.js';
import { commit, failure } from '../support/fixtures.js';
import { Native } from '../support/native.js';
import { scratchDir, writeTree } from '../support/scratch.js';

describe.each(['sha1', 'sha256'])('%s objects', (objectFormat) => {
  function withRevisions() {
    const native = Native.init('files', objectFormat);
    for (let i = 0; i < 8; i++) {
      writeTree(native.dir, {
        file: Array.from({ length: 300 + i }, (_, line) => `line ${line * (line === i * 9 ? 7 : 1)}\n`).join(''),
      });
      native.git('add', 'file');
      native.commit(`revision ${i}`);
    }
    native.git('tag', '-m', 'tagged', 'v1');
    return native;
  }

  async function expectAllReadable(native, repo) {
    for (const line of native.lines('cat-file', '--batch-all-objects', '--batch-check')) {
      const [oid, type, size] = line.split(' ');
      const object = await repo.readObject(oid);
      expect([object.type, object.data.length, await repo.resolve(`${oid.slice(0, 9)}^{${type}}`)]).toEqual([
        type,
        Number(size),
        oid,
      ]);
      expect(decode(object.data)).toBe(native.run(['cat-file', type, oid]).stdout);
    }
  }

  test('are read loose, and packed with either kind of delta and index, while git repacks', async () => {
    const native = withRevisions();
    const repo = await native.open();
    await expectAllReadable(native, repo);
    for (const setting of [
      'repack.useDeltaBaseOffset=true',
      'repack.useDeltaBaseOffset=false',
      'pack.indexVersion=1',
    ]) {
      native.git('-c', setting, 'repack', '-adfq');
      expect(native.git('cat-file', '--batch-all-objects', '--batch-check=%(deltabase)')).toMatch(/[1-9a-f]/);
      await expectAllReadable(native, await native.open());
      expect((await repo.readRef('refs/tags/v1')).peeled).toBe(native.git('rev-parse', 'HEAD'));
    }
  });

  test('are borrowed from alternates', async () => {
    const source = withRevisions();
    source.git('repack', '-adq');
    source.commit('loose');
    const clone = new Native(scratchDir());
    clone.git('clone', '-q', '--shared', source.dir, '.');
    expect(readdirSync(`${clone.dir}/.git/objects/pack`)).toEqual([]);
    await expectAllReadable(clone, await clone.open());
  });

  test('that we write are read by git, and one that git has pruned is known to be gone', async () => {
    const native = Native.init('files', objectFormat);
    const repo = await native.open();
    const oid = await commit(repo, 'ours');
    expect(native.git('log', '--format=%s', oid)).toBe('ours');
    native.expectSound();
    rmSync(`${native.dir}/.git/objects/${oid.slice(0, 2)}`, { recursive: true });
    expect(await failure(repo.updateRef('HEAD', oid))).toMatchObject({ code: 'MISSING_OBJECT' });
  });
});
