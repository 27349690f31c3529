import { Config } from '../../config/config.js';
import type { Repo } from '../../repository/api.js';
import { remoteNames } from '../../revisions/tracking.js';
import { GIT_SUMMARIES, SHELL_SUMMARIES } from './help.js';
import { namesIn } from './machine.js';
import { PROJECT, shellPath } from './paths.js';
import { quote } from './syntax.js';

const SUBCOMMANDS = new Map(
  Object.entries({
    reflog: 'show list exists write delete drop expire',
    refs: 'migrate verify list exists optimize',
    stash: 'push list show pop apply drop clear branch',
    remote: 'add remove set-url get-url prune',
    worktree: 'add list remove prune',
    config: 'get set unset list',
  }),
);
const MOST = 200;

async function refNames(repo: Repo, start: string): Promise<string[]> {
  const names = ['HEAD', 'ORIG_HEAD'];
  for (const folder of start.startsWith('refs/') ? [''] : ['refs/heads/', 'refs/tags/', 'refs/remotes/']) {
    for (const { name } of await repo.listRefs({ prefix: folder + start, limit: MOST }))
      names.push(name.slice(folder.length));
  }
  return names;
}

async function pathNames(repo: Repo, cwd: string, start: string): Promise<string[]> {
  const folder = start.slice(0, start.lastIndexOf('/') + 1);
  const fs = repo.fs.promises;
  const names = (await namesIn(fs, shellPath(cwd, folder || '.'))).filter(
    (name) => (folder + name).startsWith(start) && (start !== folder || !name.startsWith('.')),
  );
  return Promise.all(
    names
      .slice(0, MOST)
      .map(async (name) => folder + name + ((await fs.lstat(shellPath(cwd, folder + name))).isDirectory() ? '/' : '')),
  );
}

/** The line with its last word completed as far as is certain, and the choices if there are several. */
export async function complete(repo: Repo, line: string, cwd = PROJECT): Promise<{ line: string; choices: string[] }> {
  const words = (line.split(/[;|&]/).at(-1) as string).trimStart().split(/\s+/);
  const start = words.pop() as string;
  let candidates: string[];
  if (words.length === 0) candidates = ['git', ...SHELL_SUMMARIES.keys()];
  else if (words.at(-1) === 'help') candidates = [...GIT_SUMMARIES.keys(), ...SHELL_SUMMARIES.keys()];
  else if (words[0] !== 'git' || /^(add|rm|mv|restore|clone|-C)$/.test(words[1]) || words.includes('--'))
    candidates = await pathNames(repo, cwd, start).catch(() => []);
  else if (words.length === 1) candidates = [...GIT_SUMMARIES.keys()];
  else
    candidates = [
      ...((words.length === 2 && SUBCOMMANDS.get(words[1])?.split(' ')) || []),
      ...(words.length === 2 && /^(fetch|pull|push)$/.test(words[1])
        ? remoteNames(new Config(await repo.listConfig()))
        : await refNames(repo, start)),
    ];
  const choices = [...new Set(candidates.filter((candidate) => candidate.startsWith(start)))].sort();
  let shared = choices[0] ?? start;
  while (!choices.every((choice) => choice.startsWith(shared))) shared = shared.slice(0, -1);
  const word =
    choices.length === 1
      ? quote(shared) + (shared.endsWith('/') ? '' : ' ')
      : quote(shared) === shared
        ? shared
        : start;
  return { line: line.slice(0, line.length - start.length) + word, choices: choices.length > 1 ? choices : [] };
}
