import type { Ask } from '../porcelain/commands/call.js';
import type { CommandRequest } from '../porcelain/commands/run.js';
import type { FileEvent } from '../storage/volume.js';

/** Hears of one commit's changes. `missed` says that some were left out: read what you need again. */
export type FileWatcher = (events: FileEvent[], status: { missed: boolean }) => void;

/** What `git init` makes. Folders and files go by their names in the git directory. */
export interface Skeleton {
  gitdir: string;
  folders: string[];
  files: Map<string, string>;
}

/** Where a command's repository is. Paths are absolute. */
export interface RepoPlace {
  dir: string | undefined;
  gitdir: string;
}

/** What `withRefs` asks of the store behind an `FS`. Each call takes its place in the order of calls at once. */
export interface StoreLink {
  /** Fails with `NOT_A_REPOSITORY` and the reason `absent` if there is none at that place. */
  command(place: RepoPlace, request: CommandRequest, ask: Ask): Promise<unknown>;
  /** Resolves to false if there is a repository already. */
  init(skeleton: Skeleton): Promise<boolean>;
  removeIfUntouched(skeleton: Skeleton): Promise<unknown>;
  watch(watcher: FileWatcher, path: string, recursive: boolean): () => void;
}

/** Starts `command` when the `fs` calls that were made before have been sent, and before any later one is. */
export type WithLink = <T>(command: (link: StoreLink) => Promise<T>) => Promise<T>;

/** The key of a `WithLink` on `fs.promises`. With it, `withRefs` need not import lightning-fs. */
export const LINK = Symbol.for('refkeep.link');
