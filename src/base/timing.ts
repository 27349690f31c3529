export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Lets waiting messages and events run. A timer would do too, but browsers hold those back by 4 ms. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/**
 * Repeats `attempt` with growing, jittered pauses. `patience` says for how many milliseconds in all an error is worth
 * retrying: 0 to throw it at once, `Infinity` never to give up.
 */
export async function withBackoff<T>(attempt: () => Promise<T>, patience: (error: unknown) => number): Promise<T> {
  let firstFailure: number | undefined;
  for (let round = 1; ; round++) {
    try {
      return await attempt();
    } catch (error) {
      const now = performance.now();
      firstFailure ??= now;
      const left = firstFailure + patience(error) - now;
      if (left <= 0) throw error;
      await sleep(Math.min(left, Math.min(round * round, 1000) * (0.75 + Math.random() / 2)));
    }
  }
}

/** Runs tasks one after the other, in the order given. */
export class Queue {
  #tail: Promise<unknown> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#tail.then(task);
    this.#tail = result.then(
      () => {},
      () => {},
    );
    return result;
  }
}

/** Settles as `work` does, unless `signal` fires first. Then it fails with the signal's reason, and `work` goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    work.then(resolve, reject);
  });
}
