import { CAKE, COOKBOOK, SALAD, SOUP, write } from './cookbook.js';
import type { Lesson } from './lesson.js';

/** A branch with two recipes that `main` lacks. */
const DESSERTS = [
  ...COOKBOOK,
  'git switch -c desserts',
  ...CAKE,
  ...write('pie.md', 'Apples', 'Add pie'),
  'git switch main',
];

/** Going back to where a ref was. */
export const FIRST_STEPS: Lesson[] = [
  {
    id: 'undo-reset',
    title: 'Undo a hard reset',
    intro: [
      'You ran `git reset --hard HEAD~2`, and two recipes vanished. `git log` no longer shows them, but they are not gone: they are the ghosts in the graph.',
      'Git writes down every place that `HEAD` has been. That list is the reflog.',
    ],
    setup: [...COOKBOOK, ...SOUP, ...SALAD, 'git reset --hard HEAD~2'],
    goals: [{ text: '`main` is back at “Add salad”', ref: 'main', is: 'HEAD@{1}' }],
    hints: [
      'Run `git reflog`. The top line is now, and the one below it is just before the reset.',
      '`HEAD@{1}` means “where `HEAD` was one move ago”. You can reset to it.',
    ],
    solution: ['git reflog', 'git reset --hard HEAD@{1}'],
  },
  {
    id: 'deleted-branch',
    title: 'Recover a deleted branch',
    intro: [
      'You deleted `desserts` before it was merged. A branch is only a name for a commit, so its commits are still there.',
      "The branch's own reflog went with it. But `HEAD` was there too, and it remembers.",
    ],
    setup: [...DESSERTS, 'git branch -D desserts', ...SOUP],
    goals: [{ text: '`desserts` is back at “Add pie”', ref: 'refs/heads/desserts', is: 'HEAD@{2}' }],
    hints: ['Find “Add pie” in `git reflog`.', '`git branch <name> <commit>` makes a branch anywhere.'],
    solution: ['git reflog', 'git branch desserts HEAD@{2}'],
  },
  {
    id: 'amended-commit',
    title: 'Get back an amended commit',
    intro: [
      'You meant to make a new commit, and typed `--amend`. An amend edits nothing: it makes a new commit, and moves the branch there.',
      'Put the branch back, and keep your new work staged for a commit of its own.',
    ],
    setup: [...COOKBOOK, ...SOUP, ...CAKE.slice(0, 2), 'git commit --amend -m "Add cake"'],
    goals: [{ text: '`main` is back at “Add soup”', ref: 'main', is: 'main@{1}' }],
    hints: [
      '`git reflog show main` lists where the branch has been.',
      '`git reset --soft` moves the branch and leaves your files and the index alone.',
    ],
    solution: ['git reflog show main', 'git reset --soft main@{1}', 'git status'],
  },
  {
    id: 'undo-rebase',
    title: 'Undo a rebase',
    intro: [
      'You rebased `desserts` onto `main`, and regret it. A rebase copies commits; the originals stay behind as ghosts.',
      "`HEAD` moved once for each copy, so its reflog is long. The branch's own reflog has one line for the whole rebase.",
    ],
    setup: [...DESSERTS, ...SOUP, 'git switch desserts', 'git rebase main'],
    goals: [{ text: '`desserts` is where it was before the rebase', ref: 'desserts', is: 'desserts@{1}' }],
    hints: [
      'Compare `git reflog` with `git reflog show desserts`.',
      '`desserts@{1}` is the old tip. So is `ORIG_HEAD`.',
    ],
    solution: ['git reflog show desserts', 'git reset --hard desserts@{1}'],
  },
  {
    id: 'detached-head',
    title: 'Rescue work from a detached HEAD',
    intro: [
      'You checked out an old commit, made a new one there, and switched back to `main`. No branch moved with you, so no branch leads to your experiment.',
    ],
    setup: [
      ...COOKBOOK,
      ...SOUP,
      'git switch --detach HEAD~1',
      ...write('sourdough.md', 'Feed the starter', 'Try sourdough'),
      'git switch main',
    ],
    goals: [
      { text: 'A branch `sourdough` holds the experiment', ref: 'refs/heads/sourdough', is: 'HEAD@{1}' },
      { text: 'You are on it', onBranch: 'sourdough' },
    ],
    hints: [
      'Choose “Try sourdough” in the reflog to see it in the graph.',
      '`git switch -c <name> <commit>` makes a branch and gets on it.',
    ],
    solution: ['git switch -c sourdough HEAD@{1}'],
  },
  {
    id: 'selectors',
    title: 'Name the past',
    intro: [
      'The reflog gives you three ways to name the past. `main@{2}` is where `main` was two moves ago. `main@{yesterday}` is where it was a day ago. `@{-1}` is the branch that you were on before this one.',
    ],
    setup: [...COOKBOOK, 'sleep 2d', ...SOUP, ...SALAD, ...CAKE, 'git switch -c drinks', 'git switch main'],
    goals: [
      { text: 'A tag `two-moves` marks `main` two moves ago', ref: 'refs/tags/two-moves', is: 'main@{2}' },
      {
        text: 'A tag `yesterday` marks `main` as it was yesterday',
        ref: 'refs/tags/yesterday',
        is: 'main@{yesterday}',
      },
      { text: 'You are back on the previous branch', onBranch: 'drinks' },
    ],
    hints: [
      '`git reflog show --date=relative main` shows when each move happened.',
      '`git tag <name> <commit>` takes any of these names.',
      '`git switch -` is short for `git switch @{-1}`.',
    ],
    solution: ['git tag two-moves main@{2}', 'git tag yesterday main@{yesterday}', 'git switch @{-1}'],
  },
];
