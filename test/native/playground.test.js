import { describe, test } from 'vitest';
import { LESSONS } from '../../src/playground/lessons/built-in.js';
import { FORMATS } from '../support/fixtures.js';
import { BASE, expectSameAsGit, FORKED, script } from '../support/playground.js';

const STORIES = {
  'staging and committing': `git commit -m nothing ;; ${BASE} ;; echo two > a ;; echo x > c ;; rm d/b ;; git status -s ;; git add c ;; git status -s ;; git commit -am "second" -m "body"
    git commit -m nothing ;; git commit --allow-empty -m empty ;; echo three > a ;; git commit -a --amend --no-edit ;; git add none ;; echo y > c ;; git rm c ;; git rm --cached c ;; git status -s
    git rm -f a ;; git commit -m removed ;; git log --decorate ;; git log --oneline --decorate -2 HEAD~ ;; git log -g --oneline --decorate`,
  switching: `${FORKED} ;; git checkout - ;; git switch - ;; git checkout HEAD~0 ;; git switch side ;; git switch HEAD~ ;; git switch --detach ;; git checkout -b new main ;; git switch -C side ;; git switch none
    git checkout -l --orphan root ;; git commit -m root ;; git switch --orphan bare ;; git switch main ;; git checkout main ;; git log --all --oneline --decorate`,
  'uncommitted work': `${FORKED} ;; echo mine > a ;; git switch side ;; git merge side ;; git rebase side ;; git checkout -- a ;; echo mine > s ;; git switch side ;; rm s ;; echo mine > d/b ;; git add d ;; git switch side ;; git status -s`,
  resetting: `${FORKED} ;; git merge side ;; git reset --soft HEAD~ ;; git status -s ;; git reset ;; git status -s ;; git reset --hard side ;; echo x > a ;; git add a ;; git reset a ;; git status -s ;; git reset --hard ORIG_HEAD ;; git reset none`,
  merging: `${FORKED} ;; echo main > d/b ;; git commit -am main ;; git merge --ff-only side ;; git merge side ;; git merge side ;; git switch side ;; git merge --no-ff main ;; git log --decorate -3`,
  'a merge conflict': `${FORKED} ;; echo main > a ;; git commit -am main ;; git merge side ;; git status -s ;; git commit -m early ;; ~ git switch side ;; git merge --abort ;; git status -s ;; git merge side
    echo both > a ;; git add a ;; git commit --no-edit -m merged`,
  'conflicts of other kinds': `${FORKED} ;; echo stashed > a ;; echo x > u ;; git stash -u ;; git status -s ;; echo main > a ;; echo clash > s ;; git add . ;; git commit -m main ;; git stash pop ;; git status -s ;; git stash list
    git reset --hard ;; git merge side ;; git status -s ;; git merge --abort ;; git switch -c gone side~ ;; git rm a ;; git commit -m gone ;; git switch main ;; git cherry-pick gone ;; git status -s ;; git rm a ;; git commit -m removed`,
  'a file against a folder': `${FORKED} ;; echo main > a ;; git commit -am main ;; git switch -c folder side~ ;; git rm a ;; mkdir a ;; echo x > a/x ;; git add a ;; git commit -m folder ;; git switch main
    git merge folder ;; git status -s ;; git merge --abort ;; git cherry-pick folder ;; git status -s ;; git cherry-pick --abort ;; git rebase folder ;; git status -s ;; git rebase --abort`,
  renames: `${FORKED} ;; git mv a moved ;; git commit -m moved ;; git merge side ;; git revert --no-edit side ;; git reset --hard HEAD~2 ;; git switch side ;; git rebase main ;; git switch -c other main~ ;; git mv a elsewhere ;; git commit -m elsewhere
    git merge main ;; git status -s ;; git merge --abort ;; git rm elsewhere ;; git commit -m gone ;; git merge main ;; git status -s`,
  attributes: `${BASE} ;; echo 'a binary' > .gitattributes ;; echo two > a ;; git diff ;; git diff --stat ;; git add . ;; git commit -m binary`,
  picking: `${FORKED} ;; echo main > d/b ;; git commit -am main ;; git cherry-pick side ;; git reset --hard HEAD~ ;; echo main > a ;; git commit -am clash ;; git cherry-pick side ;; git cherry-pick --abort
    git cherry-pick side ;; echo both > a ;; git add a ;; git cherry-pick --continue`,
  rebasing: `${FORKED} ;; echo main > d/b ;; git commit -am main ;; git switch side ;; git commit --allow-empty -m empty ;; git rebase main ;; git rebase main ;; git rebase --onto main~ main ;; git switch main ;; git reset --hard HEAD~ ;; git rebase side`,
  stashing: `${BASE} ;; git stash ;; echo two > a ;; echo new > n ;; git add n ;; git stash ;; echo two > d/b ;; git stash push -m named ;; git stash list ;; echo mine > a ;; ~ git stash pop stash@{1} ;; git checkout -- a
    git stash pop stash@{1} ;; git status -s ;; git stash apply ;; git stash drop ;; git stash pop`,
};

describe.each(FORMATS)('the playground gives the ids, refs, reflogs and files of native git (%s)', (refFormat) => {
  const lessons = LESSONS.filter((lesson) => (lesson.refFormat ?? refFormat) === refFormat);
  test.each(lessons)('in the lesson $id', ({ setup, solution }) => expectSameAsGit([...setup, ...solution], refFormat));
  test.each(Object.entries(STORIES))('in a story of %s', (_, text) => expectSameAsGit(script(text), refFormat));
});
