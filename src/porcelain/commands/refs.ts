import { ignore, RefkeepError } from '../../base/errors.js';
import { formatTag } from '../../objects/format.js';
import type { Signature } from '../../objects/identity.js';
import { HEADS, isValidName, TAGS } from '../../refs/names.js';
import { isSameValue } from '../../refs/reading.js';
import type { Ref, RefValue } from '../../refs/types.js';
import { headBranch, requireNotElsewhere } from '../commits.js';
import { writeState } from '../state-files.js';
import { moveHeadAlone } from '../switch.js';
import { tagLogMessage } from '../tag-log-message.js';
import { type Call, reading, writing } from './call.js';
import { nameTaken, notFound, unusableName } from './errors.js';
import {
  abbreviateRef,
  commitAt,
  expandRef,
  findOid,
  findRef,
  isBackendRef,
  readStored,
  readValue,
  resolveRef,
} from './lookup.js';
import { signatureFrom } from './people.js';

/** The files in a git directory whose names could pass for those of refs. */
const RESERVED =
  /^(config|description|index|shallow|commondir|packed-refs|(objects|logs|reftable|worktrees)\/.*|refkeep-.*)$/;

function requireWritable(name: string): void {
  if (RESERVED.test(name)) throw unusableName(name, HEADS + name);
  if (!isValidName(name)) throw unusableName(name);
}

export function requireBranchName(name: string): void {
  if (name === 'HEAD') throw unusableName(name, 'head');
  if (!isValidName(name)) throw unusableName(name);
}

/** Sets or, with `null`, deletes a ref itself. If that moves `HEAD`, the index is recorded as staying behind. */
export async function setRef(call: Call, name: string, to: RefValue | null, message?: string): Promise<void> {
  const { job, repo, info } = call;
  requireWritable(name);
  if (!isBackendRef(name)) {
    const text = to === null ? undefined : `${typeof to === 'string' ? to : `ref: ${to.symbolic}`}\n`;
    return writeState({ repo, gitdir: info.gitdir }, name, text);
  }
  if (isSameValue((await readValue(call, name).catch(ignore('BROKEN_REF'))) ?? null, to) && to !== null) return;
  const options = { deref: false, mend: true, message };
  const write = (): Promise<void> => (to === null ? repo.deleteRef(name, options) : repo.updateRef(name, to, options));
  const movesHead = name === 'HEAD' || name === (await repo.readRef('HEAD').catch(ignore('BROKEN_REF')))?.target;
  await (movesHead ? moveHeadAlone(job, write) : write());
}

/** What a reflog's message calls a value of `HEAD`. */
const shortValue = (value: RefValue | null): string =>
  typeof value === 'string' ? value : (value?.symbolic.replace(/^refs\/heads\//, '') ?? 'HEAD');

async function moveHead(call: Call, to: RefValue): Promise<void> {
  const from = shortValue(await readValue(call, 'HEAD'));
  await setRef(call, 'HEAD', to, `checkout: moving from ${from} to ${shortValue(to)}`);
}

export interface BranchArguments {
  ref: string;
  object?: string;
  checkout: boolean;
  force: boolean;
}

const branch = writing(async (call, { ref, object, checkout, force }: BranchArguments) => {
  requireBranchName(ref);
  const name = HEADS + ref;
  const exists = await readValue(call, name);
  if (exists && !force) throw nameTaken('branch', ref);
  if (exists) await requireNotElsewhere(call.repo, name);
  // Before the first commit there is nothing to point at, and only `HEAD` can move.
  if (await findOid(call, object ?? 'HEAD')) {
    const start = object ?? (checkout ? undefined : await headBranch(call.repo)) ?? 'HEAD';
    const { oid } = await commitAt(call, object ?? 'HEAD');
    await setRef(call, name, oid, `branch: ${exists ? 'Reset to' : 'Created from'} ${start}`);
  }
  if (checkout) await moveHead(call, { symbolic: name });
});

const renameBranch = writing(
  async (call, { oldref, ref, checkout }: { oldref: string; ref: string; checkout: boolean }) => {
    const { repo } = call;
    requireBranchName(ref);
    if (!isValidName(oldref)) throw unusableName(oldref);
    if (await readValue(call, HEADS + ref)) throw nameTaken('branch', ref);
    if (!(await readValue(call, HEADS + oldref))) throw notFound(HEADS + oldref);
    if (checkout) await requireNotElsewhere(repo, HEADS + oldref);
    await repo.renameRef(HEADS + oldref, HEADS + ref);
    await repo.editConfig([{ op: 'rename-section', section: `branch.${oldref}`, to: `branch.${ref}` }]);
    if (checkout) await moveHead(call, { symbolic: HEADS + ref });
  },
);

/** As in isomorphic-git, deleting the current branch detaches `HEAD`. */
const deleteBranch = writing(async (call, { ref }: { ref: string }) => {
  const { repo } = call;
  const name = ref.startsWith(HEADS) ? ref : HEADS + ref;
  if (!(await readValue(call, name))) throw notFound(name);
  await requireNotElsewhere(repo, name);
  const head = await repo.readRef('HEAD');
  if (head?.target === name && head.oid) await moveHead(call, head.oid);
  await setRef(call, name, null);
  await repo.editConfig([{ op: 'remove-section', section: `branch.${name.slice(HEADS.length)}` }]);
});

export interface TagArguments {
  ref: string;
  object?: string;
  force: boolean;
  /** For an annotated tag. `message` is all that follows the headers. */
  annotation?: { tagger?: Partial<Signature>; message: string };
}

const tagName = (ref: string): string => (ref.startsWith(TAGS) ? ref : TAGS + ref);

const tag = writing(async (call, { ref, object = 'HEAD', force, annotation }: TagArguments) => {
  const { repo } = call;
  const name = tagName(ref);
  const tagger = annotation && signatureFrom(call, 'tagger', annotation.tagger);
  const target = await resolveRef(call, object);
  if (!force && (await readValue(call, name))) throw nameTaken('tag', name);
  requireWritable(name);
  let oid = target;
  if (tagger) {
    const { type } = await readStored(await call.job.objects(), target);
    const text = formatTag({ object: target, type, tag: name.slice(TAGS.length), tagger, message: annotation.message });
    oid = await repo.writeObject('tag', text + ((await call.sign?.(text)) ?? ''));
  }
  await setRef(call, name, oid, await tagLogMessage(repo, target));
});

export interface WriteRefArguments {
  ref: string;
  value: string;
  force: boolean;
  symbolic: boolean;
}

const writeRef = writing(async (call, { ref, value, force, symbolic }: WriteRefArguments) => {
  requireWritable(ref);
  if (!force && (await findRef(call, ref))) throw nameTaken('ref', ref);
  await setRef(call, ref, symbolic ? { symbolic: value.trim() } : await resolveRef(call, value));
});

const currentBranch = reading(async ({ repo }, { fullname, test }: { fullname: boolean; test: boolean }) => {
  const head = await repo.readRef('HEAD');
  if (!head) throw notFound('HEAD');
  if (!head.target || (test && !head.oid)) return undefined;
  return fullname ? head.target : abbreviateRef(head.target);
});

/** The refs in a folder that can be read, with the symrefs that lead nowhere. */
export async function refsIn({ repo }: Call, folder: string): Promise<Ref[]> {
  const refs = await repo.listRefs({ prefix: `${folder}/`, includeBroken: true });
  return refs.filter(({ broken, target }) => broken === undefined || target !== undefined);
}

/** The repository exists, so all that is left of an `init` is to honour its options, or to say why not. */
const init = writing(async ({ repo, info }, { bare, defaultBranch }: { bare: boolean; defaultBranch?: string }) => {
  if (bare && info.dir !== null) {
    const message = `the repository at '${info.dir}' has a working tree: open it with openRepo({ bare: true })`;
    throw new RefkeepError('EXISTS', message, { path: info.gitdir });
  }
  const isEmpty = (await repo.listRefs({ limit: 1 })).length === 0 && !(await repo.resolve('HEAD'));
  if (defaultBranch !== undefined && isEmpty) await repo.updateRef('HEAD', { symbolic: HEADS + defaultBranch });
});

export const REF_COMMANDS = {
  ...{ init, branch, renameBranch, deleteBranch, tag, writeRef, currentBranch },
  deleteTag: writing((call, { ref }: { ref: string }) => setRef(call, tagName(ref), null)),
  deleteRef: writing(async (call, { ref }: { ref: string }) => {
    requireWritable(ref);
    if (isBackendRef(ref) || (await readValue(call, ref))) await setRef(call, ref, null);
  }),
  resolveRef: reading((call, { ref, depth }: { ref: string; depth?: number }) => resolveRef(call, ref, depth)),
  expandRef: reading((call, { ref }: { ref: string }) => expandRef(call, ref)),
  listRefs: reading(async (call, { folder }: { folder: string }) =>
    (await refsIn(call, folder)).map(({ name }) => name.slice(folder.length + 1)),
  ),
};
