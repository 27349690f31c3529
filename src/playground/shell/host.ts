import type { Moment } from '../../objects/identity.js';
import type { Repo } from '../../repository/api.js';
import type { Edit, GitRequest, GitResult } from './git-process.js';

/** Gives the text as it is saved, or `undefined` to give the command up. */
export type Editor = (edit: Edit) => Promise<string | undefined>;

/** What the shell runs on. */
export interface Host {
  /** The project's. */
  readonly repo: Repo;
  /** One attempt at a git command. */
  git(request: GitRequest): Promise<GitResult>;
  readonly cwd: string;
  chdir(path: string): void;
  now(): Moment;
  wait(seconds: number): void;
  /** Runs one command while no other tab runs any. */
  turn<T>(work: () => Promise<T>): Promise<T>;
  editor: Editor;
}
