import { ignore } from '../../base/errors.js';
import { EMPTY_TREE } from '../../objects/ids.js';
import { HEADS, isValidName } from '../../refs/names.js';
import { requireNotElsewhere, writeCommit } from '../commits.js';
import { finishCommit, planCommit, requireCaughtUp } from '../committing.js';
import { isSame, MODES } from '../items.js';
import { diffTrees, readFiles, writeTree } from '../trees.js';
import { applyChanges, requireMerged, setStaged, targetsOf, type Workspace, withIndex } from '../workspace.js';
import { type Call, command } from './call.js';
import { failure, nameTaken, noParameter, notConcluded, unusableName } from './errors.js';
import { commitAt, findOid, findRef, peelTo } from './lookup.js';
import { type People, peopleFor } from './people.js';
import { setRef } from './refs.js';

export interface CommitArguments extends People {
  message?: string;
  amend: boolean;
  dryRun: boolean;
  noUpdateBranch: boolean;
  disallowEmpty: boolean;
  ref?: string;
  parent?: string[];
  tree?: string;
}

/** `HEAD` for the current branch, however it is named. A short name is a branch's. */
async function refToMove({ repo }: Call, given = 'HEAD'): Promise<string> {
  const full = given === 'HEAD' || given.startsWith('refs/') ? given : HEADS + given;
  if (!isValidName(full)) throw unusableName(given);
  return full === (await repo.readRef('HEAD'))?.target ? 'HEAD' : full;
}

function treeToCommit({ job, repo }: Call, given: string | undefined): Promise<string> {
  return withIndex(job, async (index) => {
    requireMerged(index);
    if (given) return (await peelTo(await job.objects(), given, 'tree')).oid;
    await requireCaughtUp(index);
    return writeTree(repo, index.stage.files());
  });
}

/**
 * While a commit was being signed, a later stash or reset may have taken its changes out of the index. They come back,
 * as if that command had waited. Otherwise the next commit would revert them.
 */
async function restoreCommitted(workspace: Workspace, parentTree: string | undefined, tree: string): Promise<void> {
  const committed = [...(await diffTrees(workspace.repo, parentTree, tree))];
  const undone = new Map(committed.filter(([path, { from }]) => isSame(workspace.stage.entries.get(path), from)));
  await applyChanges(workspace, undone).catch(ignore('LOCAL_CHANGES'));
  // Where a file has been edited again, the index alone follows.
  setStaged(workspace, targetsOf(undone));
}

const commit = command({
  async run(call, args: CommitArguments): Promise<string> {
    const { job, repo, info } = call;
    const { amend } = args;
    const ref = await refToMove(call, args.ref);
    const plan = await planCommit({ repo, gitdir: info.gitdir }, { ref, amend });
    if (amend && !plan.tip) {
      const name = (await repo.readRef(ref))?.target ?? ref;
      throw failure('NOT_FOUND', 'no-commit', `'${name}' has no commit to amend`, { ref: name });
    }
    if (amend && plan.pending && plan.pending.kind !== 'revert') throw notConcluded(plan.pending);
    if (ref !== 'HEAD' && !args.noUpdateBranch) await requireNotElsewhere(repo, ref);
    const people = peopleFor(call, args, amend || !args.author ? plan.author : undefined);
    const tree = await treeToCommit(call, args.tree);
    const parents = args.parent ? [] : plan.parents;
    for (const name of args.parent ?? []) parents.push((await commitAt(call, name)).oid);
    const isEmpty = tree === (plan.tip?.tree ?? EMPTY_TREE.sha1) && !amend && plan.pending?.kind !== 'merge';
    if (args.disallowEmpty && isEmpty)
      throw failure('INVALID_ARGUMENT', 'empty-commit', 'the commit would change nothing');
    const message = args.message ?? (amend ? plan.tip?.message : undefined);
    if (message === undefined) throw noParameter('message');
    const made = await writeCommit(repo, { tree, parents, message, ...people }, call.sign);
    if (args.dryRun) job.makeDryRun();
    if (args.dryRun || args.noUpdateBranch) return made.oid;
    if (call.sign && ref === 'HEAD' && !args.tree && info.dir !== null)
      await call.withFiles((workspace) => restoreCommitted(workspace, plan.tip?.tree, tree));
    await withIndex(job, async (index) => {
      if (ref === 'HEAD' && args.tree) index.base.stay();
      else if (ref === 'HEAD') index.base.followHead();
      await finishCommit(index, plan, made);
    });
    return made.oid;
  },
});

export interface NoteArguments extends People {
  ref: string;
  oid: string;
  /** With none, the note is removed. */
  note?: Uint8Array;
  force: boolean;
}

/** As in isomorphic-git, notes are the files of one tree, each named for its object. */
const changeNote = command({
  async run(call, { ref, oid, note, force, ...given }: NoteArguments): Promise<string> {
    const { repo } = call;
    const people = peopleFor(call, given);
    const tip = (await findOid(call, ref)) ? await commitAt(call, ref) : undefined;
    const notes = new Map(await readFiles(repo, tip?.tree));
    // Native git puts the notes in folders once there are many.
    const existing = [...notes.keys()].find((path) => path.replaceAll('/', '') === oid);
    if (note && existing && !force) throw nameTaken('note', oid);
    if (note) notes.set(existing ?? oid, { oid: await repo.writeObject('blob', note), mode: MODES.file });
    else notes.delete(existing ?? oid);
    const message = note ? "Note added by 'isomorphic-git addNote'\n" : "Note removed by 'isomorphic-git removeNote'\n";
    const tree = await writeTree(repo, notes);
    const made = await writeCommit(repo, { tree, parents: tip ? [tip.oid] : [], message, ...people }, call.sign);
    const logMessage = note ? "notes: Notes added by 'git notes add'" : "notes: Notes removed by 'git notes remove'";
    await setRef(call, (await findRef(call, ref))?.name ?? ref, made.oid, logMessage);
    return made.oid;
  },
});

export const COMMIT_COMMANDS = { commit, changeNote };
