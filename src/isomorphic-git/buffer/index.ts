// The build bundles this file with its package, so that an app need not provide one.
import { Buffer } from 'buffer/index.js';

/** isomorphic-git uses Node's `Buffer` as a global, which a browser lacks. */
export function provideBuffer(): void {
  (globalThis as { Buffer?: unknown }).Buffer ??= Buffer;
}
