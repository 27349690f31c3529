import type { Repo } from '../repository/api.js';
import { type RunOptions, type RunResult, runCommand } from './bound.js';
import { COMMANDS } from './run.js';

export type { RunOptions, RunResult };

/** Runs one of git's ref commands, given without the word `git`. A command that fails resolves too, with its exit code. */
export function runGit(repo: Repo, argv: string[], options: RunOptions = {}): Promise<RunResult> {
  return runCommand(COMMANDS, repo, argv, options);
}
