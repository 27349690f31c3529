import { asRefkeepError, hasCode, messageOf, RefkeepError } from '../../base/errors.js';
import type { RefEdit } from '../../refs/types.js';
import type { Warn } from '../../storage/volume.js';
import type { TransactionHook, TransactionState } from '../api.js';

function withoutBlanks({ op, ref, expect, ...rest }: RefEdit): RefEdit {
  return {
    op,
    ref,
    ...(op === 'update' && 'to' in rest && { to: rest.to }),
    ...(expect !== undefined && { expect }),
  } as RefEdit;
}

/** The `reference-transaction` hooks of one open repository. They run between operations, so they are free to read. */
export class Hooks {
  readonly #hooks = new Set<{ hook: TransactionHook; timeout: number }>();

  constructor(private readonly warn: Warn) {}

  get isEmpty(): boolean {
    return this.#hooks.size === 0;
  }

  add(hook: TransactionHook, timeout = 10_000): () => void {
    const entry = { hook, timeout };
    this.#hooks.add(entry);
    return () => void this.#hooks.delete(entry);
  }

  /** Fails with `VETOED` or `TIMEOUT` unless every hook agrees. Then it runs `undo`, and the hooks hear 'aborted'. */
  async ask(state: 'preparing' | 'prepared', edits: RefEdit[], undo?: () => Promise<void>): Promise<void> {
    try {
      await this.#askEach(state, edits);
    } catch (error) {
      await undo?.();
      await this.tell('aborted', edits);
      throw error;
    }
  }

  async #askEach(state: TransactionState, edits: RefEdit[]): Promise<void> {
    for (const { hook, timeout } of [...this.#hooks]) {
      const veto = (why = ''): RefkeepError =>
        new RefkeepError('VETOED', `in '${state}' phase, update aborted by the reference-transaction hook${why}`, {
          reason: state,
        });
      const answer = await call(hook, timeout, state, edits).catch((error: unknown) => {
        throw hasCode(error, 'TIMEOUT') ? error : veto(`: ${messageOf(error)}`);
      });
      if (answer === false) throw veto();
    }
  }

  /** It is too late for a hook to change anything, so its failure is only a warning. */
  async tell(state: 'committed' | 'aborted', edits: RefEdit[]): Promise<void> {
    for (const { hook, timeout } of [...this.#hooks]) {
      await call(hook, timeout, state, edits).catch((error: unknown) => this.warn(asRefkeepError(error)));
    }
  }
}

async function call(
  hook: TransactionHook,
  timeout: number,
  state: TransactionState,
  edits: RefEdit[],
): Promise<unknown> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const overdue = new Promise((_, reject) => {
    const message = `the reference-transaction hook did not answer '${state}' within ${timeout} ms`;
    if (timeout < 2 ** 31) timer = setTimeout(() => reject(new RefkeepError('TIMEOUT', message)), timeout);
  });
  try {
    return await Promise.race([hook(state, edits.map(withoutBlanks)), overdue]);
  } finally {
    clearTimeout(timer);
  }
}
