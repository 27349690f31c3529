import { hasCode, type RefkeepError } from '../../base/errors.js';
import { glob } from '../../base/glob.js';
import { isInside, join } from '../../fs/path.js';
import type { Commit } from '../../objects/parse.js';
import { readCommit } from '../../porcelain/commits.js';
import { isUnder } from '../../porcelain/items.js';
import { readPending } from '../../porcelain/pending.js';
import type { Merged } from '../../porcelain/three-way.js';
import { type Workspace, withWorkspace } from '../../porcelain/workspace.js';
import type { Repo } from '../../repository/api.js';
import { type Command, Context, type Shell } from '../context.js';
import { die, Exit } from '../exit.js';

// What the commands that work on files have in common.

export type Porcelain = (context: Context, workspace: Workspace, argv: string[]) => Promise<number | undefined>;

export const listed = (paths: Iterable<string>): string => [...paths].map((path) => `\t${path}\n`).join('');

function refusalOf({ code, reason, paths = [], message }: RefkeepError, verb: string): Exit {
  if (code === 'CONFLICT') {
    return new Exit(
      1,
      `CONFLICT: ${message}\nNothing was changed. Make the two sides agree in a commit, then try again.\n`,
    );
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

/**
 * Runs the command in one draft, and prints once that is stored. `verb` names it in a refusal. One that stops with a
 * message leaves nothing, unless it `keepsProgress`, as a merge keeps `ORIG_HEAD` and a series of picks its first ones.
 */
export function porcelain(command: Porcelain, { verb = 'checkout', keepsProgress = false } = {}): Command {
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
        if (exit instanceof Exit) for (const print of output) print();
        throw exit;
      }
    };
    const outcome = await writer.atomically((draft) => withWorkspace(draft, run), { checks: 'writes and refs' });
    for (const print of output) print();
    if (outcome instanceof Exit) throw outcome;
    return outcome;
  };
}

/** A path as the index has it. */
export function relative(context: Context, given: string): string {
  const [path, dir] = [context.path(given), context.info.dir as string];
  return path === dir || isInside(path, dir)
    ? path.slice(join(dir, '').length)
    : die(`'${given}' is outside repository at '${dir}'`);
}

/** The candidates that the pathspecs select. Each must select one. */
export function select(context: Context, pathspecs: string[], candidates: string[]): string[] {
  const found = pathspecs.flatMap((given) => {
    const pathspec = relative(context, given);
    const matches = glob(pathspec);
    const selected = candidates.filter((path) => isUnder(path, pathspec) || matches(path));
    return selected.length > 0 || pathspec === '' ? selected : die(`pathspec '${given}' did not match any files`);
  });
  return [...new Set(found)];
}

/** Dies with `complaint` if the name is no commit's. */
export async function commitNamed(context: Context, name: string, complaint: string): Promise<Commit> {
  const oid = await context.oid(name);
  return readCommit(context.repo, (oid && (await context.commit(oid))) || die(complaint));
}

export async function requireNonePending(workspace: Workspace, action: string): Promise<void> {
  const { kind } = (await readPending(workspace)) ?? {};
  if (kind)
    die(
      `cannot ${action} in the middle of a ${kind}\nFinish it with "git commit", or give it up with "git ${kind} --abort".`,
    );
}

export function conflictLines(conflicts: Merged['conflicts']): string {
  const lines = [...conflicts].map(([path, [base, ours, theirs]]) =>
    ours && theirs
      ? `CONFLICT (${base ? 'content' : 'add/add'}): Merge conflict in ${path}\n`
      : `CONFLICT (modify/delete): ${path} was deleted on one side and modified on the other\n`,
  );
  return lines.join('');
}
