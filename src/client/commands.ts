import type { Ask } from '../porcelain/commands/call.js';
import { type CommandRequest, runCommand } from '../porcelain/commands/run.js';
import type { Repo } from '../repository/api.js';
import type { LocalRepo } from '../repository/drafts/command-job.js';
import type { RemoteRepo } from './remote-repo.js';

/** Runs a git command where the repository's engine is: in its worker, or else in this thread. */
export function sendCommand(repo: Repo, request: CommandRequest, ask: Ask = async () => {}): Promise<unknown> {
  if ('runJob' in repo) return runCommand(repo as LocalRepo, request, ask);
  return (repo as RemoteRepo).callWorker('command', [request], ask);
}
