import { RefkeepError } from '../../base/errors.js';
import { type Commit, subjectOf } from '../../objects/parse.js';
import type { Draft } from '../../repository/api.js';
import { childrenFirst } from '../ancestry.js';
import { changesIn, readCommit } from '../commits.js';
import { contentsOf, isBinary } from '../diff/contents.js';
import { listChanges } from '../diff/file-changes.js';
import { unifiedHunks } from '../diff/hunks.js';
import { linesOf } from '../diff/lines.js';
import { mapAll } from '../items.js';

// The list of what a rebase is to do (`git help rebase`, "Interactive mode").

const VERBS = ['pick', 'reword', 'edit', 'squash', 'fixup', 'drop'] as const;

export type Step = { verb: (typeof VERBS)[number]; commit: Commit } | { verb: 'break' | 'noop'; commit?: undefined };

export const isMeld = (step: Step | undefined): boolean => step?.verb === 'squash' || step?.verb === 'fixup';

export async function formatSteps(repo: Draft, steps: Step[], ids: 'short' | 'full'): Promise<string> {
  const lines = await mapAll(steps, async ({ verb, commit }) =>
    commit
      ? `${verb} ${ids === 'short' ? await repo.abbreviate(commit.oid) : commit.oid} # ${subjectOf(commit.message)}`
      : verb,
  );
  return lines.map((line) => `${line}\n`).join('');
}

async function parseStep(repo: Draft, line: string): Promise<Step | string> {
  const [word, name = ''] = line.split(/\s+/);
  if (/^(b|break|noop)$/.test(word)) return { verb: word === 'noop' ? word : 'break' };
  if (/^(x|exec|l|label|t|reset|m|merge|u|update-ref)$/.test(word)) return `'${word}' is not supported by refkeep`;
  const verb = VERBS.find((known) => word === known || word === known[0]);
  if (!verb) return `invalid command '${word}'`;
  if (name.startsWith('-')) return `'${word} ${name}' is not supported by refkeep`;
  const oid = name && (await repo.resolve(`${name}^{commit}`).catch(() => null));
  if (!oid) return `could not parse '${name}'`;
  const commit = await readCommit(repo, oid);
  return commit.parents.length > 1 && verb !== 'drop' ? `'${verb}' does not accept merge commits` : { verb, commit };
}

/** Fails with `INVALID_ARGUMENT` at the first line that makes no sense. `hasBegun` says that commits came before these. */
export async function parseSteps(repo: Draft, text: string, hasBegun: boolean): Promise<Step[]> {
  const steps: Step[] = [];
  let hasCommit = hasBegun;
  for (const [i, line] of text
    .split('\n')
    .map((one) => one.trim())
    .entries()) {
    if (line === '' || line.startsWith('#')) continue;
    const parsed = await parseStep(repo, line);
    const step =
      typeof parsed !== 'string' && isMeld(parsed) && !hasCommit
        ? `cannot '${parsed.verb}' without a previous commit`
        : parsed;
    if (typeof step === 'string')
      throw new RefkeepError('INVALID_ARGUMENT', `${step}, in line ${i + 1}: ${line}`, { line: i + 1 });
    hasCommit ||= step.commit !== undefined && step.verb !== 'drop';
    steps.push(step);
  }
  return steps;
}

/** The same for two commits that make one change, wherever in their files and whatever the spacing. */
async function patchOf(repo: Draft, commit: Commit): Promise<string> {
  const changes = listChanges(await changesIn(repo, commit));
  const parts = await mapAll(changes, async ({ path, from, to }) => {
    const [old, now] = [await contentsOf(repo, from), await contentsOf(repo, to)];
    const hunks =
      isBinary(old) || isBinary(now) ? `${from?.oid} ${to?.oid}` : unifiedHunks(linesOf(old), linesOf(now), 3);
    return `${path} ${from?.mode} ${to?.mode} ${hunks.replace(/^@@.*|[ \t\r\n]/gm, '')}`;
  });
  return parts.join('\n');
}

/** What `head` has beyond `upstream`, parents first and without merges. Those whose change `upstream` has are `skipped`. */
export async function commitsToMove(
  repo: Draft,
  head: string,
  upstream: string | undefined,
): Promise<Record<'picks' | 'skipped', Commit[]>> {
  const beyond = (from: string, exclude?: string): Promise<Commit[]> =>
    repo.listCommits({ from: [from], exclude: exclude ? [exclude] : [] });
  const isPlain = ({ parents }: Commit): boolean => parents.length < 2;
  const own = childrenFirst(await beyond(head, upstream), 'lines')
    .filter(isPlain)
    .reverse();
  const theirs = upstream && own.length > 0 ? (await beyond(upstream, head)).filter(isPlain) : [];
  const patches = new Set(await mapAll(theirs, (commit) => patchOf(repo, commit)));
  patches.delete('');
  const isKnown = await mapAll(own, async (commit) => patches.size > 0 && patches.has(await patchOf(repo, commit)));
  return { picks: own.filter((_, i) => !isKnown[i]), skipped: own.filter((_, i) => isKnown[i]) };
}

/** `--autosquash`: a commit called `fixup! …` or `squash! …` goes behind the one that it names. */
export function autosquashed(commits: Commit[]): Step[] {
  const groups: { subject: string; oid: string; steps: Step[] }[] = [];
  for (const commit of commits) {
    const subject = subjectOf(commit.message);
    const [, verb, name] = /^(fixup|squash)! +(?:(?:fixup|squash)! +)*(.+)/.exec(subject) ?? [];
    const target =
      verb &&
      (groups.find((group) => group.subject === name) ??
        groups.find((group) => (name.length > 3 && group.oid.startsWith(name)) || group.subject.startsWith(name)));
    if (target) target.steps.push({ verb: verb as 'fixup' | 'squash', commit });
    else groups.push({ subject, oid: commit.oid, steps: [{ verb: 'pick', commit }] });
  }
  return groups.flatMap(({ steps }) => steps);
}

/** Whether the commits to move form one line, which starts at the new base already. */
export async function isInPlace(repo: Draft, head: string, upstream?: string, onto?: string): Promise<boolean> {
  if (!upstream || !onto || (await repo.mergeBases(upstream, [head])).join() !== onto) return false;
  return (await repo.listCommits({ from: [head], exclude: [onto] })).every(({ parents }) => parents.length < 2);
}
