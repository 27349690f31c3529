import type { Commit } from '../../objects/parse.js';
import type { Rebase } from './rebase-state.js';

type Melded = NonNullable<Rebase['melded']>;

const commented = (text: string): string => text.replace(/^(?=.)/gm, '# ').replace(/^\n/gm, '#\n');

/** The messages once `commit` has been melded into `head`. What is not to be kept of them is commented out. */
export function meld(before: Melded | undefined, head: Commit, verb: string, commit: Commit): Melded {
  const lines = [...(before?.lines ?? []), `${verb} ${commit.oid}`];
  const count = lines.length + 1;
  const earlier = before?.messages.replace(/^#.*\n/, '') ?? `# This is the 1st commit message:\n\n${head.message}`;
  const own =
    verb === 'squash'
      ? `# This is the commit message #${count}:\n\n${commit.message.replace(/^(squash|fixup)!.*\n/, commented)}`
      : `# The commit message #${count} will be skipped:\n\n${commented(commit.message)}`;
  return { lines, messages: `# This is a combination of ${count} commits.\n${earlier}\n${own}` };
}

/** After fixups alone the first message stands, as it was. `undefined` if the user must write one. */
export function settledMessage({ lines, messages }: Melded): string | undefined {
  if (lines.some((line) => line.startsWith('squash'))) return undefined;
  return /^#.*\n#.*\n\n([\s\S]*?)\n# The commit message #2 will be skipped:\n/.exec(messages)?.[1];
}
