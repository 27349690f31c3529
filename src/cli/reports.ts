import type { RefkeepError } from '../base/errors.js';
import { currentBranch } from '../commands/branches/names.js';
import type { Context } from '../commands/context.js';
import { dateFormat } from '../commands/formats/dates.js';
import { plural } from '../commands/formats/messages.js';
import type { Signature } from '../objects/identity.js';
import { type Commit, subjectOf } from '../objects/parse.js';
import { parentTree } from '../porcelain/commits.js';
import type { Onlooker } from '../porcelain/sequencer/apply.js';
import { diffOptions, treeDiffText } from './diffs/diff-text.js';
import { editMessage } from './editor.js';
import { refusalOf } from './frame.js';
import { mergeLines } from './merge-notes.js';

// What several commands say of what they have done.

/** `[main abc1234] subject`, and what it changed. */
export async function announceCommit(
  context: Context,
  made: Commit,
  { showsDate = false, isFirst = false } = {},
): Promise<void> {
  const { repo, info } = context;
  const branch = (await currentBranch(context)) ?? 'detached HEAD';
  const person = ({ name, email }: Signature): string => `${name} <${email}>`;
  context.say(
    `[${branch} ${isFirst ? '(root-commit) ' : ''}${await repo.abbreviate(made.oid)}] ${subjectOf(made.message)}`,
  );
  if (person(made.author) !== person(made.committer)) context.say(` Author: ${person(made.author)}`);
  if (showsDate) context.say(` Date: ${dateFormat('default', info.now)(made.author)}`);
  if (made.parents.length < 2)
    context.shell.print(
      await treeDiffText(context, await parentTree(repo, made), made.tree, diffOptions(['shortstat', 'summary'])),
    );
}

export function onlookerFor(context: Context): Onlooker {
  return {
    merged: (merged, theirs) => context.shell.print(mergeLines(merged, 'HEAD', theirs)),
    committed: (commit) => announceCommit(context, commit, { showsDate: true }),
    editMessage: (text) => editMessage(context, text),
  };
}

export function refusedText(command: string, described: string, error: RefkeepError): string {
  return `${refusalOf(error, 'merge', 'It was not applied.').text}hint: ${described} is still to do, and all before it is done.
hint: Clear the way and run "git ${command} --continue", or give up with "--abort".\n`;
}

export function conflictAdvice(command: string): string {
  return `hint: "git status" lists the files with conflicts. Write what each should say, "git add" it,
hint: and run "git ${command} --continue". "--skip" leaves this commit out, and "--abort" gives up.\n`;
}

/** How a branch stands to its upstream. `undefined` if it has none. */
export async function standingOf(
  context: Context,
  branch: string | undefined,
): Promise<{ name: string; ahead?: number; behind?: number } | undefined> {
  const { repo } = context;
  const [own, upstream] = branch === undefined ? [] : [await context.refOid('HEAD'), await repo.readTracking(branch)];
  if (!upstream) return undefined;
  const [name, theirs] = [await repo.shortenRef(upstream.ref), await context.refOid(upstream.ref)];
  return own && theirs ? { name, ...(await repo.aheadBehind([own], theirs))[0] } : { name };
}

export async function standingText(context: Context, branch: string | undefined, advisesPull = true): Promise<string> {
  const { name, ahead, behind = 0 } = (await standingOf(context, branch)) ?? {};
  if (name === undefined) return '';
  if (ahead === undefined)
    return `Your branch is based on '${name}', but the upstream is gone.\n  (use "git branch --unset-upstream" to fixup)\n`;
  if (!ahead && !behind) return `Your branch is up to date with '${name}'.\n`;
  if (!behind)
    return `Your branch is ahead of '${name}' by ${plural(ahead, 'commit')}.\n  (use "git push" to publish your local commits)\n`;
  if (!ahead)
    return `Your branch is behind '${name}' by ${plural(behind, 'commit')}, and can be fast-forwarded.\n  (use "git pull" to update your local branch)\n`;
  const advice = advisesPull ? '  (use "git pull" if you want to integrate the remote branch with yours)\n' : '';
  return `Your branch and '${name}' have diverged,\nand have ${ahead} and ${behind} different commits each, respectively.\n${advice}`;
}

export function emptyPickAdvice(command: string): string {
  return `The previous cherry-pick is now empty, possibly due to conflict resolution.
hint: "git commit --allow-empty" keeps it all the same, and "git ${command} --skip" leaves it out.\n`;
}
