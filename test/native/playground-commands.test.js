import { test } from 'vitest';
import { BASE, expectSameAsGit, FORKED, script } from '../support/playground.js';

const commit = (file, text, subject = text) =>
  `echo -e '${text}' > ${file} ;; git add ${file} ;; git commit -m '${subject}'`;
const POEM = 'roses\\nare\\nred\\n\\nviolets\\nare\\nblue\\n\\nsugar\\nis\\nsweet\\nand\\nso\\nare\\nyou';
/** With a merge, a rename, a tag, a stash and a commit that only a reflog holds. */
const HISTORY = `${FORKED} ;; ${commit('poem', POEM, 'Add a poem')} ;; git merge side ;; git mv poem d/verse ;; sed -i s/sweet/sour/ d/verse
  git commit -am "Move it" -m "And sour it." ;; git tag -a v1 -m "The first" HEAD~ ;; ${commit('lost', 'lost')} ;; git reset --hard HEAD~ ;; echo more >> a ;; git stash`;
const THREE = `${BASE} ;; ${commit('x', 'x')} ;; ${commit('y', 'y')} ;; ${commit('z', 'z')}`;
const CLASH = `${FORKED} ;; ${commit('a', 'main')} ;; git switch side ;; ${commit('t', 'after')}`;
const listed = (edit) => `GIT_SEQUENCE_EDITOR="sed -i '${edit}'"`;
const PUBLISHED = `${BASE} ;; git init --bare ../origin.git ;; git remote add origin ../origin.git ;; git push -u origin main ;; git clone ../origin.git ../mate`;
const theirs = (file, text) => `cd ../mate ;; ${commit(file, text)} ;; git push ;; cd ../project`;

const STORIES = {
  show: `${HISTORY} ;; git show ;; git show HEAD~ ;; git show v1 ;; git show HEAD@{2} ;; git show HEAD@{2}:lost ;; git show HEAD:d ;; git show --stat HEAD~2 side ;; git show -s --format=%h:%s side
    git show --name-only ;; git show --name-status --oneline ;; git show stash@{0} ;; git show HEAD:none ;; git show none ;; git show side -- s ;; git show --stat HEAD~ ;; git show --pretty=fuller -s v1 ;; git show -p --stat HEAD~3`,
  diff: `${HISTORY} ;; git diff ;; echo two > a ;; echo -n bare > n ;; rm s ;; git diff ;; git add a n ;; git diff --cached ;; git diff --staged --stat ;; git diff HEAD ;; git diff HEAD --name-status ;; git diff HEAD~3 HEAD
    git diff side..main --stat ;; git diff main...side ;; git diff HEAD~ HEAD -U1 ;; git diff HEAD~ HEAD --no-renames --numstat ;; git diff HEAD -- a ;; git diff -R HEAD~3 ;; git diff --quiet ;; git diff --exit-code HEAD HEAD ;; git diff none
    git diff HEAD~3:a HEAD:a ;; git diff HEAD@{3} --shortstat ;; git diff --summary HEAD~3 ;; git status ;; git status -sb ;; cd d ;; git status ;; git diff --name-only ;; git diff . ;; git status -s`,
  log: `${HISTORY} ;; git log ;; git log --graph ;; git log --graph --oneline --all ;; git log --oneline --graph --reflog ;; git log -p ;; git log --stat ;; git log --graph --stat -p -3 ;; git log --reflog --format=%s
    git log --oneline -- a ;; git log --oneline --all --full-history -- s ;; git log --oneline side..main ;; git log --oneline --first-parent ;; git log --merges --oneline ;; git log --no-merges --reverse --oneline
    git log --all --grep=poem -i ;; git log -S sour --oneline ;; git log -G '^s[ow]' --oneline ;; git log --follow -p d/verse ;; git log --follow --oneline --name-status -- poem ;; git log --follow ;; git log --diff-filter=A --name-only --oneline ;; git log -g --stat -2 ;; git reflog -p -2 ;; git reflog --all ;; git reflog --date=iso ;; git reflog | head -3
    git log --graph --pretty=format:'%h %d %s (%cr) <%an>' --abbrev-commit --all ;; git log --oneline --no-walk side v1 ;; git log --author=nobody ;; git log --oneline --all --not main ;; git log --since='3 minutes ago' --oneline
    git log none ;; git config alias.lg 'log --graph --oneline' ;; git lg -2 ;; git log --walk-reflogs --oneline side ;; git branch -vv ;; git branch --contains side`,
  plumbing: `${HISTORY} ;; git cat-file -p HEAD ;; git cat-file -t v1 ;; git cat-file -p v1 ;; git cat-file -s HEAD:a ;; git cat-file -p HEAD^{tree} ;; git cat-file commit v1 ;; git cat-file -e HEAD ;; git cat-file -p none
    git ls-tree HEAD ;; git ls-tree -r --name-only HEAD ;; git ls-tree HEAD d/ ;; git ls-files ;; git ls-files -s ;; git rev-list HEAD ;; git rev-list --count --all ;; git rev-list -n 1 HEAD -- s ;; git rev-list --parents -3 HEAD
    git rev-list --oneline side..main ;; git merge-base side HEAD~2 ;; git merge-base --is-ancestor side main ;; git merge-base --is-ancestor main side ;; git merge-base --fork-point main side ;; git merge-base main none
    git fsck ;; git fsck --cache --no-reflogs ;; git stash drop ;; git fsck --unreachable | grep -c commit ;; git fsck --unreachable | grep commit | cut -d' ' -f3 | xargs git log --merges --no-walk --oneline ;; git count-objects | cut -d, -f1`,
  restore: `${HISTORY} ;; echo x > a ;; git restore a ;; echo y > a ;; git add a ;; git restore --staged a ;; git status -s ;; git restore --source=HEAD@{2} lost ;; git status -s ;; git restore -s side -SW . ;; git status
    git restore none ;; echo z > a ;; echo z > d/b ;; git add d ;; echo y > d/b ;; git rm a d/b d/verse ;; git rm --cached a d/b ;; git switch v1 ;; git restore ;; git reset --hard ;; git checkout HEAD~3 a ;; git checkout HEAD -- a ;; git mv a b ;; git status ;; mkdir junk ;; touch junk/x y ;; git clean -n ;; git clean -fd ;; git status -s`,
  revert: `${HISTORY} ;; git revert --no-edit HEAD ;; git revert --no-edit HEAD ;; ~ git revert v1 ;; git revert --no-edit -m 1 v1 ;; git reset --hard HEAD~ ;; git revert -n side ;; git status ;; git revert --abort ;; ${commit('a', 'later')}
    git revert --no-edit side ;; git status ;; git diff ;; echo fixed > a ;; git add a ;; git revert --continue ;; git log -3 ;; git revert --no-edit HEAD~2..HEAD ;; git revert --abort`,
  'several picks': `${CLASH} ;; git switch main ;; git cherry-pick side~2..side ;; git status ;; git cherry-pick --skip ;; git reset --hard HEAD~ ;; git cherry-pick -x side side~ ;; git cherry-pick --abort
    git cherry-pick side~ side ;; git checkout --theirs a ;; git add a ;; git cherry-pick --continue ;; ~ git cherry-pick side ;; git cherry-pick --skip ;; git log -3`,
  'reset --keep': `${THREE} ;; echo mine > a ;; git reset --keep HEAD~ ;; git status -s ;; echo mine > y ;; git reset --keep HEAD~ ;; git reset HEAD~ ;; git add a ;; git reset --keep HEAD@{2} ;; git reset --merge ;; git status -s`,
  stashes: `${BASE} ;; echo two > a ;; echo u > u ;; git stash -u ;; git stash show ;; git stash show -p ;; git stash show -u --stat stash@{0} ;; git stash list --date=relative ;; git show stash@{0}^3 ;; git stash branch rescued
    git add a ;; git stash save some words ;; git stash list -p ;; git stash apply --index ;; git stash clear ;; git stash show`,
  'merges that wait': `${FORKED} ;; git merge --squash side ;; git commit ;; git log -1 ;; git reset --hard HEAD~ ;; ${commit('m', 'm')} ;; git merge --no-commit side ;; git status ;; git merge --continue ;; git reset --hard HEAD~
    ${commit('a', 'main')} ;; git merge side ;; git status ;; git diff ;; git diff --name-only --diff-filter=U ;; git ls-files -u ;; echo both > a ;; git commit -a ;; git show ;; git log --cc -1 --stat`,
  'a rebase that stops': `${CLASH} ;; git rebase main ;; git status ;; git show -s REBASE_HEAD ;; git branch ;; git diff ;; git rebase --continue ;; ~ git rebase main ;; ~ git switch main ;; git rebase --abort ;; git rebase --abort
    git rebase main ;; git rebase --skip ;; git reset --hard ORIG_HEAD ;; git rebase main ;; echo both > a ;; git add a ;; git status ;; git rebase --continue ;; git log -3`,
  'an interactive rebase': `${THREE} ;; git rebase -i HEAD~3 ;; ${listed('2,3s/pick/squash/')} git rebase -i HEAD~3 ;; git log -1 ;; git reset --hard ORIG_HEAD ;; ${listed('2s/pick/f/')} git rebase -i HEAD~3 ;; git reset --hard main@{1}
    ${listed('1d')} git rebase -i HEAD~3 ;; git reset --hard main@{1} ;; ${listed('1s/pick/reword/')} GIT_EDITOR="echo better >" git rebase -i HEAD~2 ;; ~ ${listed('1s/pick/edit/')} git rebase -i HEAD~2 ;; git status
    echo more >> y ;; git commit -a --amend --no-edit ;; git rebase --continue ;; ${listed('/^pick/d')} git rebase -i HEAD~ ;; echo again >> x ;; git commit -a --fixup HEAD~2 ;; git rebase -i --autosquash HEAD~4
    ${listed('2s/pick/squash/')} git rebase -i --root ;; git log --stat`,
  'a squash that conflicts': `${BASE} ;; ${commit('a', 'two')} ;; ${commit('a', 'three')} ;; ${commit('a', 'four')} ;; ${listed('2d;3s/pick/squash/')} git rebase -i HEAD~3 ;; echo four > a ;; git add a ;; git rebase --continue ;; git log`,
  gc: `${THREE} ;; git reset --hard HEAD~ ;; git gc ;; git fsck --no-reflogs ;; git reflog expire --expire-unreachable=now --all ;; git gc ;; git fsck ;; sleep 13d ;; git gc ;; git fsck ;; sleep 2d ;; git gc ;; git fsck
    ${commit('w', 'w')} ;; git reset --hard HEAD~ ;; git reflog expire --expire=now --all ;; git gc ;; git fsck ;; git gc --prune=now ;; git fsck ;; git count-objects -v | grep -v size`,
  worktrees: `${FORKED} ;; git worktree add ../other side ;; git worktree add ../fresh ;; git worktree add --detach ../loose HEAD ;; git worktree add ../twice side ;; git worktree list ;; git branch ;; git switch side
    cd ../other ;; ${commit('o', 'o')} ;; git reflog ;; git status ;; touch stray ;; cd ../project ;; git log --oneline --all ;; git worktree remove ../other ;; git worktree remove --force ../other ;; rm -r ../fresh ;; git worktree prune
    git worktree remove loose ;; git worktree list ;; ls ..`,
  'fetch and pull': `${PUBLISHED} ;; git remote -v ;; ${theirs('m', 'm')} ;; git fetch ;; git status ;; git pull ;; git pull ;; ${theirs('n', 'n')} ;; ${commit('o', 'o')} ;; git push ;; git pull ;; git status ;; git push ;; git pull --ff-only
    git pull --no-rebase ;; git reset --hard HEAD~ ;; git pull --rebase ;; git push ;; git -C ../mate switch -c topic ;; git -C ../mate tag v1 ;; git -C ../mate push --tags origin topic ;; git fetch origin ;; git branch -a ;; git switch topic
    git switch main ;; git -C ../mate push origin --delete topic ;; git fetch --prune ;; git branch -vv ;; git ls-remote origin ;; git fetch origin main ;; cat .git/FETCH_HEAD ;; git reflog origin/main ;; git remote remove origin ;; git fetch`,
  'forced pushes': `${PUBLISHED} ;; ${theirs('m', 'm')} ;; ${commit('o', 'o')} ;; git push --force-with-lease ;; git fetch ;; git push -fn ;; git push --force-with-lease --force-if-includes ;; git push --force-with-lease ;; git -C ../mate fetch
    git push -f origin origin/main@{1}:main ;; git push origin +main ;; git push ;; git switch -c topic ;; ~ git push ;; git push -u origin HEAD ;; git push origin :topic ;; git push origin none ;; ~ git push ../mate main:main -f
    git -C ../mate pull --rebase ;; git -C ../mate log --oneline --all ;; git -C ../origin.git log --oneline ;; git -C ../origin.git reflog ;; ~ git push nowhere main`,
  'a branch that is reset as it is checked out': `${THREE} ;; git checkout -B main HEAD~ ;; git switch -C main HEAD@{2} ;; git checkout -B main ;; git worktree add ../other ;; ~ git switch -C other ;; git status -uno ;; git reflog main@{1.day.ago}`,
  'stashes of a part': `${THREE} ;; echo 1 > x ;; echo 1 > y ;; git add y ;; echo 2 > y ;; echo 1 > z ;; echo n > n ;; git add z n ;; touch u v ;; git stash push -m part -- x z n ;; git status -s ;; ~ git stash -- u ;; git stash -u -- u
    git stash -- a ;; git stash -k ;; git status -s ;; git status -uno ;; echo 3 > y ;; git stash -k -- y ;; git status -s ;; rm a ;; git ls-files -d ;; git ls-files -m ;; echo '*.log' > .gitignore ;; touch x.log ;; git clean -nd ;; git clean -fdx`,
  'a branch that is being rebased': `${CLASH} ;; git clone . ../copy ;; git worktree add ../w main ;; git rebase main ;; git branch -D side ;; git branch -f side main ;; git branch -m side x ;; git worktree add ../x side ;; git -C ../w switch side
    git fetch . +main:side ;; git -C ../copy commit --allow-empty -m theirs ;; ~ git -C ../copy push ;; echo precious > t ;; ~ git rebase --abort ;; rm t ;; mkdir t ;; touch t/inner ;; ~ git rebase --abort ;; rm -r t ;; git rebase --abort`,
  'a step that is refused after a resolution': `${CLASH} ;; git rebase main ;; echo both > a ;; git add a ;; echo precious > t ;; ~ git rebase --continue ;; git log --oneline ;; rm t ;; git rebase --skip ;; git log --oneline`,
  'refusals that keep work': `${PUBLISHED} ;; echo two > n ;; git add n ;; rm n ;; git commit -am nothing ;; git status -s ;; git reset --hard ;; git push origin main:refs/heads/v1 main:refs/tags/v1 ;; git push origin --delete v1
    echo mine > a ;; touch u ;; git restore "" ;; git rm -rf "" ;; git clean -f "" ;; ~ rm -r d/. ;; rm a ;; mkdir a junk ;; touch a/x junk/x ;; cd junk ;; git clean -f ;; cd .. ;; git clean -fd
    git worktree add ../w ;; touch .git/worktrees/w/locked ;; ~ git worktree remove ../w ;; rm -r ../w ;; git worktree prune ;; ls .git/worktrees`,
  'a series whose commits gc has taken': `${CLASH} ;; git switch main ;; git cherry-pick side~ side side ;; git revert --skip ;; git branch -D side ;; git reflog expire --expire=now --all ;; git gc --prune=now ;; git cherry-pick --abort ;; git status`,
  'the pipes of recovery guides': `${HISTORY} ;; git stash drop ;; git fsck --no-reflog | awk '/dangling commit/ {print $3}' | sort ;; git log --oneline --no-walk $(git fsck --no-reflog | awk '$2 == "commit" {print $NF}')
    git reflog | awk -F: '{print $2 "!", $1}' | sort -r ;; git reflog | cut -c1-7 | uniq -c ;; git reflog | cut -c1-7 | sort -u | xargs -I {} git log -1 --format=%s {} ;; git branch | cut -c3- | xargs -L 1 git rev-parse ;; git rm s ;; git commit -m gone
    git checkout $(git rev-list -n 1 HEAD -- s)^ -- s ;; echo "at $(cat a s)," $(cat a s)x$(true) '$(no)' "" \`pwd | wc -l\` ;; echo $(cd d; ls) ;; git fsck --lost-found | sort ;; grep -rl violets d ;; grep -rn one d ;; git gc --prune=now --aggressive ;; rm -Rf .git/logs/`,
  'the shell': `${HISTORY} ;; git reflog | grep -i COMMIT | tail -2 ;; git log | grep -c Date ;; grep -n -A1 -B2 are d/verse ;; grep -vE 'are|^$' d/verse a ;; grep -ow 's[a-z]*' d/verse ;; grep none a || echo no ;; grep -q side a && echo yes
    head -n 2 d/verse a ;; head -n -12 d/verse ;; tail -n +14 d/verse ;; git log --oneline | wc -l ;; wc a s ;; cat a | wc ;; git reflog | cut -c1-7,9 ;; git reflog | cut -d: -f2- ;; echo a s | xargs -n 1 cat
    git show none 2>/dev/null || echo failed ;; git switch side 2>&1 | wc -l ;; git switch main 2> said ;; cat said ;; ls -a d ;; ls d a ;; echo d/* s* *.none '*' ;; cp a s d ;; mv d/a moved ;; cd d ;; pwd ;; git add . ;; git log --oneline -1 -- verse
    sed -E '/^v/d;2,$s/(a)(re)/\\2&\\1/g' verse ;; cd .. ;; cd .. ;; git status ;; git -C project status -s ;; git -C none status`,
};

test.each(Object.entries(STORIES))('the terminal prints and does what native git does: %s', (_, text) =>
  expectSameAsGit(script(text), 'files'),
);
