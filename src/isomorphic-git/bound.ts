import { sendCommand } from '../client/commands.js';
import type { Repo } from '../repository/api.js';
import { handlerFor } from './functions.js';
import type { Arguments, Channel, GitModule } from './invocation.js';
import { Invocation } from './invocation.js';

/** Runs a function on `repo`. It fails if its arguments name another repository. */
export function runBound(git: GitModule, name: string, repo: Repo, args: Arguments): Promise<unknown> {
  if (name === 'findRoot') return git.findRoot({ ...args, fs: repo.fs });
  const [dir, gitdir] = [args.dir, args.gitdir].map((path) => (path === undefined ? path : String(path)));
  const claimed = { dir, gitdir, cwd: globalThis.process?.cwd?.() };
  const channel: Channel = { send: (request, ask) => sendCommand(repo, { ...request, claimed }, ask) };
  const call = new Invocation(git, name, args, channel, true);
  if (name === 'init') return call.send('init', { bare: call.flag('bare'), defaultBranch: call.text('defaultBranch') });
  return handlerFor(name)(call);
}
