import type { ShellCommand } from '../context.js';
import { COMMANDS, inRepository } from '../run.js';
import { commit } from './commit.js';
import { log } from './log.js';
import { cherryPick, merge } from './merge.js';
import { rebase } from './rebase.js';
import { reset } from './reset.js';
import { add, rm } from './staging.js';
import { stash } from './stash.js';
import { status } from './status.js';
import { checkout, switchBranch } from './switch.js';

const PORCELAIN = {
  add,
  rm,
  status,
  commit,
  log,
  switch: switchBranch,
  checkout,
  reset,
  merge,
  'cherry-pick': cherryPick,
  rebase,
  stash,
};

export const PORCELAIN_NAMES: string[] = Object.keys(PORCELAIN);

/** Every ref command, and enough of the rest of git to make a history. */
export const GIT_COMMANDS: ReadonlyMap<string, ShellCommand> = new Map([
  ...COMMANDS,
  ...Object.entries(PORCELAIN).map(([name, command]): [string, ShellCommand] => [name, inRepository(command)]),
]);
