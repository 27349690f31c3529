import type { ShellCommand } from '../commands/context.js';
import { COMMANDS, inRepository } from '../commands/run.js';
import { commit } from './changing/commit.js';
import { merge } from './changing/merge.js';
import { cherryPick, revert } from './changing/picks.js';
import { rebase } from './changing/rebase.js';
import { reset } from './changing/reset.js';
import { restore } from './changing/restore.js';
import { add, clean, mv, rm } from './changing/staging.js';
import { stash } from './changing/stash.js';
import { checkout, switchBranch } from './changing/switch.js';
import { worktree } from './changing/worktree.js';
import { catFile, lsFiles, lsTree } from './looking/contents.js';
import { diff } from './looking/diff.js';
import { log, reflog, revList } from './looking/log.js';
import { mergeBase } from './looking/merge-base.js';
import { show } from './looking/show.js';
import { status } from './looking/status.js';
import { clone } from './remotes/clone.js';
import { fetch } from './remotes/fetch.js';
import { pull } from './remotes/pull.js';
import { push } from './remotes/push.js';
import { lsRemote, remote } from './remotes/remote.js';

const PORCELAIN = {
  ...{ status, log, reflog, show, diff, 'rev-list': revList, 'merge-base': mergeBase },
  ...{ 'cat-file': catFile, 'ls-tree': lsTree, 'ls-files': lsFiles },
  ...{ add, rm, mv, clean, restore, commit, switch: switchBranch, checkout, reset, stash, worktree },
  ...{ merge, 'cherry-pick': cherryPick, revert, rebase },
  ...{ remote, 'ls-remote': lsRemote, fetch, pull, push },
};

/** Every ref command, and enough of the rest of git to follow a tutorial. */
export const GIT_COMMANDS: ReadonlyMap<string, ShellCommand> = new Map([
  ...COMMANDS,
  ...Object.entries(PORCELAIN).map(([name, command]): [string, ShellCommand] => [name, inRepository(command)]),
  ['clone', clone],
]);
