// Installs the dependencies if they are missing or older than the lockfile, so that a fresh clone just works.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json') - 10_000) {
  const { status } = spawnSync('npm ci --ignore-scripts --include=dev --no-audit --no-fund', {
    shell: true,
    stdio: 'inherit',
  });
  process.exit(status ?? 1);
}
