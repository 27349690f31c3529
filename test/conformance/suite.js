import { afterEach, describe } from 'vitest';
import { ADA, CLOCK, FORMATS, threeCommits } from '../support/fixtures.js';
import { describeDrafts } from './drafts.js';
import { describeFiles } from './files.js';
import { describeFilesFormat } from './files-format.js';
import { describeHooks } from './hooks.js';
import { describeOperations } from './operations.js';
import { describeReflogEditing } from './reflog-editing.js';
import { describeReflogs } from './reflogs.js';
import { describeRefs } from './refs.js';
import { describeTransactions } from './transactions.js';
import { describeUpkeep } from './upkeep.js';

/**
 * The behaviour of a repository, in each of `formats`, on whatever `place` opens. `place()` gives a new empty directory
 * and `open(options)`. In a browser the repository is driven from afar, so tests await even what is synchronous.
 */
export function describeConformance(name, place, formats = FORMATS) {
  describe.each(formats)(`${name}, %s`, (refFormat) => {
    const opened = [];
    afterEach(() => Promise.all(opened.splice(0).map((repo) => repo.close())));

    async function setUp(options) {
      const { dir, open } = await place();
      const warnings = [];
      const reopen = async (more) => {
        const repo = await open({
          dir,
          refFormat,
          identity: ADA,
          clock: CLOCK,
          onWarning: (w) => void warnings.push(w),
          ...options,
          ...more,
        });
        opened.push(repo);
        return repo;
      };
      const repo = await reopen();
      const { gitdir } = await repo.info();
      const fs = repo.fs.promises;
      return {
        ...(await threeCommits(repo)),
        ...{ repo, reopen, dir, gitdir, fs, warnings },
        names: async (listOptions) => (await repo.listRefs(listOptions)).map((ref) => ref.name),
        moves: async (ref) => (await repo.readReflog(ref)).map(({ oldOid, newOid }) => [oldOid, newOid]),
        messages: async (ref) => (await repo.readReflog(ref)).map(({ message }) => message),
      };
    }

    for (const part of [
      describeRefs,
      describeTransactions,
      describeReflogs,
      describeReflogEditing,
      describeHooks,
      describeDrafts,
      describeUpkeep,
      describeOperations,
    ]) {
      part(setUp, refFormat);
    }
    if (refFormat === 'files') for (const part of [describeFilesFormat, describeFiles]) part(setUp);
  });
}
