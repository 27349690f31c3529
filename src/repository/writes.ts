import { RefkeepError } from '../base/errors.js';
import { Queue } from '../base/timing.js';
import { editNormalizer, requireFullId, requireWritableName } from '../refs/edits.js';
import { moveRef, type RenameOptions, sourceOid } from '../refs/rename.js';
import { Transaction } from '../refs/transaction.js';
import type { Edit, RefEdit, TransactionOptions, TransactionResult } from '../refs/types.js';
import type { PreparedTransaction, Scope } from './api.js';
import type { Engine, Operation } from './engine.js';
import { abandonClaim, claimLocks, removeClaim, sweepDeadLocks } from './held-locks.js';
import { Hooks } from './hooks.js';

/** What a transaction is to do, worked out from the repository as it is. */
export interface Plan {
  edits: Edit[];
  /** Runs after the commit, in the same operation. */
  afterwards?(operation: Operation): Promise<void>;
}
type Planner = (operation: Operation) => Plan | Promise<Plan>;

/** A prepared transaction whose end the hooks have yet to hear of. */
interface Held extends TransactionResult {
  edits: RefEdit[];
  end(commit: boolean): Promise<void>;
}

const refEdits = (edits: Edit[]): RefEdit[] => edits.filter((edit) => edit.op !== 'log');

/** Runs changes to refs as operations: in one where it can, in several where a hook or the caller comes between. */
export class Writes {
  readonly hooks: Hooks;
  /** While a hook thinks, its transaction holds locks. This keeps our own next one from running into them. */
  readonly #hooked = new Queue();
  readonly #prepared = new Set<PreparedTransaction>();

  constructor(private readonly engine: Engine) {
    this.hooks = new Hooks(engine.warn);
  }

  /** An operation that takes locks. */
  operate<T>(scope: Scope, work: (operation: Operation) => Promise<T>): Promise<T> {
    const { volume, layout } = this.engine;
    return this.engine.operate(scope, async (operation) => {
      if (volume.atomic) await sweepDeadLocks(volume, layout.commondir);
      return work(operation);
    });
  }

  async transact(scope: Scope, planner: Planner, options: TransactionOptions): Promise<TransactionResult> {
    if (this.hooks.isEmpty) {
      return this.operate(scope, async (operation) => {
        const plan = await planFor(operation, planner, options);
        const transaction = new Transaction(operation, plan.edits, options);
        await transaction.prepare();
        await transaction.commit();
        await plan.afterwards?.(operation);
        return { rejected: transaction.rejected };
      });
    }
    const held = await this.#hooked.run(async () => {
      const prepared = await this.#hold(scope, planner, options);
      await prepared.end(true);
      return prepared;
    });
    await this.hooks.tell('committed', held.edits);
    return { rejected: held.rejected };
  }

  async prepare(scope: Scope, edits: Edit[], options: TransactionOptions): Promise<PreparedTransaction> {
    const held = await this.#hold(scope, () => ({ edits }), options);
    const end = async (commit: boolean): Promise<void> => {
      if (!this.#prepared.delete(prepared)) {
        if (commit) throw new RefkeepError('CLOSED', 'the transaction has ended: it was committed or aborted');
        return;
      }
      await held.end(commit);
      await this.hooks.tell(commit ? 'committed' : 'aborted', held.edits);
    };
    const prepared: PreparedTransaction = {
      rejected: held.rejected,
      commit: () => this.engine.call(() => end(true)),
      abort: () => end(false),
    };
    this.#prepared.add(prepared);
    return prepared;
  }

  async abortAll(): Promise<void> {
    for (const prepared of [...this.#prepared]) await prepared.abort();
  }

  /** A rename may take two sets of locks, so hooks are asked beforehand, and the ref must not move meanwhile. */
  async move(scope: Scope, verb: 'rename' | 'copy', from: string, to: string, options: RenameOptions): Promise<void> {
    for (const name of [from, to]) requireWritableName(name);
    const expected = ({ objects }: Operation): string | undefined =>
      options.expect && requireFullId(options.expect, objects.format, 'expect');
    const move = (expect?: string): Promise<void> =>
      this.operate(scope, (operation) =>
        moveRef(operation, verb, from, to, { ...options, expect: expect ?? expected(operation) }),
      );
    if (this.hooks.isEmpty) return move();
    const oid = await this.engine.operate(
      scope,
      async (operation) => expected(operation) ?? sourceOid(operation, from, verb),
    );
    const edits: RefEdit[] = [{ op: 'update', ref: to, to: oid }];
    if (verb === 'rename' && from !== to) edits.unshift({ op: 'delete', ref: from, expect: oid });
    await this.#hooked.run(async () => {
      await this.hooks.ask('preparing', edits);
      await this.hooks.ask('prepared', edits);
      try {
        await move(oid);
      } catch (error) {
        await this.hooks.tell('aborted', edits);
        throw error;
      }
    });
    await this.hooks.tell('committed', edits);
  }

  async #hold(scope: Scope, planner: Planner, options: TransactionOptions): Promise<Held> {
    const { engine, hooks } = this;
    const plan = await engine.operate(scope, (operation) => planFor(operation, planner, options));
    await hooks.ask('preparing', refEdits(plan.edits));
    let claim: string | undefined;
    const transaction = await this.operate(scope, async (operation) => {
      const prepared = new Transaction(operation, plan.edits, options);
      await prepared.prepare();
      claim = await claimLocks(engine.volume, engine.layout.commondir, prepared.lockPaths());
      return prepared;
    }).catch((error: unknown) => {
      abandonClaim(claim);
      throw error;
    });

    // If this operation fails to be stored, the locks are back, and the abandoned claim lets the next writer sweep them.
    const end = (commit: boolean): Promise<void> =>
      engine.volume
        .run(async () => {
          abandonClaim(claim);
          if (claim && !(await removeClaim(engine.fs, engine.layout.commondir, claim))) {
            if (!commit) return;
            throw new RefkeepError('STORAGE', "the transaction's locks are gone: the store was wiped or replaced");
          }
          if (!commit) return transaction.abort();
          await transaction.commit();
          await plan.afterwards?.(await engine.begin(scope));
        })
        .finally(() => abandonClaim(claim));
    const edits = transaction.resolvedEdits();
    await hooks.ask('prepared', edits, () => end(false));
    return { rejected: transaction.rejected, edits, end };
  }
}

async function planFor(operation: Operation, planner: Planner, { plumbing }: TransactionOptions): Promise<Plan> {
  const plan = await planner(operation);
  return { ...plan, edits: plan.edits.map(editNormalizer(operation.objects.format, plumbing)) };
}
