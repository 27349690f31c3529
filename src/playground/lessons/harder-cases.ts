import { CAKE, COOKBOOK, PUBLISH, SALAD, SOUP, write } from './cookbook.js';
import type { Lesson } from './lesson.js';

/** No name leads to it. The clock is repeatable, so it is the same for everyone. */
const STASH = '7565b7e';

/** Where `HEAD`'s reflog is not the whole answer. */
export const HARDER_CASES: Lesson[] = [
  {
    id: 'one-file',
    title: 'Bring back one file',
    intro: [
      'You reset away a commit with two recipes. The gruel deserved it, but you miss the cake, and you have made other commits since.',
      'A lost commit can be read like any other. Take the one file from it, and leave the branch where it is.',
    ],
    setup: [
      ...COOKBOOK,
      ...CAKE.slice(0, 2),
      ...write('gruel.md', 'Oats and water', 'Add cake and gruel'),
      'git reset --hard HEAD~1',
      ...SOUP,
    ],
    goals: [
      { text: '`cake.md` is committed, as it was', ref: 'main:cake.md', is: 'HEAD@{2}:cake.md' },
      { text: 'That is one new commit, on top of “Add soup”', ref: 'main~1', is: 'main' },
      { text: '`gruel.md` is not in it', absent: 'main:gruel.md' },
    ],
    hints: [
      'Find the commit in `git reflog`. `git show --stat <commit>` lists its files, and `git show <commit>:cake.md` prints one.',
      '`git restore --source=<commit> cake.md` writes that file. Then add it, and commit.',
    ],
    solution: [
      'git show HEAD@{2}:cake.md',
      'git restore --source=HEAD@{2} cake.md',
      'git add cake.md',
      'git commit -m "Bring the cake back"',
    ],
  },
  {
    id: 'undo-squash',
    title: 'Undo a squash',
    intro: [
      'You squashed three recipes into one commit with `git rebase -i`. The files are the same as before, but you want the three commits again.',
      'A squash makes a new commit, and leaves the old ones as they were. When you have them back, try `git rebase -i HEAD~3` yourself.',
    ],
    setup: [
      ...COOKBOOK,
      ...SOUP,
      ...SALAD,
      ...CAKE,
      `GIT_SEQUENCE_EDITOR="sed -i '2,3s/pick/squash/'" GIT_EDITOR="echo Add three recipes >" git rebase -i HEAD~3`,
    ],
    goals: [{ text: '`main` has the three commits again', ref: 'main', is: 'main@{1}' }],
    hints: [
      'In `git reflog`, it is the line below `rebase (start)`. In `git reflog show main` it is simply the second line.',
      '`git diff main@{1}` prints nothing, so no file will change. `git reset --keep <commit>` moves the branch, and refuses rather than lose uncommitted work.',
    ],
    solution: ['git reflog show main', 'git diff main@{1}', 'git reset --keep main@{1}'],
  },
  {
    id: 'orphan',
    title: "An orphan branch's reflog",
    intro: [
      '`git switch --orphan pages` began a second history, which shares no commit with `main`. There you made two commits, and then amended the second one, wrongly.',
      "`HEAD`'s reflog runs through both histories, and has no line for the switch to `pages`, since there was no commit to go to. The branch's own starts at its first commit.",
    ],
    setup: [
      ...COOKBOOK,
      'git switch --orphan pages',
      ...write('index.html', 'Welcome', 'Start the site'),
      ...write('menu.html', 'Bread, all day', 'Add the menu'),
      'echo "Closed" > menu.html',
      'git commit -a --amend -m "Close down"',
      'git switch main',
      ...SOUP,
    ],
    goals: [
      { text: '`pages` is back at “Add the menu”', ref: 'pages', is: 'pages@{1}' },
      { text: '`main` has not moved', ref: 'main', is: 'main' },
    ],
    hints: [
      'Compare `git reflog`, which has two initial commits, with `git reflog show pages`.',
      '`git branch -f <name> <commit>` moves a branch that you are not on.',
    ],
    solution: ['git reflog show pages', 'git branch -f pages pages@{1}'],
  },
  {
    id: 'dropped-stash',
    title: 'Find a dropped stash',
    intro: [
      'You put a better bread recipe aside with `git stash`, and later ran `git stash drop`. The list of stashes is itself a reflog, so this time no reflog remembers.',
      'A stash is a commit, though, and the commit is still stored. `git fsck` names the commits that nothing holds.',
    ],
    setup: [
      ...COOKBOOK,
      'echo "Bake it in a hot pot" >> bread.md',
      'git stash push -m "Better bread"',
      ...SOUP,
      'git stash drop',
    ],
    goals: [
      { text: 'The better bread is on the list of stashes again', ref: 'stash@{0}:bread.md', is: `${STASH}:bread.md` },
    ],
    hints: [
      'Run `git fsck`, and look at the dangling commit with `git show <id>`.',
      '`git stash store -m "Better bread" <id>` puts it on the list again. `git stash apply <id>` would bring its changes straight into your files.',
    ],
    solution: ['git fsck', `git stash show -p ${STASH}`, `git stash store -m "Better bread" ${STASH}`],
  },
  {
    id: 'force-push',
    title: 'Undo a force push',
    intro: [
      'A teammate pushed “Add salad”. You fetched it, did not look, and ran `git push --force`. Now the remote has your cake, and their salad is gone.',
      'The remote keeps no reflog. But your `origin/main` does, and it noted every place where you saw that branch.',
    ],
    setup: [
      ...COOKBOOK,
      ...PUBLISH,
      'git clone ../origin.git ../teammate',
      'cd ../teammate',
      'git config user.name Teammate',
      'git config user.email teammate@example.com',
      ...SALAD,
      'git push',
      'cd ../project',
      ...CAKE,
      'git fetch',
      'git push --force',
    ],
    goals: [
      { text: "The remote's `main` has “Add salad” again", remote: 'origin', ref: 'main', contains: 'origin/main@{1}' },
      { text: 'Your own `main` still has the cake', ref: 'main:cake.md', is: 'main:cake.md' },
    ],
    hints: [
      '`git reflog show origin/main` lists your fetches and pushes.',
      '`git push origin <commit>:main` sends any commit. `--force-with-lease` lets it go back, unless somebody has pushed since you last looked.',
      'Afterwards, `git rebase origin/main` and `git push` put your cake on top. Or merge `origin/main@{1}` and push that, which needs no force.',
    ],
    solution: ['git reflog show origin/main', 'git push --force-with-lease origin origin/main@{1}:main'],
  },
  {
    id: 'undo',
    title: 'Undo against the reflog',
    panes: 'lesson terminal graph reflog operations',
    intro: [
      'You deleted the branch `drinks` and the tag `v1`. Where were they? A tag has no reflog, and the reflog of a branch is deleted with it.',
      "refkeep can also keep a history of operations, across all refs. `git undo` takes the last one back, reflog and all. It is refkeep's own: native git has no such command.",
    ],
    setup: [
      ...COOKBOOK,
      ...SOUP,
      ...SALAD,
      'git branch drinks main~3',
      'git branch -f drinks main~1',
      'git tag v1 main~2',
      'git config refkeep.history true',
      'git branch -D drinks',
      'git tag -d v1',
    ],
    goals: [
      { text: '`v1` is back', ref: 'refs/tags/v1', is: 'main~2' },
      { text: '`drinks` is back', ref: 'refs/heads/drinks', is: 'main~1' },
      { text: 'So is its reflog', ref: 'drinks@{2}', is: 'main~3' },
    ],
    hints: [
      '`git reflog` says nothing of either. `git op log` does.',
      'Each `git undo` takes back one more operation, and `git redo` goes the other way.',
    ],
    solution: ['git op log', 'git undo', 'git undo', 'git reflog show drinks'],
  },
];
