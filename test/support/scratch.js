import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

/** A new empty folder, which is removed when the test run ends. */
export const scratchDir = () => mkdtempSync(join(process.env.REFKEEP_SCRATCH, 'd'));

/** The same on a real disk, since a scratch folder may be in memory. */
export const diskDir = () => mkdtempSync(join(process.env.REFKEEP_DISK, 'd'));

export function writeTree(dir, files) {
  for (const [name, data] of Object.entries(files)) {
    mkdirSync(data === null ? join(dir, name) : dirname(join(dir, name)), { recursive: true });
    if (data !== null) writeFileSync(join(dir, name), data);
  }
  return dir;
}

/** Every file's bytes by relative path; `null` for a folder. */
export function readTree(dir) {
  const entries = readdirSync(dir, { recursive: true, withFileTypes: true }).map((entry) => {
    const path = join(entry.parentPath, entry.name);
    return [relative(dir, path), entry.isDirectory() ? null : new Uint8Array(readFileSync(path))];
  });
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}
