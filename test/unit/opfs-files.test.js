import { expect, test } from 'vitest';
import { openHandle, readRange } from '../../src/storage/opfs/files.js';

// What the File System standard allows, and Chromium does not do on demand.

const CONTENTS = Uint8Array.of(1, 2, 3, 4, 5);

/** It reads two bytes at a time, and none from `failsAt` on. */
const handleOf = (failsAt = Infinity) => ({
  getSize: () => CONTENTS.length,
  read(into, { at }) {
    const part = CONTENTS.subarray(at, Math.min(at + 2, at + into.length, failsAt));
    into.set(part);
    return part.length;
  },
});

test('a read that comes up short is continued, up to the end of the file', () => {
  expect([readRange(handleOf(), 0, 5), readRange(handleOf(), 2, 99)]).toEqual([CONTENTS, CONTENTS.slice(2)]);
});

test('a read that stops early fails, and does not pass for a shorter file', () => {
  expect(() => readRange(handleOf(3), 0, 5)).toThrow('cut short');
});

test.each(['NoModificationAllowedError', 'InvalidStateError'])(
  'a file that is locked with %s is waited for',
  async (name) => {
    let attempts = 0;
    const createSyncAccessHandle = async () => {
      if (++attempts < 3) throw new DOMException('locked', name);
      return 'handle';
    };
    expect(await openHandle({ createSyncAccessHandle }, 60_000)).toBe('handle');
  },
);
