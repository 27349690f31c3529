import { hasCode, RefkeepError, withFacts } from '../base/errors.js';
import { type Tick, ticker } from '../base/progress.js';
import { isZeroId, type ObjectType, zeroId } from '../objects/ids.js';
import type { LogEntry, RefWriter, StoredRef, Write } from './backend.js';
import { ConflictFinder, nameIsTaken } from './conflicts.js';
import { cannotLock, checkExpectation, checkNewValue, expectsExisting, type Found } from './expectations.js';
import { isSafeName, isValidName } from './names.js';
import { isSameValue, refValue, withMendingAdvice } from './reading.js';
import { isLogged, normalizeMessage } from './reflog-rules.js';
import type { Session } from './session.js';
import type { Edit, LogEdit, RefChange, RefEdit, RefValue, Rejection, TransactionOptions } from './types.js';

/** An edit as it applies to one name. Following a symref adds a step, and so does `HEAD`'s log. */
interface Step extends Found {
  index: number;
  edit: RefEdit;
  /** The step of the symref that led here. */
  via: Step | undefined;
  /** The step that makes the change, if this one only logs it. */
  logsFor: Step | undefined;
}

/** With `partial`, these refuse one edit. Anything else is no fault of the edit's, and fails them all. */
const REFUSALS = ['STALE', 'NAME_CONFLICT', 'MISSING_OBJECT', 'WRONG_TYPE'] as const;
const TICK_EVERY = 1024;
const UNREAD = { via: undefined, logsFor: undefined, stored: null, oid: undefined };

/** The rules of a ref transaction, for every backend. Edits must have been through `editNormalizer`. */
export class Transaction {
  readonly rejected: Rejection[] = [];
  readonly #writer: RefWriter;
  readonly #steps: Step[] = [];
  readonly #logsWithoutRefs: Step[] = [];
  readonly #names = new Set<string>();
  readonly #rejectedEdits = new Set<number>();
  readonly #objects = new Map<string, { type: ObjectType | null; peeled: string | null }>();
  readonly #changes: RefChange[] = [];
  readonly #tick: Tick;
  #writes: Write[] = [];

  constructor(
    private readonly session: Session,
    private readonly edits: Edit[],
    private readonly options: TransactionOptions,
  ) {
    this.#writer = session.refs.writer();
    this.#tick = ticker(options);
  }

  /** Locks and checks everything. If that fails, no lock is left. */
  async prepare(): Promise<void> {
    try {
      await this.#admitEdits();
      await this.#lockSteps();
      if (this.#objects.size > 0) await this.session.confirmObjects?.();
      await this.#checkNewNames();
      this.rejected.sort((a, b) => a.index - b.index);
      this.#writes = await this.#planWrites();
      await this.#writer.stage(this.#writes);
      await this.#tick('refs', this.#steps.length, this.#steps.length);
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  async commit(): Promise<void> {
    const telling = this.edits.find(({ ref }) => ref === 'HEAD') ?? this.edits[0];
    const change = { changes: this.#changes, writes: this.#writes, message: telling?.message ?? this.options.message };
    try {
      await this.session.record(change, () => this.#writer.commit());
    } finally {
      await this.abort();
    }
    this.session.announce(this.#changes);
  }

  abort(): Promise<void> {
    return this.#writer.abort();
  }

  lockPaths(): string[] {
    return this.#writer.lockPaths();
  }

  /** Once prepared: the edits that go ahead, under the names that their symrefs led to. */
  resolvedEdits(): RefEdit[] {
    return this.#liveSteps().flatMap(({ name, edit, logsFor }) => (logsFor ? [] : [{ ...edit, ref: name }]));
  }

  #liveSteps(): Step[] {
    return this.#rejectedEdits.size === 0
      ? this.#steps
      : this.#steps.filter(({ index }) => !this.#rejectedEdits.has(index));
  }

  #reject(index: number, error: unknown): void {
    const splitsOntoAnother = hasCode(error, 'DUPLICATE') && error.conflict !== undefined;
    if (!this.options.partial || !(hasCode(error, ...REFUSALS) || splitsOntoAnother)) throw error;
    this.rejected.push({ index, error: error as RefkeepError });
    this.#rejectedEdits.add(index);
  }

  async #admitEdits(): Promise<void> {
    const admitted: number[] = [];
    for (const [index, edit] of this.edits.entries()) {
      try {
        if (edit.op === 'log') await this.#checkLogEdit(edit);
        if (edit.op === 'update' && typeof edit.to === 'string') {
          if (!this.#objects.has(edit.to)) await this.#lookUp(edit.to);
          this.#checkObject(edit.ref, edit.to);
        }
        if (edit.op !== 'log') admitted.push(index);
      } catch (error) {
        this.#reject(index, error);
      }
    }
    for (const index of admitted) {
      const edit = this.edits[index] as RefEdit;
      if (this.#addStep(edit.ref, index, edit)) continue;
      throw new RefkeepError('DUPLICATE', `multiple updates for ref '${edit.ref}' not allowed`, { ref: edit.ref });
    }
  }

  async #lookUp(oid: string): Promise<void> {
    const type = await this.session.objects.typeOf(oid);
    this.#objects.set(oid, { type, peeled: type === 'tag' ? await this.session.objects.peel(oid) : null });
  }

  #checkObject(ref: string, oid: string): void {
    checkNewValue(ref, oid, this.#objects.get(oid)?.type);
  }

  async #checkLogEdit({ ref, oldOid, newOid }: LogEdit): Promise<void> {
    for (const [side, oid] of [
      ['old', oldOid],
      ['new', newOid],
    ]) {
      if (isZeroId(oid)) continue;
      if (!this.#objects.has(oid)) await this.#lookUp(oid);
      if (!this.#objects.get(oid)?.type)
        throw new RefkeepError('MISSING_OBJECT', `${side} object '${oid}' does not exist`, { ref, oid });
    }
  }

  /** Null if the transaction has that name already. */
  #addStep(given: string, index: number, edit: RefEdit, via?: Step, logsFor?: Step): Step | null {
    const name = this.session.refs.canonical(given);
    if (this.#names.has(name)) return null;
    const step: Step = { name, index, edit, via, logsFor, stored: null, oid: undefined };
    this.#names.add(name);
    this.#steps.push(step);
    return step;
  }

  async #lockSteps(): Promise<void> {
    const head = this.#steps.length > 0 ? await this.session.refs.read('HEAD') : null;
    for (const [done, step] of this.#steps.entries()) {
      if (done % TICK_EVERY === 0) await this.#tick('refs', done, this.#steps.length);
      if (this.#rejectedEdits.has(step.index)) continue;
      try {
        if (step.name === head?.target) this.#logInHead(step);
        await this.#lock(step);
        if (step.stored || step.edit.expect !== undefined || step.via) await this.#examine(step);
      } catch (error) {
        this.#reject(step.index, error);
        this.#names.delete(step.name);
      }
    }
    for (const [index, edit] of this.edits.entries()) {
      if (edit.op !== 'log' || this.#rejectedEdits.has(index) || this.#names.has(edit.ref)) continue;
      // A log needs its ref's lock, and where logs are files, a name that the ref could have.
      const step: Step = { ...UNREAD, name: edit.ref, index, edit: { op: 'verify', ref: edit.ref } };
      try {
        await this.#lock(step);
        if (!step.stored && this.session.refs.habits.nestedLocksCollide) this.#logsWithoutRefs.push(step);
      } catch (error) {
        this.#reject(index, error);
      }
    }
  }

  async #lock(step: Step): Promise<void> {
    await this.#writer.lock(step.name).catch((error: unknown) => this.#explainLockFailure(step, error));
    step.stored = await this.session.refs.read(step.name);
  }

  /** A change to the checked-out branch is a change to `HEAD`, and goes into its log too. */
  #logInHead(step: Step): void {
    if (step.logsFor) return;
    for (let link = step.via; link; link = link.via) if (link.name === 'HEAD') return;
    if (this.#addStep('HEAD', step.index, step.edit, undefined, step)) return;
    const message = `multiple updates for 'HEAD' (including one via its referent '${step.name}') are not allowed`;
    throw new RefkeepError('DUPLICATE', message, { ref: step.name, conflict: 'HEAD' });
  }

  async #explainLockFailure(step: Step, error: unknown): Promise<never> {
    const ref = step.logsFor ? step.name : step.edit.ref;
    if (!hasCode(error, 'LOCKED', 'NAME_CONFLICT')) throw error;
    let cause = error;
    if (error.code === 'NAME_CONFLICT') {
      if (expectsExisting(step.edit.expect)) checkExpectation(ref, step.edit.expect, step);
      cause = (await new ConflictFinder(this.session.refs, [], this.#names).find(step.name)) ?? error;
      // A packed ref's place is taken only by the lock of a new name below it, which is the one at fault.
      const below =
        cause.conflict?.startsWith(`${step.name}/`) && this.#names.has(cause.conflict) ? cause.conflict : undefined;
      if (below && (await this.session.refs.read(step.name))) throw nameIsTaken(step.name, below);
    }
    const facts = { ...cause, ref, ...(step.name !== ref && { referent: step.name }) };
    throw new RefkeepError(cause.code, cannotLock(ref, cause.message), facts);
  }

  async #examine(step: Step): Promise<void> {
    const { edit, stored, name } = step;
    if (stored?.broken !== undefined && !(edit.mend && edit.expect === undefined)) {
      const message = cannotLock(edit.ref, `unable to resolve reference '${name}': reference broken`);
      const error = new RefkeepError('BROKEN_REF', message, { ref: edit.ref, referent: name });
      throw await withMendingAdvice(this.session, name, error);
    }
    step.oid = stored?.oid && !isZeroId(stored.oid) ? stored.oid : undefined;
    if (step.logsFor) return;
    if (stored?.target !== undefined) {
      if (edit.deref) return this.#follow(step, stored.target);
      const { ref, problem } = await this.session.refs.resolve(stored.target);
      const needsValue =
        typeof edit.expect === 'object' ? this.options.plumbing : edit.expect && edit.expect !== 'present';
      if (problem && needsValue) {
        throw new RefkeepError('BROKEN_REF', cannotLock(edit.ref, 'error reading reference'), { ref: edit.ref });
      }
      step.oid = ref?.oid;
    }
    if (step.via && edit.op === 'update' && typeof edit.to === 'string') this.#checkObject(name, edit.to);
    checkExpectation(edit.ref, edit.expect, step);
  }

  #follow(step: Step, target: string): void {
    if (!isValidName(target) && !(step.edit.op === 'delete' && isSafeName(target))) {
      const message = cannotLock(step.edit.ref, `'${step.name}' points at the invalid name '${target}'`);
      throw new RefkeepError('BROKEN_REF', message, { ref: step.edit.ref });
    }
    const next = this.#addStep(target, step.index, step.edit, step);
    if (!next) {
      const message = `multiple updates for '${target}' (including one via symref '${step.name}') are not allowed`;
      throw new RefkeepError('DUPLICATE', message, { ref: step.name, conflict: target });
    }
    step.logsFor = next;
  }

  async #checkNewNames(): Promise<void> {
    const absent = this.#liveSteps()
      .filter(({ stored }) => !stored)
      .concat(this.#logsWithoutRefs);
    if (absent.length === 0) return;
    const finder = new ConflictFinder(
      this.session.refs,
      absent.map(({ name }) => name),
      this.#names,
    );
    for (const { name, index, edit } of absent) {
      const conflict = await finder.find(name);
      if (!conflict) continue;
      this.#reject(index, name === edit.ref ? conflict : withFacts(conflict, { ref: edit.ref, referent: name }));
      finder.withdraw(name);
    }
  }

  async #planWrites(): Promise<Write[]> {
    const { refs } = this.session;
    const writes = new Map<string, Write>();
    const zero = zeroId(this.session.objects.format);
    const sharedMessage = normalizeMessage(this.options.message ?? '');
    const messageOf = ({ message }: Edit): string =>
      message === undefined ? sharedMessage : normalizeMessage(message);
    const steps = this.#liveSteps();
    let byName: Map<string, Step> | undefined;
    // A new symref is logged with what its target will be. `git update-ref` sees only the earlier edits, or none.
    const readThroughWrites = async (name: string): Promise<StoredRef | null> => {
      byName ??= new Map(steps.map((step) => [step.name, step]));
      const step = byName.get(name);
      const isSeen = !this.options.plumbing || (writes.has(name) && !refs.habits.logsTargetAsItWas);
      return isSeen && step?.edit.op === 'update' && !step.logsFor
        ? { name, ...this.#stored(step.edit.to) }
        : refs.read(name);
    };

    for (const step of steps) {
      const { name, edit, stored, logsFor } = step;
      if (edit.op === 'verify') continue;
      const to = edit.op === 'update' ? edit.to : null;
      const write: Write = { name };
      if (!logsFor) {
        if (to === null ? !stored && refs.habits.dropsOnlyDirectRefsLogs : to === stored?.oid) continue;
        write.value = this.#stored(to);
        this.#noteChange(name, refValue(stored), to);
      }
      const dropsLog = to === null && !logsFor && (stored?.oid !== undefined || !refs.habits.dropsOnlyDirectRefsLogs);
      const newOid =
        typeof to === 'object' && to ? (await refs.resolve(to.symbolic, readThroughWrites)).ref?.oid : (to ?? zero);
      if (dropsLog) write.log = null;
      else if (
        newOid &&
        !edit.skipReflog &&
        ((edit.createReflog ?? this.options.createReflog) || (await isLogged(this.session, name)))
      ) {
        const committer = this.session.committer();
        write.log = { entries: [{ oldOid: finalStep(step).oid ?? zero, newOid, committer, message: messageOf(edit) }] };
      }
      writes.set(name, write);
    }

    for (const [index, edit] of this.edits.entries()) {
      if (edit.op !== 'log' || this.#rejectedEdits.has(index)) continue;
      const { oldOid, newOid, committer = this.session.committer() } = edit;
      const entry: LogEntry = { oldOid, newOid, committer, message: messageOf(edit) };
      const name = refs.canonical(edit.ref);
      const write = writes.get(name) ?? { name };
      write.log ??= { entries: [], replace: write.log === null };
      write.log.entries.push(entry);
      writes.set(name, write);
    }
    return [...writes.values()];
  }

  #stored(to: RefValue | null): Write['value'] {
    if (typeof to === 'string') return { oid: to, peeled: this.#objects.get(to)?.peeled ?? null };
    return to && { target: to.symbolic };
  }

  #noteChange(ref: string, from: RefValue | null, to: RefValue | null): void {
    if (!isSameValue(from, to)) this.#changes.push({ ref, from, to });
  }
}

function finalStep(step: Step): Step {
  let last = step;
  while (last.logsFor) last = last.logsFor;
  return last;
}
