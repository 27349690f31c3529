import { bisect } from '../base/bytes.js';
import { isZeroId } from '../objects/ids.js';
import type { Commit } from '../objects/parse.js';
import type { Ref, ReflogEntry } from '../refs/types.js';
import type { Repo } from '../repository/api.js';

export interface Label {
  kind: 'head' | 'branch' | 'tag' | 'other';
  text: string;
}

export interface Row {
  commit: Commit;
  /** No ref reaches it: only a reflog still holds it. */
  ghost: boolean;
  labels: Label[];
}

/** All that the graph and the timeline show. */
export interface Picture {
  rows: Row[];
  head: Ref | null;
  refs: Map<string, Ref>;
  /** Newest entry first. */
  reflogs: Map<string, ReflogEntry[]>;
  /** All that have a log, which may be more than were read. */
  logNames: string[];
}

/** With more reflogs or entries than this, the rest is left out of the graph. */
const MOST_REFLOGS = 100;
const MOST_ENTRIES = 500;
const LARGEST_READ = 500;

function labelOf({ name }: Ref, head: Ref | null): Label {
  const [, folder, short = name.replace(/^refs\//, '')] = /^refs\/(heads|tags|remotes)\/(.*)$/s.exec(name) ?? [];
  if (name === head?.target) return { kind: 'head', text: `HEAD → ${short}` };
  return { kind: folder === 'heads' ? 'branch' : folder === 'tags' ? 'tag' : 'other', text: short };
}

/** Children before parents, and otherwise newest first. */
function ordered(commits: Commit[]): Commit[] {
  const byId = new Map(commits.map((commit) => [commit.oid, commit]));
  const waiting = new Map<string, number>();
  for (const { parents } of commits) for (const parent of parents) waiting.set(parent, (waiting.get(parent) ?? 0) + 1);
  const ready = commits
    .filter(({ oid }) => !waiting.has(oid))
    .sort((a, b) => a.committer.timestamp - b.committer.timestamp);
  const result: Commit[] = [];
  for (let commit = ready.pop(); commit; commit = ready.pop()) {
    result.push(commit);
    for (const oid of commit.parents) {
      waiting.set(oid, (waiting.get(oid) as number) - 1);
      const parent = waiting.get(oid) === 0 && byId.get(oid);
      if (parent)
        ready.splice(
          bisect(ready.length, (i) => ready[i].committer.timestamp > parent.committer.timestamp),
          0,
          parent,
        );
    }
  }
  return result;
}

/** Reads the repository into a `Picture`. Commits never change, so each is fetched once. */
export class Painter {
  /** `null` for an id that is no commit, or is missing. */
  readonly #commits = new Map<string, Commit | null>();

  async paint(repo: Repo, alsoLog: string): Promise<Picture> {
    const [refs, head, logNames] = await Promise.all([repo.listRefs(), repo.readRef('HEAD'), repo.listReflogs()]);
    const read = new Set([...logNames.slice(0, MOST_REFLOGS), ...logNames.filter((name) => name === alsoLog)]);
    const reflogs = new Map(
      await Promise.all(
        [...read].map(async (name) => [name, await repo.readReflog(name, { limit: MOST_ENTRIES })] as const),
      ),
    );
    const labels = new Map<string, Label[]>(
      head?.oid && !head.target ? [[head.oid, [{ kind: 'head', text: 'HEAD' }]]] : [],
    );
    for (const ref of refs) {
      const oid = (ref.peeled ?? ref.oid) as string;
      const label = labelOf(ref, head);
      if (!labels.has(oid)) labels.set(oid, []);
      labels.get(oid)?.[label.kind === 'head' ? 'unshift' : 'push'](label);
    }
    const logged = [...reflogs.values()]
      .flat()
      .flatMap(({ oldOid, newOid }) => [oldOid, newOid])
      .filter((oid) => !isZeroId(oid));
    const reachable = await this.#reach(repo, labels.keys());
    const all = await this.#reach(repo, [...labels.keys(), ...logged]);
    const commits = [...all].flatMap((oid) => this.#commits.get(oid) ?? []);
    const rows = ordered(commits).map((commit) => ({
      commit,
      ghost: !reachable.has(commit.oid),
      labels: labels.get(commit.oid) ?? [],
    }));
    return { rows, head, refs: new Map(refs.map((ref) => [ref.name, ref])), reflogs, logNames };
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

/** A line within one row: from its top to its commit, from its commit to its bottom, or straight through. */
export interface Stroke {
  from: number;
  to: number;
  part: 'above' | 'below' | 'through';
  ghost: boolean;
}

/** Gives each of the first `count` rows a lane, and the strokes that join it to the others. */
export function layOut(rows: Row[], count: number, mostLanes: number): { lane: number; strokes: Stroke[] }[] {
  const lanes: ({ oid: string; ghost: boolean } | undefined)[] = [];
  // The first lane is kept for real history, so that it does not bend when a ghost comes or goes.
  const freeLane = (ghost: boolean): number => {
    let lane = Number(ghost);
    while (lanes[lane] && lane < mostLanes - 1) lane++;
    return lane;
  };
  return rows.slice(0, count).map(({ commit, ghost }) => {
    const arriving = [...lanes.keys()].filter((i) => lanes[i]?.oid === commit.oid);
    const lane = arriving.find((i) => lanes[i]?.ghost === ghost) ?? freeLane(ghost);
    const strokes = lanes.flatMap((line, from): Stroke[] =>
      line
        ? [
            {
              from,
              ghost: line.ghost,
              ...(line.oid === commit.oid ? { to: lane, part: 'above' } : { to: from, part: 'through' }),
            },
          ]
        : [],
    );
    for (const i of arriving) lanes[i] = undefined;
    for (const [n, oid] of commit.parents.entries()) {
      const running = lanes.findIndex((line) => line?.oid === oid && line.ghost === ghost);
      const to = n === 0 ? lane : running >= 0 ? running : freeLane(ghost);
      lanes[to] = { oid, ghost };
      strokes.push({ from: lane, to, part: 'below', ghost });
    }
    return { lane, strokes };
  });
}
