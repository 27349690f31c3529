import { describeDetached } from '../../commands/branches/list.js';
import { currentBranch } from '../../commands/branches/names.js';
import type { Context } from '../../commands/context.js';
import { die } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { fromHere, pathTest } from '../../commands/pathspecs.js';
import { readHead } from '../../porcelain/commits.js';
import { type FileChange, letterOf } from '../../porcelain/diff/file-changes.js';
import type { PathTest } from '../../porcelain/files/pathspecs.js';
import { type Stages, sorted } from '../../porcelain/items.js';
import { readPending } from '../../porcelain/pending.js';
import { readRebase } from '../../porcelain/sequencer/rebase-state.js';
import { byFolder, readStatus, type Status } from '../../porcelain/status.js';
import type { Workspace } from '../../porcelain/workspace.js';
import { quotePath } from '../diffs/names.js';
import { listed, porcelain } from '../frame.js';
import { standingOf, standingText } from '../reports.js';
import { advice, underWayLines } from './under-way.js';

const NAMES: Record<string, string> = {
  ...{ A: 'new file:', D: 'deleted:', M: 'modified:', R: 'renamed:', T: 'typechange:' },
  ...{ UU: 'both modified:', AA: 'both added:', DU: 'deleted by us:', UD: 'deleted by them:' },
  ...{ DD: 'both deleted:', AU: 'added by us:', UA: 'added by them:' },
};

interface ShownStatus extends Omit<Status, 'unmerged'> {
  /** With their two letters. */
  conflicts: Map<string, string>;
  hidesUntracked: boolean;
}

function lettersOf(stages: Stages | undefined): string {
  if (!stages) return 'UU';
  const [base, ours, theirs] = stages;
  if (ours && theirs) return base ? 'UU' : 'AA';
  if (ours) return base ? 'UD' : 'AU';
  if (theirs) return base ? 'DU' : 'UA';
  return 'DD';
}

async function statusToShow(
  workspace: Workspace,
  isSelected: PathTest = () => true,
  others = 'normal',
): Promise<ShownStatus> {
  const { staged, unstaged, unmerged, untracked } = await readStatus(workspace, isSelected, others !== 'no');
  return {
    staged,
    unstaged,
    conflicts: new Map(unmerged.map((path) => [path, lettersOf(workspace.stage.conflicts.get(path))])),
    hidesUntracked: others === 'no',
    untracked: others === 'all' ? untracked : byFolder(workspace, untracked, isSelected),
  };
}

function printShort(
  context: Context,
  { staged, unstaged, conflicts, untracked }: ShownStatus,
  place: (path: string) => string,
): void {
  const shown = (path: string): string => quotePath(context, place(path)).replace(/^[^"]* .*/s, '"$&"');
  const sides = [staged, unstaged].map((changes) => new Map(changes.map((change) => [change.path, change])));
  for (const path of sorted([...sides[0].keys(), ...sides[1].keys(), ...conflicts.keys()])) {
    const letters =
      conflicts.get(path) ??
      sides
        .map((side) => side.get(path))
        .map((change) => (change ? letterOf(change) : ' '))
        .join('');
    const { oldPath = path } = sides[0].get(path) ?? {};
    context.say(`${letters} ${oldPath === path ? '' : `${shown(oldPath)} -> `}${shown(path)}`);
  }
  for (const path of untracked) context.say(`?? ${shown(path)}`);
}

async function branchLine(context: Context): Promise<string> {
  const branch = await currentBranch(context);
  if (branch === undefined) return '## HEAD (no branch)';
  const { name, ahead, behind } = (await standingOf(context, branch)) ?? {};
  const counts =
    ahead === undefined ? 'gone' : [ahead && `ahead ${ahead}`, behind && `behind ${behind}`].filter(Boolean).join(', ');
  return `## ${(await context.refOid('HEAD')) ? '' : 'No commits yet on '}${branch}${name ? `...${name}${counts && ` [${counts}]`}` : ''}`;
}

/** `forCommit` is for a commit that has found nothing to commit. */
export async function printStatus(
  context: Context,
  workspace: Workspace,
  { given, forCommit = false }: { given?: ShownStatus; forCommit?: boolean } = {},
): Promise<void> {
  const { staged, unstaged, conflicts, untracked, hidesUntracked } = given ?? (await statusToShow(workspace));
  const [head, branch, rebase] = [
    await readHead(workspace.repo),
    await currentBranch(context),
    await readRebase(workspace),
  ];
  const paragraph = (text: string): unknown => text && context.say(text);
  if (branch !== undefined) context.say(`On branch ${branch}`);
  else if (rebase) context.say(`interactive rebase in progress; onto ${await context.repo.abbreviate(rebase.onto)}`);
  else context.say((await describeDetached(context, head?.oid ?? '')) ?? 'Not currently on any branch.');
  if (head) paragraph(await standingText(context, branch, !forCommit));
  paragraph((await underWayLines(context, workspace, rebase, conflicts.size > 0)).map((line) => `${line}\n`).join(''));
  if (!head) context.say(forCommit ? '\nInitial commit\n' : '\nNo commits yet\n');

  const shown = (path: string): string => quotePath(context, fromHere(context, path));
  const section = (title: string, tips: (string | false)[], lines: string[]): unknown =>
    lines.length > 0 && context.say([`${title}:`, ...advice(...tips), listed(lines)].join('\n'));
  const described = (change: FileChange): string =>
    NAMES[letterOf(change)].padEnd(12) + [...new Set([change.oldPath, change.path])].map(shown).join(' -> ');
  const mayUnstage = ((await readPending(workspace))?.kind ?? 'revert') === 'revert';
  const unstaging = mayUnstage && `use "git ${head ? 'restore --staged' : 'rm --cached'} <file>..." to unstage`;
  const resolving = [...conflicts.values()].some((letters) => letters.includes('D'))
    ? 'add/rm <file>..." as appropriate'
    : 'add <file>..."';
  const updating = `use "git ${unstaged.some(({ to }) => !to) ? 'add/rm' : 'add'} <file>..." to update what will be committed`;
  section('Changes to be committed', [unstaging], staged.map(described));
  section(
    'Unmerged paths',
    [unstaging, `use "git ${resolving} to mark resolution`],
    [...conflicts].map(([path, letters]) => NAMES[letters].padEnd(17) + shown(path)),
  );
  section(
    'Changes not staged for commit',
    [updating, 'use "git restore <file>..." to discard changes in working directory'],
    unstaged.map(described),
  );
  section('Untracked files', ['use "git add <file>..." to include in what will be committed'], untracked.map(shown));
  if (hidesUntracked && staged.length > 0)
    context.say('Untracked files not listed (use -u option to show untracked files)');
  if (staged.length > 0 || (conflicts.size === 0 && (await readPending(workspace))?.kind === 'merge')) return;
  if (unstaged.length + conflicts.size > 0)
    context.say('no changes added to commit (use "git add" and/or "git commit -a")');
  else if (untracked.length > 0)
    context.say('nothing added to commit but untracked files present (use "git add" to track)');
  else
    context.say(
      head
        ? `nothing to commit${hidesUntracked ? ' (use -u to show untracked files)' : ', working tree clean'}`
        : 'nothing to commit (create/copy files and use "git add" to track)',
    );
}

export const status = porcelain(async (context, workspace, argv) => {
  const spec = 's|short porcelain long b|branch u|untracked-files? !ignored? !v|verbose !z !show-stash';
  const options = parseOptions(argv, spec, 'git status [-s] [-b] [-u[<mode>]] [<path>...]');
  const others = options.last('untracked-files') === true ? 'all' : (options.string('untracked-files') ?? 'normal');
  if (!/^(no|normal|all)$/.test(others)) die(`Invalid untracked files mode '${others}'`);
  const given = await statusToShow(workspace, pathTest(context, options.args), others);
  if (!options.has('short') && !options.has('porcelain'))
    return void (await printStatus(context, workspace, { given }));
  if (options.has('branch')) context.say(await branchLine(context));
  printShort(context, given, (path) => (options.has('porcelain') ? path : fromHere(context, path)));
  return 0;
});
