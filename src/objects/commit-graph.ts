import type { Tick } from '../base/progress.js';
import type { ObjectStore } from './object-store.js';

export interface AheadBehind {
  ahead: number;
  behind: number;
}

/** One pass follows so many tips, each as a bit of a number. */
const TIPS_PER_PASS = 31;

/**
 * All the history of some commits, read once, for questions about many of them. It goes by parents alone: stopping a
 * walk by date goes wrong where clocks did. Missing commits end their line.
 */
export class CommitGraph {
  /** Commits are numbered so that parents come before their children. */
  readonly #numbers = new Map<string, number>();
  readonly #parents: number[][] = [];

  static async load(objects: ObjectStore, tips: string[], tick: Tick): Promise<CommitGraph> {
    const graph = new CommitGraph();
    const entered = new Map<string, string[] | null>();
    for (const stack = tips.toReversed(); stack.length > 0; ) {
      const oid = stack[stack.length - 1];
      if (entered.has(oid)) graph.#add(stack.pop() as string, entered.get(oid));
      else {
        const parents = await objects.parentsOf(oid);
        entered.set(oid, parents);
        for (const parent of parents ?? []) if (!entered.has(parent)) stack.push(parent);
        if (entered.size % 256 === 1) await tick('commits', entered.size);
      }
    }
    return graph;
  }

  /** Whether each of `oids` is reached by one of `tips`. */
  reachedBy(tips: string[], oids: string[]): boolean[] {
    const masks = this.#spread(tips, () => 1);
    return oids.map((oid) => Boolean(masks[this.#numberOf(oid)]));
  }

  /** Whether each of `oids` reaches one of `targets`. */
  reaching(targets: string[], oids: string[]): boolean[] {
    const reaches = new Uint8Array(this.#parents.length);
    for (const target of targets) reaches[this.#numberOf(target)] = 1;
    for (const [commit, parents] of this.#parents.entries())
      for (const parent of parents) reaches[commit] |= reaches[parent];
    return oids.map((oid) => Boolean(reaches[this.#numberOf(oid)]));
  }

  async aheadBehind(tips: string[], base: string, tick: Tick): Promise<AheadBehind[]> {
    const counts: AheadBehind[] = [];
    for (let at = 0; at < tips.length; at += TIPS_PER_PASS) {
      await tick('tips', at, tips.length);
      const some = tips.slice(at, at + TIPS_PER_PASS);
      // Few different sets of tips reach commits, so each set is counted once.
      const sizes = new Map<number, number>();
      for (const mask of this.#spread([base, ...some], (i) => 1 << i)) sizes.set(mask, (sizes.get(mask) ?? 0) + 1);
      for (let bit = 1; bit <= some.length; bit++) {
        const count = { ahead: 0, behind: 0 };
        for (const [mask, size] of sizes) if (((mask >> bit) ^ mask) & 1) count[mask & 1 ? 'behind' : 'ahead'] += size;
        counts.push(count);
      }
    }
    return counts;
  }

  #add(oid: string, parents: string[] | null | undefined): void {
    if (!parents || this.#numbers.has(oid)) return;
    this.#parents.push(parents.map((parent) => this.#numberOf(parent)).filter((parent) => parent >= 0));
    this.#numbers.set(oid, this.#parents.length - 1);
  }

  /** A typed array has nothing at -1, and takes nothing there. */
  #numberOf(oid: string): number {
    return this.#numbers.get(oid) ?? -1;
  }

  /** For each commit, the bits of the tips that reach it. */
  #spread(tips: string[], bitOf: (index: number) => number): Int32Array {
    const masks = new Int32Array(this.#parents.length);
    for (const [i, tip] of tips.entries()) masks[this.#numberOf(tip)] |= bitOf(i);
    for (let commit = masks.length - 1; commit >= 0; commit--) {
      for (const parent of this.#parents[commit]) masks[parent] |= masks[commit];
    }
    return masks;
  }
}
