import { basename } from '../fs/path.js';
import { isZeroId } from '../objects/ids.js';
import type { Commit } from '../objects/parse.js';
import { childrenFirst } from '../porcelain/ancestry.js';
import type { Ref, ReflogEntry } from '../refs/types.js';
import type { Repo, Worktree } from '../repository/api.js';
import type { HistoryEntry } from '../repository/operations/types.js';

export interface Label {
  kind: 'head' | 'branch' | 'tag' | 'remote' | 'other';
  text: string;
}

export interface Row {
  commit: Commit;
  /** The first of these that reaches it. gc removes what nothing holds. */
  heldBy: 'ref' | 'reflog' | 'operation' | 'nothing';
  labels: Label[];
}

/** All that the graph, the timeline and the list of operations show. */
export interface Picture {
  rows: Row[];
  head: Ref | null;
  /** Newest entry first. */
  reflogs: Map<string, ReflogEntry[]>;
  /** All that have a log, which may be more than were read. */
  logNames: string[];
  /** Newest first. */
  operations: HistoryEntry[];
}

/** With more reflogs or entries than this, the rest is left out of the graph. */
const MOST_REFLOGS = 100;
const MOST_ENTRIES = 500;
const MOST_OPERATIONS = 100;
const LARGEST_READ = 500;
/** Finding the commits that nothing holds means looking at every object, which is too slow in a larger history. */
const MOST_TO_SEARCH = 2000;

const KINDS: Record<string, Label['kind']> = { heads: 'branch', tags: 'tag', remotes: 'remote' };

function labelOf({ name }: Ref, head: Ref | null): Label {
  const [, folder, short = name.replace(/^refs\//, '')] = /^refs\/(heads|tags|remotes)\/(.*)$/s.exec(name) ?? [];
  if (name === head?.target) return { kind: 'head', text: `HEAD → ${short}` };
  return { kind: KINDS[folder] ?? 'other', text: short };
}

/** By commit. `origin/HEAD` says nothing that its target does not. */
function labelsOf(refs: Ref[], head: Ref | null, worktrees: Worktree[]): Map<string, Label[]> {
  const labels = new Map<string, Label[]>();
  const add = (oid: string | null | undefined, label: Label): void => {
    if (oid && !labels.has(oid)) labels.set(oid, []);
    labels.get(oid ?? '')?.[label.kind === 'head' ? 'unshift' : 'push'](label);
  };
  if (!head?.target) add(head?.oid, { kind: 'head', text: 'HEAD' });
  for (const ref of refs) if (!ref.target?.startsWith('refs/remotes/')) add(ref.peeled ?? ref.oid, labelOf(ref, head));
  for (const { dir, head: own } of worktrees.slice(1))
    add(own?.oid, { kind: 'other', text: `HEAD of ${basename(dir ?? '')}` });
  return labels;
}

/** Reads the repository into a `Picture`. Commits never change, so each is fetched once. */
export class Painter {
  /** `null` for an id that is no commit, or is missing. */
  readonly #commits = new Map<string, Commit | null>();

  async paint(repo: Repo, alsoLog: string): Promise<Picture> {
    const [refs, head, logNames, worktrees, operations] = await Promise.all([
      repo.listRefs(),
      repo.readRef('HEAD'),
      repo.listReflogs(),
      repo.listWorktrees(),
      repo.listOperations({ limit: MOST_OPERATIONS }),
    ]);
    const read = new Set([...logNames.slice(0, MOST_REFLOGS), ...logNames.filter((name) => name === alsoLog)]);
    const reflogs = new Map(
      await Promise.all(
        [...read].map(async (name) => [name, await repo.readReflog(name, { limit: MOST_ENTRIES })] as const),
      ),
    );
    const labels = labelsOf(refs, head, worktrees);
    const logged = [...reflogs.values()].flat().flatMap(({ oldOid, newOid }) => [oldOid, newOid]);
    const recorded = operations.flatMap(({ changes }) => changes.flatMap(({ from, to }) => [from, to]));
    const heldBy = new Map<string, Row['heldBy']>();
    const hold = async (holder: Row['heldBy'], tips: unknown[]): Promise<void> => {
      const ids = tips.filter((tip): tip is string => typeof tip === 'string' && !isZeroId(tip) && !heldBy.has(tip));
      for (const oid of await this.#reach(repo, ids)) if (!heldBy.has(oid)) heldBy.set(oid, holder);
    };
    await hold('ref', [...labels.keys()]);
    const lost = heldBy.size > MOST_TO_SEARCH ? [] : await repo.findLost();
    const lostTips = (kind?: string): string[] => lost.flatMap((tip) => (tip.heldBy?.kind === kind ? [tip.oid] : []));
    await hold('reflog', [...logged, ...lostTips('reflog')]);
    await hold('operation', [...recorded, ...lostTips('operation')]);
    await hold('nothing', lostTips(undefined));
    const commits = [...heldBy.keys()].flatMap((oid) => this.#commits.get(oid) ?? []);
    const rows = childrenFirst(commits.reverse(), 'date').map((commit) => ({
      commit,
      heldBy: heldBy.get(commit.oid) as Row['heldBy'],
      labels: labels.get(commit.oid) ?? [],
    }));
    return { rows, head, reflogs, logNames, operations };
  }

  /** Fetches in short calls, so that a command typed meanwhile gets its turn. */
  async #reach(repo: Repo, tips: Iterable<string>): Promise<Set<string>> {
    const reached = new Set(tips);
    let [unknown, limit] = [[] as string[], 16];
    for (let queue = [...reached]; queue.length > 0 || unknown.length > 0; limit = Math.min(limit * 4, LARGEST_READ)) {
      for (const oid of queue) {
        if (!this.#commits.has(oid)) unknown.push(oid);
        for (const parent of this.#commits.get(oid)?.parents ?? [])
          if (!reached.has(parent) && reached.add(parent)) queue.push(parent);
      }
      if (unknown.length === 0) break;
      const from = unknown.slice(0, LARGEST_READ);
      const commits = await repo.listCommits({ from, limit: Math.max(limit, from.length) });
      for (const commit of commits) this.#commits.set(commit.oid, commit);
      if (commits.length < Math.max(limit, from.length))
        for (const oid of from) if (!this.#commits.has(oid)) this.#commits.set(oid, null);
      [queue, unknown] = [unknown, []];
    }
    return reached;
  }
}
