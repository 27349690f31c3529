import { expect } from 'vitest';
import { openRepo } from '../../src/node/index.js';
import { ADA, CLOCK, NOW } from './fixtures.js';
import { GIT_ENV } from './git-env.js';
import { runProgram } from './programs.js';
import { scratchDir } from './scratch.js';

export { GIT_ENV, runProgram };

/** A directory, as native git sees it. */
export class Native {
  constructor(dir) {
    this.dir = dir;
  }

  static init(refFormat = 'files', objectFormat = 'sha1', ...more) {
    const native = new Native(scratchDir());
    native.git('init', '-q', '-b', 'main', `--ref-format=${refFormat}`, `--object-format=${objectFormat}`, ...more);
    return native;
  }

  run(args, options) {
    return runProgram(process.env.REFKEEP_GIT, args, { cwd: this.dir, ...options });
  }

  /** What it prints, without the last newline. It must succeed. Options can follow the arguments. */
  git(...args) {
    const options = typeof args.at(-1) === 'object' ? args.pop() : {};
    const { stdout, stderr, exitCode } = this.run(args, options);
    if (exitCode !== 0) throw new Error(`git ${args.join(' ')} exited with ${exitCode}: ${stderr}`);
    return stdout.replace(/\n$/, '');
  }

  lines(...args) {
    return this.git(...args)
      .split('\n')
      .filter(Boolean);
  }

  /** Git would start its maintenance in the background, and change `.git` while a test reads it. */
  commit(message, timestamp = NOW) {
    const env = { GIT_COMMITTER_DATE: `${timestamp} +0000` };
    this.git('-c', 'maintenance.auto=false', 'commit', '-q', '--allow-empty', '-m', message, { env });
    return this.git('rev-parse', 'HEAD');
  }

  /** The fixtures' reflog entries are old, and would expire. */
  gc() {
    this.git('-c', 'gc.reflogExpire=never', '-c', 'gc.reflogExpireUnreachable=never', 'gc', '-q');
  }

  open(options) {
    return openRepo({ dir: this.dir, create: false, identity: ADA, clock: CLOCK, env: GIT_ENV, ...options });
  }

  /** As `listRefs` gives them. */
  refs(...args) {
    return this.lines('for-each-ref', '--format=%(refname) %(objectname) %(symref) %(*objectname)', ...args).map(
      (line) => {
        const [name, oid, target, peeled] = line.split(' ');
        return { name, oid, ...(target && { target }), ...(peeled && { peeled }) };
      },
    );
  }

  /** The entries that `git reflog` shows, which are those that leave the ref at a commit. */
  reflog(name) {
    return this.lines('log', '-g', '--date=raw', '--format=%H %gn <%ge> %gd %gs', name, '--').map((line) =>
      line.replace(/> \S*?@\{(\d+ [+-]\d+)\}/, '> $1'),
    );
  }

  expectSound() {
    expect(this.run(['refs', 'verify', '--strict'])).toEqual({ stdout: '', stderr: '', exitCode: 0 });
    const { stdout, stderr, exitCode } = this.run(['fsck', '--no-dangling', '--no-progress']);
    expect({ output: (stdout + stderr).replace(/^notice: .*\n/gm, ''), exitCode }).toEqual({ output: '', exitCode: 0 });
  }

  /** Git and `repo` see the same refs, and the same reflogs with the same entries. */
  async expectAgreement(repo) {
    expect(await repo.listRefs({ includeRootRefs: true })).toEqual(this.refs('--include-root-refs'));
    const logs = this.lines('reflog', 'list');
    expect(await repo.listReflogs()).toEqual(logs);
    for (const name of logs) {
      const [ref, entries] = [await repo.readRef(name), await repo.readReflog(name)];
      // `git reflog` shows nothing for a ref that does not resolve, and its target's log for a symref whose own is empty.
      if (ref?.oid && (entries.length > 0 || !ref.target)) expect(shown(entries), name).toEqual(this.reflog(name));
    }
  }
}

export function shown(entries) {
  return entries
    .filter(({ newOid }) => /[^0]/.test(newOid))
    .map(
      ({ newOid, committer: c, message }) => `${newOid} ${c.name} <${c.email}> ${c.timestamp} ${c.timezone} ${message}`,
    );
}
