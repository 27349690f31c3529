import { basename } from '../fs/path.js';
import { nameSeenFrom } from '../refs/names.js';
import type { RefChange } from '../refs/types.js';
import type { Watcher } from './api.js';
import type { ChangeEvent, Engine } from './engine.js';

export function watch({ volume, layout, worktreeId }: Engine, watcher: Watcher): () => void {
  let active = true;
  // In a task of its own, so that a watcher that throws disturbs nobody else.
  const tell: Watcher = (changes, status) => queueMicrotask(() => active && watcher(changes, status));
  const unsubscribe = volume.subscribe({
    event(published) {
      const event = published as ChangeEvent;
      if (event.commondir !== layout.commondir) return;
      const changes = event.changes ?? [];
      const writer = event.gitdir === event.commondir ? null : basename(event.gitdir);
      const asSeenHere = (change: RefChange): RefChange => ({
        ...change,
        ref: nameSeenFrom(worktreeId, writer, change.ref),
      });
      tell(writer === worktreeId ? changes : changes.map(asSeenHere), { missed: !event.changes });
    },
    missed: () => tell([], { missed: true }),
  });
  return () => {
    active = false;
    unsubscribe();
  };
}
