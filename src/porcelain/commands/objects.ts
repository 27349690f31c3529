import type { GitObject, ObjectType } from '../../objects/ids.js';
import { ancestry } from '../../revisions/ancestry.js';
import { type Call, reading, writing } from './call.js';
import { failure, notFound, wrongType } from './errors.js';
import { entryAt, type FoundObject, peelTo, readStored, resolveOid } from './lookup.js';

export interface ReadArguments {
  oid: string;
  filepath?: string;
  /** Follows tags, and from a commit to its tree, to an object of this type. */
  peelTo?: ObjectType;
}

/** `source` is the object's file, from the git directory. The empty tree needs no file, so it has no source. */
const readObject = reading(async (call, args: ReadArguments): Promise<FoundObject & { source?: string }> => {
  const objects = await call.job.objects();
  const start = await resolveOid(call, args.oid);
  const oid = args.filepath === undefined ? start : (await entryAt(objects, start, args.filepath)).oid;
  const object = await (args.peelTo ? peelTo(objects, oid, args.peelTo) : readStored(objects, oid));
  const isEmptyTree = object.type === 'tree' && object.data.length === 0;
  const file = isEmptyTree ? undefined : await objects.fileOf(object.oid.toLowerCase());
  return { ...object, data: object.data.slice(), source: file?.replace(`${call.info.commondir}/`, '') };
});

const writeObject = writing(async ({ job, repo }, object: GitObject) => {
  const oid = await repo.writeObject(object.type, object.data);
  await (await job.objects()).requireKnownLinks(oid, object);
  return oid;
});

const expandOid = reading(async (call, { oid }: { oid: string }) => {
  const short = await resolveOid(call, oid);
  const matches = /^[0-9a-f]{2,}$/.test(short) ? await (await call.job.objects()).matching(short) : [];
  if (matches.length === 0) throw notFound(`an object matching "${short}"`);
  if (matches.length > 1)
    throw failure('BAD_REVISION', 'several-objects', `several objects match '${short}'`, { subject: short, matches });
  return matches[0];
});

async function commitId(call: Call, given: string): Promise<string> {
  const { oid, type } = await readStored(await call.job.objects(), await resolveOid(call, given));
  if (type !== 'commit') throw wrongType(oid, type, 'commit');
  return oid.toLowerCase();
}

/** The best ancestors that all of the commits have in common. */
const findMergeBase = reading(async (call, { oids }: { oids: string[] }) => {
  let bases: string[] | undefined;
  for (const given of oids) {
    const oid = await commitId(call, given);
    bases = bases ? await call.repo.mergeBases(oid, bases) : [oid];
  }
  return bases ?? [];
});

/** `depth` bounds how many commits are looked at. */
const isDescendent = reading(async (call, args: { oid: string; ancestor: string; depth: number }) => {
  const { depth } = args;
  const ancestor = await resolveOid(call, args.ancestor);
  if ((await resolveOid(call, args.oid)) === ancestor) return false;
  let seen = 0;
  for await (const { parents } of ancestry(await call.job.objects(), [await commitId(call, args.oid)])) {
    if (seen++ === depth)
      throw failure('LIMIT', 'too-deep', `it is not among the nearest ${depth} commits`, { count: depth });
    if (parents.includes(ancestor)) return true;
    await call.job.letOthersIn();
  }
  return false;
});

export const OBJECT_COMMANDS = { readObject, writeObject, expandOid, findMergeBase, isDescendent };
