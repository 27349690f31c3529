import { ancestorsOf, foldersOf } from '../../fs/path.js';
import type { Commit } from '../../objects/parse.js';
import { firstLine, origHead, parentTree, readCommit, readHead, writeCommit } from '../commits.js';
import { isClean } from '../merging/three-way.js';
import { clearPending, proposeMessage } from '../pending.js';
import { discardChanges } from '../reset.js';
import { switchFiles } from '../switch.js';
import { readFiles, writeTree } from '../trees.js';
import { localChanges, type Workspace } from '../workspace.js';
import { applyCommit, type Onlooker, type Stop, stopIfRefused } from './apply.js';
import { meld, settledMessage } from './melding.js';
import { endRebase, keepRebase, type Rebase, readStoppedMessage } from './rebase-state.js';
import { isMeld, type Step } from './todo.js';

export interface RebaseOnlooker extends Onlooker {
  /** The commit is left out, since its change has been made already. */
  dropped(commit: Commit): void;
}

/** Carries a rebase on, step by step, with `HEAD` detached. The branch moves once, at the end. */
export class Rebasing {
  /** `action` is with what the reflog's messages start. */
  constructor(
    private readonly workspace: Workspace,
    private readonly state: Rebase,
    private readonly onlooker: RebaseOnlooker,
    private readonly action = 'rebase',
  ) {}

  /** `name` is what the user called the new base. */
  async start(name: string, steps: Step[]): Promise<Stop | undefined> {
    const { workspace, state } = this;
    const { repo } = workspace;
    const todo = [...steps];
    let base = await readCommit(repo, state.onto);
    // The first commits may be where they belong already.
    while (todo[0]?.verb === 'pick' && todo[0].commit.parents[0] === base.oid) {
      base = todo[0].commit;
      state.done.push(...todo.splice(0, 1));
    }
    await switchFiles(workspace, (await this.#head()).tree, base.tree);
    await repo.transaction([origHead(state.from)]);
    await repo.setHead(base.oid, { message: `${this.action} (start): checkout ${name}` });
    return this.#run(todo, true);
  }

  /** `--continue`: what is staged concludes the step at which it stopped. */
  async resume(todo: Step[]): Promise<Stop | undefined> {
    const { workspace, state, onlooker } = this;
    const [head, last] = [await this.#head(), state.done.at(-1)];
    const tree = await writeTree(workspace.repo, workspace.stage.files());
    const [isChanged, amends] = [tree !== head.tree, state.amends !== undefined];
    const endsMelding = state.melded !== undefined && !isMeld(todo[0]) && state.amends === head.oid;
    if (isChanged || endsMelding) {
      const proposed = (await readStoppedMessage(workspace)) ?? head.message;
      const message = onlooker.editMessage(proposed);
      await onlooker.committed(
        await this.#commit(
          'continue',
          amends ? head : { ...(last?.commit ?? head), parents: this.#parentsOn(head) },
          tree,
          message,
        ),
        true,
      );
    }
    if (!isMeld(todo[0]) || state.amends !== head.oid) state.melded = undefined;
    await clearPending(workspace);
    return this.#run(todo);
  }

  async skip(todo: Step[]): Promise<Stop | undefined> {
    const { workspace, state } = this;
    await this.#discardFor(await this.#head());
    if (state.melded && (await readStoppedMessage(workspace)) !== undefined) {
      // The messages go back to how they stood before this step, which is how the last melded commit has them.
      const lines = state.melded.lines.slice(0, -1);
      state.melded = lines.length > 0 ? { lines, messages: (await this.#head()).message } : undefined;
    }
    if (state.melded && !isMeld(todo[0])) await this.#commitMelded('continue', (await this.#head()).tree, true);
    await clearPending(workspace);
    return this.#run(todo);
  }

  async abort(): Promise<void> {
    const { workspace, state } = this;
    const { repo } = workspace;
    const message = `${this.action} (abort): returning to ${state.branch ?? state.from}`;
    await this.#discardFor(await readCommit(repo, state.from));
    if (state.branch && (await repo.readRef(state.branch))?.oid !== state.from)
      await repo.updateRef(state.branch, state.from, { message });
    await repo.setHead(state.branch ? { symbolic: state.branch } : state.from, { message });
    await clearPending(workspace);
    await endRebase(workspace);
  }

  /** A rebase that `isFresh` and is refused has changed nothing. */
  async #run(todo: Step[], isFresh = false): Promise<Stop | undefined> {
    const { workspace, state } = this;
    for (const [i, step] of todo.entries()) {
      state.done.push(step);
      state.amends = undefined;
      const { melded } = state;
      const stop = await this.#take(step, todo[i + 1]).catch(
        !isFresh && step.commit ? stopIfRefused(step.commit) : undefined,
      );
      if (!stop) continue;
      if (stop.kind === 'refused') {
        Object.assign(state, { done: state.done.slice(0, -1), melded, amends: melded && (await this.#head()).oid });
        await keepRebase(workspace, state, todo.slice(i), undefined);
        return stop;
      }
      const stopped =
        stop.kind === 'break' ? undefined : { ...stop.commit, message: state.melded?.messages ?? stop.commit.message };
      await keepRebase(workspace, state, todo.slice(i + 1), stopped);
      return stop;
    }
    const { repo } = workspace;
    const { branch, from, onto } = state;
    if (branch) {
      const message = `${this.action} (finish): ${branch} onto ${onto}`;
      await repo.updateRef(branch, (await this.#head()).oid, { expect: from, message });
      await repo.setHead({ symbolic: branch }, { message: `${this.action} (finish): returning to ${branch}` });
    }
    await endRebase(workspace);
  }

  async #take(step: Step, next: Step | undefined): Promise<Stop | undefined> {
    const { verb, commit } = step;
    if (verb === 'break') return { kind: 'break', commit: await this.#head() };
    if (!commit || verb === 'drop') return undefined;
    if (isMeld(step)) return this.#meld(verb, commit, !isMeld(next));
    const outcome = await this.#pick(verb, commit);
    if (outcome !== 'picked') return outcome === 'dropped' ? undefined : { kind: outcome, commit };
    const head = await this.#head();
    if (verb === 'reword')
      await this.onlooker.committed(
        await this.#commit(verb, head, head.tree, this.onlooker.editMessage(head.message)),
        true,
      );
    if (verb !== 'edit') return undefined;
    this.state.amends = head.oid;
    return { kind: 'edit', commit };
  }

  async #pick(verb: string, commit: Commit): Promise<'picked' | 'dropped' | 'conflict' | 'empty'> {
    const { workspace, state, onlooker } = this;
    const { repo, stage } = workspace;
    const head = await this.#head();
    const parents = this.#parentsOn(head);
    if (commit.parents[0] === parents[0]) {
      await switchFiles(workspace, head.tree, commit.tree);
      await repo.updateRef('HEAD', commit.oid, { expect: head.oid, message: 'rebase: fast-forward' });
      return 'picked';
    }
    const merged = await applyCommit(workspace, commit, onlooker);
    const tree = await writeTree(repo, stage.files());
    const hasEmptied = isClean(merged) && tree === head.tree && (await parentTree(repo, commit)) !== commit.tree;
    if (hasEmptied && state.dropsEmpty) {
      onlooker.dropped(commit);
      return 'dropped';
    }
    if (hasEmptied || !isClean(merged)) {
      await proposeMessage(workspace, commit.message, merged.conflicts.keys());
      return hasEmptied ? 'empty' : 'conflict';
    }
    await this.#commit(verb, { ...commit, parents }, tree, commit.message);
    return 'picked';
  }

  async #meld(verb: string, commit: Commit, isLast: boolean): Promise<Stop | undefined> {
    const { workspace, state } = this;
    const head = await this.#head();
    state.melded = meld(state.melded, head, verb, commit);
    if (isClean(await applyCommit(workspace, commit, this.onlooker)))
      return void (await this.#commitMelded(verb, await writeTree(workspace.repo, workspace.stage.files()), isLast));
    state.amends = head.oid;
    await proposeMessage(workspace, state.melded.messages, []);
    return { kind: 'conflict', commit };
  }

  /** Until the last of them, the commit has all of the messages, comments and all. */
  async #commitMelded(verb: string, tree: string, isLast: boolean): Promise<void> {
    const { state, onlooker } = this;
    const melded = state.melded as NonNullable<Rebase['melded']>;
    const settled = isLast ? settledMessage(melded) : melded.messages;
    const made = await this.#commit(verb, await this.#head(), tree, settled ?? onlooker.editMessage(melded.messages));
    if (settled === undefined) await onlooker.committed(made, true);
    if (isLast) state.melded = undefined;
  }

  /** With the author and the parents of `model`. */
  async #commit(verb: string, { author, parents }: Commit, tree: string, message: string): Promise<Commit> {
    const { repo } = this.workspace;
    const made = await writeCommit(repo, { tree, parents, message, author });
    await repo.updateRef('HEAD', made.oid, { message: `${this.action} (${verb}): ${firstLine(message)}` });
    return made;
  }

  async #discardFor({ tree }: Commit): Promise<void> {
    const { workspace } = this;
    const files = await readFiles(workspace.repo, tree);
    // What is not tracked is no part of the rebase, and must not be written over.
    const folders = foldersOf(files.keys());
    const isInTheWay = (path: string): boolean =>
      folders.has(path) || [path, ...ancestorsOf(path)].some((one) => files.has(one));
    const lost = (await workspace.tree.untracked({ withIgnored: true })).filter(isInTheWay);
    if (lost.length > 0) throw localChanges('untracked', lost);
    await discardChanges(workspace, files);
  }

  #parentsOn({ oid }: Commit): string[] {
    return oid === this.state.emptyRoot ? [] : [oid];
  }

  async #head(): Promise<Commit> {
    return (await readHead(this.workspace.repo)) ?? readCommit(this.workspace.repo, this.state.onto);
  }
}
