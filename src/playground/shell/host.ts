import type { Moment } from '../../objects/identity.js';
import type { Repo, RepoOptions } from '../../repository/api.js';

export interface Output {
  stream: 'stdout' | 'stderr';
  text: string;
}

/** A text that git wants edited, with the name of the file that it would be in. */
export interface Edit {
  name: string;
  text: string;
}

/** Gives the text as it is saved, or `undefined` to give the command up. */
export type Editor = (edit: Edit) => Promise<string | undefined>;

/** What the shell runs on. */
export interface Host {
  /** The project's. */
  readonly repo: Repo;
  /** Another one. Whoever opens it closes it. */
  open(options: RepoOptions): Promise<Repo>;
  readonly cwd: string;
  chdir(path: string): void;
  now(): Moment;
  wait(seconds: number): void;
  /** Runs one command while no other tab runs any. */
  turn<T>(work: () => Promise<T>): Promise<T>;
  editor: Editor;
}
