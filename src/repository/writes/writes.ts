import { RefkeepError } from '../../base/errors.js';
import { Queue } from '../../base/timing.js';
import type { ConfigEdit } from '../../config/edit.js';
import type { FileSystem } from '../../fs/file-system.js';
import { editNormalizer, requireFullId, requireWritableName } from '../../refs/edits.js';
import { moveRef, type RenameOptions, sourceOid } from '../../refs/rename.js';
import { Transaction } from '../../refs/transaction.js';
import type { Edit, RefEdit, TransactionOptions, TransactionResult } from '../../refs/types.js';
import type { PreparedTransaction, Scope } from '../api.js';
import { editConfigFile } from '../config-file.js';
import type { Engine, Operation } from '../engine.js';
import { abandonClaim, claimLocks, removeClaim, sweepDeadLocks } from './held-locks.js';
import { Hooks } from './hooks.js';

/** What a transaction is to do, worked out from the repository as it is. */
export interface Plan {
  edits: Edit[];
  /** Runs after the commit, in the same operation. */
  afterwards?(operation: Operation): Promise<void>;
}
export type Planner = (operation: Operation) => Plan | Promise<Plan>;
export type Work<T> = (operation: Operation) => Promise<T>;

/** Where a repository's calls take effect: in the store, or in a draft. */
export interface Runner {
  /** An operation that takes no lock. */
  read<T>(scope: Scope, work: Work<T>): Promise<T>;
  /** An operation that takes locks. */
  operate<T>(scope: Scope, work: Work<T>): Promise<T>;
  files<T>(work: (fs: FileSystem) => Promise<T>): Promise<T>;
  transact(scope: Scope, planner: Planner, options: TransactionOptions): Promise<TransactionResult>;
  move(scope: Scope, verb: 'rename' | 'copy', from: string, to: string, options: RenameOptions): Promise<void>;
  editConfig(scope: Scope, path: string, edits: ConfigEdit[]): Promise<void>;
}

/** A prepared transaction whose end the hooks have yet to hear of. */
interface Held extends TransactionResult {
  edits: RefEdit[];
  end(commit: boolean): Promise<void>;
}

export const refEdits = (edits: Edit[]): RefEdit[] => edits.filter((edit) => edit.op !== 'log');

/** Runs changes to refs as operations: in one where it can, in several where a hook or the caller comes between. */
export class Writes implements Runner {
  readonly hooks: Hooks;
  /** While a hook thinks, its transaction holds locks. This keeps our own next one from running into them. */
  readonly #hooked = new Queue();
  readonly #prepared = new Set<PreparedTransaction>();

  constructor(private readonly engine: Engine) {
    this.hooks = new Hooks(engine.warn);
  }

  read<T>(scope: Scope, work: Work<T>): Promise<T> {
    return this.engine.operate(scope, work);
  }

  files<T>(work: (fs: FileSystem) => Promise<T>): Promise<T> {
    return this.engine.volume.run(() => work(this.engine.fs));
  }

  editConfig(scope: Scope, path: string, edits: ConfigEdit[]): Promise<void> {
    return this.operate(scope, ({ fs }) => editConfigFile(fs, path, edits));
  }

  operate<T>(scope: Scope, work: Work<T>): Promise<T> {
    return this.engine.operate(scope, async (operation) => {
      await this.sweep();
      return work(operation);
    });
  }

  /** Removes the lockfiles that dead tabs have left. An operation does this before it takes any lock. */
  sweep(): Promise<void> | undefined {
    const { volume, layout } = this.engine;
    return volume.atomic ? sweepDeadLocks(volume, layout.commondir) : undefined;
  }

  async transact(scope: Scope, planner: Planner, options: TransactionOptions): Promise<TransactionResult> {
    if (this.hooks.isEmpty) {
      const { transaction } = await this.operate(scope, (operation) => transactInOne(operation, planner, options));
      return { rejected: transaction.rejected };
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
    const move = (expect = options.expect): Promise<unknown> =>
      this.operate(scope, (operation) => moveInOne(operation, verb, from, to, { ...options, expect }));
    if (this.hooks.isEmpty) return void (await move());
    const oid = await this.engine.operate(scope, (operation) => idToMove(operation, verb, from, to, options));
    const edits = moveEdits(verb, from, to, oid);
    await this.betweenHooks(edits, edits, () => move(oid));
  }

  /** Asks the hooks about edits with no lock held, and then has `store` make them. */
  async betweenHooks(given: RefEdit[], resolved: RefEdit[], store: () => Promise<unknown>): Promise<void> {
    if (this.hooks.isEmpty || given.length === 0) return void (await store());
    await this.#hooked.run(async () => {
      await this.hooks.ask('preparing', given);
      await this.hooks.ask('prepared', resolved);
      try {
        await store();
      } catch (error) {
        await this.hooks.tell('aborted', resolved);
        throw error;
      }
    });
    await this.hooks.tell('committed', resolved);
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

export async function transactInOne(
  operation: Operation,
  planner: Planner,
  options: TransactionOptions,
): Promise<{ plan: Plan; transaction: Transaction }> {
  const plan = await planFor(operation, planner, options);
  const transaction = new Transaction(operation, plan.edits, options);
  await transaction.prepare();
  await transaction.commit();
  await plan.afterwards?.(operation);
  return { plan, transaction };
}

type Move = [verb: 'rename' | 'copy', from: string, to: string, options: RenameOptions];

async function idToMove(operation: Operation, ...[verb, from, to, { expect }]: Move): Promise<string> {
  for (const name of [from, to]) requireWritableName(name);
  return expect ? requireFullId(expect, operation.objects.format, 'expect') : sourceOid(operation, from, verb);
}

function moveEdits(verb: 'rename' | 'copy', from: string, to: string, oid: string): RefEdit[] {
  const update: RefEdit = { op: 'update', ref: to, to: oid };
  return verb === 'rename' && from !== to ? [{ op: 'delete', ref: from, expect: oid }, update] : [update];
}

/** Gives the edits that it amounts to. */
export async function moveInOne(operation: Operation, ...[verb, from, to, options]: Move): Promise<RefEdit[]> {
  const expect = await idToMove(operation, verb, from, to, options);
  await moveRef(operation, verb, from, to, { ...options, expect });
  return moveEdits(verb, from, to, expect);
}
