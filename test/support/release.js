import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './server.js';

/**
 * Builds a released commit from the project's history, once, and gives the URL of its `dist` on the test site. It uses
 * today's packages, among which `diff`, `diff3` and `ignore` are kept for d575f60 alone.
 */
export function buildRelease(commit) {
  const url = `/node_modules/.cache/refkeep/${commit}`;
  const [cache, built] = [join(ROOT, 'node_modules/.cache/refkeep'), join(ROOT, url)];
  if (existsSync(built)) return url;
  mkdirSync(cache, { recursive: true });
  const cwd = mkdtempSync(join(process.env.REFKEEP_SCRATCH, 'release'));
  const archive = execFileSync(process.env.REFKEEP_GIT, ['archive', commit], { cwd: ROOT, maxBuffer: 2 ** 28 });
  execFileSync('tar', ['-x'], { cwd, input: archive });
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  execFileSync(process.execPath, ['scripts/build.js'], { cwd });
  const staging = mkdtempSync(join(cache, 'new'));
  execFileSync('cp', ['-R', `${cwd}/dist/.`, staging]);
  try {
    renameSync(staging, built);
  } catch {
    // Another test file has built it meanwhile.
    rmSync(staging, { recursive: true });
  }
  return url;
}
