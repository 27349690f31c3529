import { spawnSync } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { encode } from '../base/text.js';
import type { Context } from '../commands/context.js';
import { die } from '../commands/exit.js';
import { resolvePath } from '../fs/path.js';
import { zeroId } from '../objects/ids.js';
import type { Expectation } from '../refs/types.js';

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Has the repository run its `reference-transaction` hook, if it has one, as `git help hooks` describes. */
export function installHook({ repo, info, config, shell }: Context): void {
  const cwd = info.dir ?? info.gitdir;
  const configured = config.string('core.hooksPath')?.replace(/^~(?=\/)/, shell.env.HOME ?? '~');
  const path = resolvePath(cwd, `${configured ?? `${info.commondir}/hooks`}/reference-transaction`);
  if (!isExecutable(path)) return;
  // A hook is a program that the repository's owner chose. Like git, we run no stranger's unless told to.
  const isTrusted = config.entries.some(
    ({ key, value, scope }) =>
      key === 'safe.directory' && scope !== 'local' && scope !== 'worktree' && (value === '*' || value === cwd),
  );
  if (statSync(info.gitdir).uid !== process.getuid?.() && !isTrusted)
    die(`detected dubious ownership in repository at '${cwd}'`);

  const zero = zeroId(info.objectFormat);
  const shown = (value: Expectation | undefined): string =>
    typeof value === 'object'
      ? `ref:${value.symbolic}`
      : value === undefined || value === 'absent' || value === 'present'
        ? zero
        : value;
  const env = { ...shell.env, ...(shell.env.GIT_DIR && { GIT_DIR: info.gitdir }) };
  repo.onTransaction(
    (state, edits) => {
      const input = encode(
        edits
          .map((edit) => `${shown(edit.expect)} ${shown('to' in edit ? edit.to : undefined)} ${edit.ref}\n`)
          .join(''),
      );
      // What a hook prints goes to standard error, where it cannot be taken for the command's answer.
      return spawnSync(path, [state], { cwd, env, input, stdio: ['pipe', 2, 2] }).status === 0;
    },
    { timeout: Number.POSITIVE_INFINITY },
  );
}
