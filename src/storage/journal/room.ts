import { hasCode } from '../../base/errors.js';
import type { Reserve } from '../store.js';
import type { Load } from './journal.js';

/** For bookkeeping, and for the browser's own overhead. */
const SLACK = 128 * 1024;
/** The reserve grows by about this much more than is needed, so that it seldom has to. */
const SPARE = { least: 896 * 1024, most: 4 * 1024 * 1024 };
/** For so long, Chromium goes by the room that it last measured, and admits writes that no longer fit. */
const TIGHT_MS = 30_000;

/**
 * A change is acknowledged only if there is room to write it out as well. Otherwise a store could fill up with a
 * journal that no checkpoint can ever cut. That room is held by the store's reserve, which is given up when a
 * checkpoint or a deletion finds no other.
 */
export class Room {
  #tightUntil = 0;

  constructor(private readonly reserve: Reserve | undefined) {}

  /** Whether the quota was reached of late. */
  get isTight(): boolean {
    return performance.now() < this.#tightUntil;
  }

  ranOut(): void {
    this.#tightUntil = performance.now() + TIGHT_MS;
  }

  /** Fails with `QUOTA` unless there is room to write out `load`, and, unless `exactly`, some to spare. */
  async hold(load: Load, exactly = false): Promise<void> {
    if (!this.reserve || (await this.reserve.size()) >= this.#needed(load)) return;
    try {
      await this.reserve.resize(this.#ample(load));
    } catch (error) {
      if (!exactly || !hasCode(error, 'QUOTA')) throw error;
      await this.reserve.resize(this.#needed(load));
    }
  }

  /** False if there was nothing to give up. */
  async release(): Promise<boolean> {
    if (!(await this.reserve?.size())) return false;
    await this.reserve?.resize(0);
    return true;
  }

  /** After `load` was written out. Files that were appended to are likely to be again, so their room is kept. */
  async trim({ extended }: Load): Promise<void> {
    const ample = this.#ample({ logged: 0, staged: 0, extended });
    if (this.reserve && (await this.reserve.size()) > 2 * ample) await this.reserve.resize(ample);
  }

  /** Appending to a file takes room for all of it: the browser writes it anew, or grants space in powers of two. */
  #needed({ logged, extended }: Load): number {
    return (this.reserve?.roomFor(logged) ?? 0) + extended + SLACK;
  }

  #ample(load: Load): number {
    return this.#needed(load) + Math.min(SPARE.most, Math.max(SPARE.least, this.#needed(load)));
  }
}
