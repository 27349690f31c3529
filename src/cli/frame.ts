import { hasCode, type RefkeepError } from '../base/errors.js';
import { type Command, Context, type Shell } from '../commands/context.js';
import { die, Exit, unsupported } from '../commands/exit.js';
import type { Commit } from '../objects/parse.js';
import { readCommit } from '../porcelain/commits.js';
import { readPending, unresolved } from '../porcelain/pending.js';
import { readRebase } from '../porcelain/sequencer/rebase-state.js';
import { type Workspace, withWorkspace } from '../porcelain/workspace.js';
import type { Repo } from '../repository/api.js';

// What the commands that work on files have in common.

export type Porcelain = (context: Context, workspace: Workspace, argv: string[]) => Promise<number | undefined>;

export const listed = (paths: Iterable<string>): string => [...paths].map((path) => `\t${path}\n`).join('');

export function refusalOf(
  { code, reason, paths = [], message }: RefkeepError,
  verb: string,
  outcome = 'Nothing was changed.',
): Exit {
  if (code === 'CONFLICT') {
    return new Exit(1, `CONFLICT: ${message}\n${outcome} Make the two sides agree in a commit, then try again.\n`);
  }
  if (reason === 'unmerged')
    return new Exit(1, `error: you need to resolve your current index first\n${listed(paths)}`);
  const [what, remedy] =
    reason === 'changed'
      ? ['Your local changes to the following files', 'commit your changes or stash them']
      : ['The following untracked working tree files', 'move or remove them'];
  const when = verb === 'checkout' ? 'switch branches' : verb;
  return new Exit(
    1,
    `error: ${what} would be overwritten by ${verb}:\n${listed(paths)}Please ${remedy} before you ${when}.\nAborting\n`,
  );
}

interface Framing {
  /** Names the command in a refusal. */
  verb?: string;
  /** Whether what it has done before a refusal stays, as a merge's `ORIG_HEAD` does. */
  keepsProgress?: boolean;
}

/** Runs the command in one draft, and prints once that is stored. One that throws leaves nothing. */
export function porcelain(command: Porcelain, { verb = 'checkout', keepsProgress = false }: Framing = {}): Command {
  return async ({ shell, writer, info, config }, argv) => {
    const output: (() => void)[] = [];
    const held: Shell = {
      ...shell,
      print: (text) => output.push(() => shell.print(text)),
      printError: (text) => output.push(() => shell.printError(text)),
    };
    const run = async (workspace: Workspace): Promise<number | Exit | undefined> => {
      // These commands make none of the calls that a draft lacks.
      const repo = workspace.repo as Repo;
      try {
        return await command(new Context(held, repo, repo, info, config), workspace, argv);
      } catch (error) {
        const exit = hasCode(error, 'LOCAL_CHANGES', 'CONFLICT') ? refusalOf(error, verb) : error;
        if (keepsProgress && exit instanceof Exit) return exit;
        throw exit;
      }
    };
    const outcome = await writer.atomically((draft) => withWorkspace(draft, run), { checks: 'writes and refs' });
    for (const print of output) print();
    if (outcome instanceof Exit) throw outcome;
    return outcome;
  };
}

/** Dies with `complaint` if the name is no commit's. */
export async function commitNamed(context: Context, name: string, complaint: string): Promise<Commit> {
  const oid = await context.oid(name);
  return readCommit(context.repo, (oid && (await context.commit(oid))) || die(complaint));
}

/** With `rebaseToo`, a rebase that has stopped counts as well. */
export async function requireNonePending(workspace: Workspace, action: string, rebaseToo = false): Promise<void> {
  const kind = (await readPending(workspace))?.kind ?? (rebaseToo && (await readRebase(workspace)) && 'rebase');
  if (kind)
    die(
      `cannot ${action} in the middle of a ${kind}\nhint: Finish it with "git ${kind} --continue", or give it up with "git ${kind} --abort".`,
    );
}

/** Runs `work` in a draft, as a part of another command. */
export function inDraft(
  context: Context,
  work: (context: Context, workspace: Workspace) => Promise<number | undefined>,
  options?: Framing,
): Promise<number | undefined> {
  return porcelain(work, options)(context, []);
}

/** `doing` is such as `Merging`. */
export async function requireResolved(workspace: Workspace, doing: string): Promise<void> {
  const paths = await unresolved(workspace);
  if (paths.length === 0) return;
  const text = `error: ${doing} is not possible because you have unmerged files.
hint: Write what each should say, and "git add" it.\nfatal: Exiting because of an unresolved conflict.\n`;
  throw new Exit(128, text, doing === 'Committing' ? paths.map((path) => `U\t${path}\n`).join('') : '');
}

export function noSuchPath(given: string): never {
  throw new Exit(1, `error: pathspec '${given}' did not match any file(s) known to git\n`);
}

/** The repository at exactly that path. */
export function openAt(shell: Shell, path: string): Promise<Repo | null> {
  return shell.open?.(path) ?? unsupported('a second repository');
}

/** Dies with `complaint` unless there is nothing at the path, or an empty folder. */
export async function requireRoom(shell: Shell, path: string, complaint: string): Promise<void> {
  const { fs } = await shell.files();
  const isFree = await fs.promises.readdir(path).then(
    (names) => names.length === 0,
    (error: unknown) => hasCode(error, 'ENOENT'),
  );
  if (!isFree) die(complaint);
}
