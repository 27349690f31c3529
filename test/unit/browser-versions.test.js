import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { ROOT } from '../support/server.js';

const data = createRequire(import.meta.url)('@mdn/browser-compat-data');

/** The recent features that the source uses without looking for them first. */
const FEATURES = `
  javascript.builtins.Array.toSorted javascript.builtins.Array.toReversed javascript.builtins.Array.toSpliced
  javascript.builtins.Array.with javascript.builtins.Array.findLast javascript.builtins.Object.hasOwn
  javascript.regular_expressions.lookbehind_assertion javascript.classes.static.initialization_blocks
  api.Worker.Worker.ecmascript_modules api.BroadcastChannel api.structuredClone api.reportError
  api.AbortSignal.timeout_static api.EventTarget.addEventListener.options_parameter.options_signal_parameter
  api.LockManager.request api.LockManager.query api.IDBTransaction.durability api.IDBTransaction.commit
  api.FileSystemFileHandle.createSyncAccessHandle api.FileSystemSyncAccessHandle.flush.sync_version
  api.FileSystemHandle.move api.FileSystemDirectoryHandle.values`.match(/\S+/g);

/** Partial support will do: Chrome's early time-outs have another error name, and it moves files only. */
function firstVersion(browser, feature) {
  const { support } = feature.split('.').reduce((node, name) => node[name], data).__compat;
  const spans = [support[browser]].flat().filter(({ flags, prefix }) => !flags && !prefix);
  return Math.min(...spans.map((span) => Number(span.version_added || Infinity)));
}

test('the manual names the oldest browsers that have all we use', () => {
  const [chrome, firefox, safari] = ['chrome', 'firefox', 'safari'].map((browser) =>
    Math.max(...FEATURES.map((feature) => firstVersion(browser, feature))),
  );
  const manual = readFileSync(`${ROOT}docs/guarantees.md`, 'utf8');
  expect(manual).toContain(`Chrome ${chrome}, Firefox ${firefox} and Safari ${safari}`);
});
