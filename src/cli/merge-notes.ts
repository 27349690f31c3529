import { type MergeNote, OURS } from '../porcelain/merging/merge-table.js';
import type { Merged } from '../porcelain/merging/three-way.js';

function sentenceFor({ kind, path, others = [], side = OURS }: MergeNote, labels: string[]): string {
  const [own, other] = side === OURS ? labels : labels.toReversed();
  switch (kind) {
    case 'combined':
      return `Auto-merging ${path}`;
    case 'binary':
      return `warning: Cannot merge binary files: ${path} (${own} vs. ${other})`;
    case 'content':
    case 'add/add':
    case 'submodule':
      return `CONFLICT (${kind}): Merge conflict in ${path}`;
    case 'modify/delete':
      return `CONFLICT (${kind}): ${path} deleted in ${other} and modified in ${own}.  Version ${own} of ${path} left in tree.`;
    case 'rename/delete':
      return `CONFLICT (${kind}): ${others[0]} renamed to ${path} in ${own}, but deleted in ${other}.`;
    case 'rename/rename':
      return `CONFLICT (${kind}): ${path} renamed to ${others[0]} in ${own} and to ${others[1]} in ${other}.`;
    case 'rename-collision':
      return `CONFLICT (rename involved in collision): ${others[0]} has conflicts, and was renamed to ${path}, which the other side has too. One conflict may be inside another there.`;
    case 'file/folder':
      return `CONFLICT (file/directory): directory in the way of ${others[0]} from ${own}; moving it to ${path} instead.`;
    case 'distinct-types':
      return `CONFLICT (distinct types): ${path} is of another type on each side. Both are kept; see ${others.join(' and ')}.`;
    case 'moved-with-folder':
      return `CONFLICT (file location): ${own} has put ${others[0]} in a directory that ${other} has renamed. It is now at ${path}.`;
    case 'folder-split':
      return `CONFLICT (directory rename split): the files of ${path} have gone to several directories, so its new files stay where they are.`;
    case 'folder-rename-blocked':
      return `CONFLICT (implicit dir rename): ${others.join(', ')} cannot follow a renamed directory, because ${path} would be taken.`;
  }
}

/** What a merge says of its files. `ours` and `theirs` are what the markers call the sides. */
export function mergeLines({ notes }: Merged, ours: string, theirs: string): string {
  return notes.map((note) => `${sentenceFor(note, [ours, theirs])}\n`).join('');
}
