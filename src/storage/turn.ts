import { RefkeepError } from '../base/errors.js';
import type { Volume } from './volume.js';

/**
 * An operation of a volume that lasts until it is told to end. It joins the volume's queue as it is constructed, so
 * turns keep the order in which they were asked for.
 */
export class Turn {
  /** Resolves when the holder may use the volume's files. */
  readonly begun: Promise<void>;
  #stored!: Promise<void>;
  #operation: { resolve(): void; reject(error: unknown): void } | undefined;

  constructor(volume: Volume) {
    this.begun = new Promise((begin, fail) => {
      this.#stored = volume.run(() => {
        // A volume runs an operation again if it has read changes that could not be stored after all.
        if (this.#operation) throw new RefkeepError('OUTDATED', 'a change that this call saw could not be stored');
        begin();
        return new Promise((resolve, reject) => {
          this.#operation = { resolve, reject };
        });
      });
      this.#stored.catch(fail);
    });
  }

  /** Resolves once all that was written in the turn is stored. */
  end(): Promise<void> {
    this.#operation?.resolve();
    return this.#stored;
  }

  /** Ends the turn with an error, which makes an atomic volume forget its writes. */
  async fail(error: unknown): Promise<never> {
    this.#operation?.reject(error);
    await this.#stored;
    throw error;
  }
}
