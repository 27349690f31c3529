import { boolean, content, listOf, oneOf, path, shape, string } from '../../base/arguments.js';
import { withOwnBytes } from '../../base/bytes.js';
import { refValue } from '../../refs/edits.js';
import { exportFiles, importFiles } from '../upkeep/transfer.js';
import { addWorktree, listWorktrees } from '../upkeep/worktrees.js';
import type { Calls } from './call.js';
import { LONG_WORK, optionsOf } from './checks.js';

const repoFile = shape({ data: content, executable: boolean }, { path: string, type: oneOf('file', 'dir', 'symlink') });

/** The open repository as a whole, and where it is stored. */
export const STORE_CALLS = {
  info: {
    run: (view) =>
      view.read(async ({ layout, format: { refFormat, objectFormat }, bare, now, identity }) => {
        const { timestamp, timezone } = now();
        const dir = bare ? null : layout.dir;
        return { ...layout, dir, refFormat, objectFormat, now: { timestamp, timezone }, identity: identity() };
      }),
  },
  userFolders: {
    async run({ shared }) {
      const { home, userFolder } = shared.engine.environment;
      return { home, userFolder };
    },
  },
  flush: {
    // It waits for the calls in progress, so it must not be one. The empty call fails if the repository is closed.
    immediate: true,
    async run({ shared: { engine } }) {
      await engine.call(async () => {});
      await engine.settle();
      await engine.volume.flush();
    },
  },
  close: {
    immediate: true,
    run({ shared }) {
      shared.closed ??= shared.engine
        .finish()
        .then(() => shared.writes.abortAll())
        .finally(() => {
          for (const stop of shared.stops) stop();
          return shared.release();
        });
      return shared.closed;
    },
  },
  listWorktrees: { run: (view) => view.read(listWorktrees) },
  addWorktree: {
    takes: { dir: path, head: refValue, options: optionsOf({ id: string }) },
    run: (view, dir, head, options) =>
      view.write((operation) => addWorktree(operation, view.resolvePath(dir), head, options?.id)),
  },
  exportFiles: {
    takes: { options: optionsOf({ worktree: boolean }) },
    run: (view, options) => view.read((operation) => exportFiles(operation, options?.worktree ?? true)),
  },
  importFiles: {
    takes: { files: listOf(repoFile), options: optionsOf({ ...LONG_WORK, replace: boolean }) },
    run(view, given, options = {}) {
      const files = given.map((file) => ({ ...file, data: withOwnBytes(file.data) }));
      return view.write((operation) => importFiles(operation, files, options));
    },
  },
} satisfies Calls;
