import { Queue } from '../base/timing.js';
import type { FileSystem } from '../fs/file-system.js';
import type { Owners, Subscriber, Volume } from './volume.js';

/** A file system used as it is, as native git uses a disk: lockfiles are all that orders its writers. */
export class DirectVolume implements Volume {
  readonly atomic = false;
  readonly #queue = new Queue();
  readonly #subscribers = new Set<Subscriber>();
  /** How many operations wait for their turn. */
  #waiting = 0;
  #onArrival: (() => void) | undefined;

  constructor(
    readonly fs: FileSystem,
    readonly owners?: Owners,
  ) {}

  run<T>(operation: () => Promise<T>): Promise<T> {
    this.#waiting++;
    this.#onArrival?.();
    return this.#queue.run(() => {
      this.#waiting--;
      return operation();
    });
  }

  async waitWhileUnwanted(work: Promise<unknown>): Promise<void> {
    if (this.#waiting > 0) return;
    await new Promise<unknown>((resolve) => {
      this.#onArrival = () => resolve(undefined);
      work.then(resolve, resolve);
    });
  }

  publish(event: unknown): void {
    for (const subscriber of this.#subscribers) subscriber.event(event);
  }

  subscribe(subscriber: Subscriber): () => void {
    this.#subscribers.add(subscriber);
    return () => this.#subscribers.delete(subscriber);
  }

  flush(): Promise<void> {
    return this.run(async () => {});
  }

  close(): Promise<void> {
    return this.flush();
  }
}
