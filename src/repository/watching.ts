import { basename } from '../fs/path.js';
import { isPerWorktree, nameInWorktree, splitWorktreeName } from '../refs/names.js';
import type { RefChange } from '../refs/types.js';
import type { Watcher } from './api.js';
import type { ChangeEvent, Engine } from './engine.js';

/** A ref that another worktree changed, under the name that it has here. */
function asSeenFrom(ownId: string | null, event: ChangeEvent, change: RefChange): RefChange {
  const writerId = event.gitdir === event.commondir ? null : basename(event.gitdir);
  const { id, name } = splitWorktreeName(change.ref) ?? { id: writerId, name: change.ref };
  return isPerWorktree(name) ? { ...change, ref: id === ownId ? name : nameInWorktree(id, name) } : change;
}

export function watch({ volume, layout, worktreeId }: Engine, watcher: Watcher): () => void {
  let active = true;
  // In a task of its own, so that a watcher that throws disturbs nobody else.
  const tell: Watcher = (changes, status) => queueMicrotask(() => active && watcher(changes, status));
  const unsubscribe = volume.subscribe({
    event(published) {
      const event = published as ChangeEvent;
      if (event.commondir !== layout.commondir) return;
      const changes = event.changes ?? [];
      const same = event.gitdir === layout.gitdir;
      tell(same ? changes : changes.map((change) => asSeenFrom(worktreeId, event, change)), {
        missed: !event.changes,
      });
    },
    missed: () => tell([], { missed: true }),
  });
  return () => {
    active = false;
    unsubscribe();
  };
}
