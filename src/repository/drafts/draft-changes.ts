import { RefkeepError } from '../../base/errors.js';
import type { Write } from '../../refs/backend.js';
import { isSameValue } from '../../refs/reading.js';
import type { Change } from '../../refs/session.js';
import type { RefChange } from '../../refs/types.js';
import type { Description, Story } from '../operations/types.js';

type Reversing = Omit<Story, 'changes' | 'writes'>;

/** A draft's changes to refs, taken together as the one change that watchers and the history hear of. */
export class DraftChanges {
  readonly #changes = new Map<string, RefChange>();
  #message: string | undefined;
  #description: Description = {};
  #reversal: Reversing | undefined;
  #isSealed = false;
  #failure: unknown;

  /** `message` is the caller's own, for the whole draft. */
  constructor(private readonly message: string | undefined) {}

  get isReversal(): boolean {
    return this.#reversal !== undefined;
  }

  /** A call is about to make this change. */
  expect({ changes, message }: Change): void {
    if (this.#isSealed && changes.length > 0) throw notAlone();
    if (changes.length > 0 && message) this.#message = message;
  }

  add(changes: RefChange[]): void {
    for (const change of changes) {
      const { from } = this.#changes.get(change.ref) ?? change;
      this.#changes.set(change.ref, { ...change, from });
    }
  }

  describe(description: Description): void {
    this.#description = { ...this.#description, ...description };
  }

  /** `work` takes operations back, in several calls. If it fails halfway, the draft cannot be stored. */
  async reversing(reversal: Reversing, work: () => Promise<void>): Promise<void> {
    if (this.#reversal || this.#changes.size > 0) throw notAlone();
    this.#reversal = reversal;
    await work().catch((error: unknown) => {
      this.#failure = error;
      throw error;
    });
    this.#isSealed = true;
  }

  /** Without the refs that others have `done` already. */
  story(writes: Write[], done: Set<string>): Story {
    if (this.#failure) throw this.#failure;
    const changes = [...this.#changes.values()].filter(({ ref, from, to }) => !done.has(ref) && !isSameValue(from, to));
    const { message, files, command } = this.#description;
    return { changes, writes, files, command, message: this.message ?? message ?? this.#message, ...this.#reversal };
  }
}

function notAlone(): RefkeepError {
  return new RefkeepError('MISUSE', 'a draft that undoes, redoes or restores can make no other change to refs');
}
