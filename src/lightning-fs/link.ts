import type { Repo } from '../repository/api.js';
import type { FileEvent } from '../storage/volume.js';

/** Hears of one commit's changes. `missed` says that some were left out: read what you need again. */
export type FileWatcher = (events: FileEvent[], status: { missed: boolean }) => void;

/** What `git init` makes. */
export interface Skeleton {
  folders: string[];
  files: Map<string, string>;
}

/** What `withRefs` asks of the store behind an `FS`. Paths are absolute. */
export interface StoreLink {
  /** `undefined` if there is none at `gitdir`. It stays open as long as the `FS` does. */
  repository(gitdir: string, dir: string | undefined): Promise<Repo | undefined>;
  lay(skeleton: Skeleton): Promise<unknown>;
  unlay(gitdir: string, skeleton: Skeleton): Promise<unknown>;
}

export type WithLink = <T>(command: (link: StoreLink) => Promise<T>) => Promise<T>;

/** The key of a `WithLink` on `fs.promises`. With it, `withRefs` need not import lightning-fs. */
export const LINK = Symbol.for('refkeep.link');
