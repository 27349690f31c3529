/** Git's commands that people are likely to try here. They are spelt right, even if we lack them. */
const GITS_OWN = new Set(
  `add am apply archive bisect blame bundle cat-file checkout cherry cherry-pick clean clone commit commit-tree describe diff
  fetch format-patch grep hash-object log ls-files ls-remote ls-tree maintenance merge merge-base mktag mktree mv name-rev notes
  pull push read-tree rebase remote repack replace rerere reset restore rev-list revert rm shortlog show show-branch stage stash
  status submodule switch update-index var worktree write-tree`.split(/\s+/),
);

/** How many letters must be added, removed, changed or swapped with their neighbour to get from one to the other. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** Git's complaint about a mistyped command, if `name` looks like one of `known`. */
export function suggestionFor(name: string, known: string[]): string | undefined {
  if (GITS_OWN.has(name)) return undefined;
  const distances = known.map((command) => (name.length > 2 && command.startsWith(name) ? 1 : distance(name, command)));
  const least = Math.min(...distances);
  if (least > (name.length > 4 ? 2 : 1)) return undefined;
  const nearest = known.flatMap((command, i) => (distances[i] === least ? [`\t${command}\n`] : []));
  const heading = `The most similar ${nearest.length > 1 ? 'commands are' : 'command is'}`;
  return `git: '${name}' is not a git command. See 'git --help'.\n\n${heading}\n${nearest.sort().join('')}`;
}
