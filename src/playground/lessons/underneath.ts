import { COOKBOOK, SALAD, SOUP, write } from './cookbook.js';
import type { Lesson } from './lesson.js';

/** How refs are stored, and how things go for good. */
export const UNDERNEATH: Lesson[] = [
  {
    id: 'expiry',
    title: 'Let the reflog forget',
    intro: [
      'You committed a password, and reset it away. The reflog still holds it, and anyone with this folder can get it back.',
      'Entries expire by themselves after some weeks. Make these go now, and watch the graph: nothing holds the commit any longer.',
    ],
    setup: [
      ...COOKBOOK,
      ...write('secret.txt', 'swordfish', 'Add the password'),
      'git reset --hard HEAD~1',
      ...SOUP,
      'sleep 1h',
    ],
    goals: [
      { text: 'No reflog holds “Add the password”', forgotten: 'HEAD@{2}' },
      { text: '`main` has not moved', ref: 'main', is: 'main' },
    ],
    hints: [
      'Two reflogs hold it: those of `HEAD` and `main`. `--all` covers both.',
      '`git reflog expire --expire-unreachable=now` removes only what no branch reaches.',
    ],
    solution: ['git reflog expire --expire-unreachable=now --all', 'git reflog'],
  },
  {
    id: 'locks',
    title: 'Locks and compare-and-swap',
    refFormat: 'files',
    intro: [
      'To move a ref, git creates `<ref>.lock`, writes the new value there, and renames it over the ref. A git that crashed has left such a lock on `release`.',
      '`git update-ref <ref> <new> <old>` moves a ref only if it is still at `<old>`. That is how two writers never undo each other. Move `release` up to `main` that way.',
    ],
    setup: [...COOKBOOK, 'git branch release', ...SOUP, ...SALAD, 'touch .git/refs/heads/release.lock'],
    goals: [{ text: '`release` is at “Add salad”', ref: 'release', is: 'main' }],
    hints: [
      'Try `git update-ref refs/heads/release main main~2`, and read the error.',
      'Nobody is using the lock, so `rm` it. Then try a wrong old value, such as `main~1`, before the right one.',
    ],
    solution: ['rm .git/refs/heads/release.lock', 'git update-ref refs/heads/release main main~2'],
  },
  {
    id: 'reftable',
    title: 'Files against reftable',
    refFormat: 'files',
    intro: [
      'Git has two ways to store refs. With files, each ref and each reflog is a file of text. With reftable, they are all records in a stack of sorted tables, and each transaction adds one table.',
      'Look inside `.git`, then migrate, make a branch, and look again.',
    ],
    setup: [...COOKBOOK, 'git tag v1', 'git pack-refs --all', ...SOUP],
    goals: [
      { text: 'The repository uses reftable', refFormat: 'reftable' },
      { text: 'A branch `tables` is at `main`', ref: 'refs/heads/tables', is: 'main' },
      { text: 'You are on `main`', onBranch: 'main' },
    ],
    hints: [
      '`cat .git/packed-refs` and `cat .git/logs/HEAD` show the files format.',
      '`git refs migrate --ref-format=reftable` converts it, reflogs included.',
    ],
    solution: ['git refs migrate --ref-format=reftable', 'git branch tables'],
  },
  {
    id: 'gc',
    title: 'When gc really deletes',
    intro: [
      'You reset a commit away. Run `git gc`, and it is still there. A reflog holds such a commit for 30 days, and gc also spares whatever is younger than two weeks.',
      'Here `sleep 31d` moves the clock on at once. Get the commit deleted, by waiting or by telling git not to.',
    ],
    setup: [...COOKBOOK, ...write('gruel.md', 'Oats and water', 'Add gruel'), 'git reset --hard HEAD~1'],
    goals: [
      { text: 'No reflog holds “Add gruel”', forgotten: 'HEAD@{1}' },
      { text: 'The commit itself is deleted', deleted: 'HEAD@{1}' },
      { text: '`main` has not moved', ref: 'main', is: 'main' },
    ],
    hints: [
      'Try `git gc`, then `sleep 31d`, then `git gc` again. `git count-objects -v` shows what each did.',
      'With no waiting, it takes `git reflog expire --expire-unreachable=now --all` and then `git gc --prune=now`. Watch the graph between the two.',
      'Deleting single entries is not enough: an entry holds where it came from too, so that of the reset holds the commit.',
    ],
    solution: ['git gc', 'sleep 31d', 'git gc'],
  },
];
