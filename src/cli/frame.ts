import { hasCode, type RefkeepError } from '../base/errors.js';
import { type Command, Context, type Shell } from '../commands/context.js';
import { die, Exit, unsupported } from '../commands/exit.js';
import type { Commit } from '../objects/parse.js';
import { readCommit } from '../porcelain/commits.js';
import { readPending } from '../porcelain/pending.js';
import { readRebase } from '../porcelain/sequencer/rebase-state.js';
import { unresolved } from '../porcelain/status.js';
import { type Workspace, withWorkspace } from '../porcelain/workspace.js';
import type { Repo } from '../repository/api.js';
import type { CommandJob, LocalRepo } from '../repository/drafts/command-job.js';
import type { CommandKind } from '../repository/operations/types.js';

// What the commands that work on files have in common.

export type Porcelain = (context: Context, workspace: Workspace, argv: string[]) => Promise<number | undefined>;

export const listed = (paths: Iterable<string>): string => [...paths].map((path) => `\t${path}\n`).join('');

export function refusalOf(
  { code, reason, paths = [], message }: RefkeepError,
  verb: string,
  outcome = 'Nothing was changed.',
): Exit {
  if (code === 'CONFLICT') return new Exit(1, `error: ${message}\n${outcome}\n`);
  if (reason === 'behind-merge') return new Exit(1, `error: ${message}.\n`);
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
  /** What the operation log records the command as. */
  kind?: CommandKind;
  /** Names the command in a refusal. */
  verb?: string;
  /** Whether what it has done before a refusal stays, as a merge's `ORIG_HEAD` does. */
  keepsProgress?: boolean;
}

/** Runs `work` as one job of the store. These commands run in the engine's thread, so their repositories have jobs. */
export function runJob<T>(
  repo: Repo,
  kind: CommandKind | undefined,
  work: (job: CommandJob) => Promise<T>,
): Promise<T> {
  return (repo as LocalRepo).runJob(work, { command: kind });
}

/** The same, with the index as git takes it, and the working tree. */
export function inWorkspace<T>(
  repo: Repo,
  kind: CommandKind | undefined,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  return runJob(repo, kind, (job) =>
    withWorkspace(job, (workspace) => {
      workspace.base.assumeHead();
      return work(workspace);
    }),
  );
}

/** A command's context inside its job. A call on the repository itself would wait for that job to end. */
export function contextIn({ shell, info, config }: Context, { repo }: Workspace, ownShell = shell): Context {
  // These commands make none of the calls that a draft lacks.
  return new Context(ownShell, repo as Repo, repo as Repo, info, config);
}

/** Runs the command as one job, and prints once that is stored. One that throws leaves nothing. */
export function porcelain(
  command: Porcelain,
  { kind, verb = 'checkout', keepsProgress = false }: Framing = {},
): Command {
  return async (context, argv) => {
    const { shell, writer } = context;
    const output: (() => void)[] = [];
    const held: Shell = {
      ...shell,
      print: (text) => output.push(() => shell.print(text)),
      printError: (text) => output.push(() => shell.printError(text)),
    };
    const run = async (workspace: Workspace): Promise<number | Exit | undefined> => {
      // The job may be starting over.
      output.length = 0;
      try {
        return await command(contextIn(context, workspace, held), workspace, argv);
      } catch (error) {
        const exit = hasCode(error, 'LOCAL_CHANGES', 'CONFLICT') ? refusalOf(error, verb) : error;
        if (keepsProgress && exit instanceof Exit) return exit;
        throw exit;
      }
    };
    const outcome = await inWorkspace(writer, kind, run);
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
