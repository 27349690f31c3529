import { callback } from '../../base/arguments.js';
import { basename } from '../../fs/path.js';
import type { FileStep } from '../../fs/traced.js';
import { nameSeenFrom } from '../../refs/names.js';
import type { RefChange } from '../../refs/types.js';
import type { Watcher } from '../api.js';
import type { ChangeEvent, Engine } from '../engine.js';
import type { Calls } from './call.js';
import { milliseconds, optionsOf } from './checks.js';
import type { Shared } from './view.js';

export const LISTENING_CALLS = {
  watch: {
    takes: { watcher: callback },
    immediate: true,
    run: ({ shared }, watcher) => untilClosed(shared, watch(shared.engine, watcher)),
  },
  onTransaction: {
    takes: { hook: callback, options: optionsOf({ timeout: milliseconds }) },
    immediate: true,
    run: ({ shared }, hook, options) => untilClosed(shared, shared.writes.hooks.add(hook, options?.timeout)),
  },
  trace: {
    takes: { listener: callback },
    immediate: true,
    run({ shared }, listener) {
      const { tracers } = shared.engine;
      const tracer = (step: FileStep): void => queueMicrotask(() => listener(step));
      tracers.add(tracer);
      return untilClosed(shared, () => void tracers.delete(tracer));
    },
  },
} satisfies Calls;

function untilClosed({ stops }: Shared, stop: () => void): () => void {
  stops.add(stop);
  return () => {
    stops.delete(stop);
    stop();
  };
}

function watch({ volume, layout, worktreeId }: Engine, watcher: Watcher): () => void {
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
