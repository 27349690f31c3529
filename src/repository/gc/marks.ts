import type { Link } from '../../objects/parse.js';
import type { Operation } from '../engine.js';
import type { Inventory, Source } from './inventory.js';
import type { Steps } from './job.js';
import { isPartialClone, Reach } from './reach.js';
import type { Root } from './roots.js';

const rootsIn = (sources: Source[]): Root[] => sources.flatMap(({ copies }) => copies.map(({ oid }) => ({ oid })));

/** Which objects must stay: those that roots reach, and those that are recent, with all that they reach. */
export class Marks {
  readonly #reachable: Reach;
  readonly #recent: Reach;
  /** What a partial clone's remote has said that it has. */
  readonly #promised = new Set<string>();
  #shallow = new Set<string>();

  constructor(
    private readonly operation: Operation,
    private readonly inventory: Inventory,
  ) {
    const isKnown = (oid: string): boolean => inventory.homes.has(oid);
    this.#reachable = new Reach(operation.objects, isKnown);
    this.#recent = new Reach(operation.objects, isKnown);
  }

  isReachable(oid: string): boolean {
    return this.#reachable.objects.has(oid);
  }

  keeps(oid: string): boolean {
    return this.isReachable(oid) || this.#recent.objects.has(oid);
  }

  /** It can be called again with later roots, and then walks only what is new. */
  async *addRoots(roots: Root[], onMissing: (link: Link) => void): Steps {
    const { objects, config } = this.operation;
    const shallow = await objects.shallow();
    // History has been deepened since: these have parents now.
    const deepened = [...this.#shallow].filter((oid) => !shallow.has(oid) && this.#reachable.objects.delete(oid));
    this.#shallow = shallow;
    const promisors = [...this.inventory.sources.values()].filter(({ kind }) => kind === 'promisor');
    if (isPartialClone(config)) yield* this.#reachable.add(rootsIn(promisors), ({ oid }) => this.#promised.add(oid));
    const all = [...roots, ...deepened.map((oid) => ({ oid }))];
    yield* this.#reachable.add(all, (link) => this.#promised.has(link.oid) || onMissing(link));
  }

  /** Nobody needs these yet, so it is no fault if they are not whole. */
  addRecent(oids: string[]): Steps {
    const roots = oids.map((oid) => ({ oid }));
    return this.#recent.add(
      roots,
      () => {},
      (oid) => this.isReachable(oid),
    );
  }
}
