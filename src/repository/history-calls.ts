import { RefkeepError } from '../base/errors.js';
import type { Tick } from '../base/progress.js';
import { type AheadBehind, CommitGraph } from '../objects/commit-graph.js';
import { type GitObject, isFullId, type ObjectType } from '../objects/ids.js';
import { requireFullId } from '../refs/edits.js';
import { parseRevision } from '../revisions/revision.js';
import type { Ancestry } from './api.js';
import type { Operation } from './engine.js';

async function commitNamed(operation: Operation, revision: string): Promise<string> {
  const { objects } = operation;
  const named = isFullId(revision, objects.format)
    ? revision.toLowerCase()
    : (await parseRevision(operation, revision)).oid;
  if (!named) throw new RefkeepError('NOT_FOUND', `'${revision}' names nothing`, { ref: revision });
  const oid = (await objects.peel(named)) ?? named;
  if ((await objects.typeOf(oid)) === 'commit') return oid;
  throw new RefkeepError('WRONG_TYPE', `'${revision}' is not a commit`, { oid });
}

export async function aheadBehind(
  operation: Operation,
  tips: string[],
  base: string,
  tick: Tick,
): Promise<AheadBehind[]> {
  const oids: string[] = [];
  for (const revision of [base, ...tips]) oids.push(await commitNamed(operation, revision));
  if (oids.every((oid) => oid === oids[0])) return tips.map(() => ({ ahead: 0, behind: 0 }));
  return (await CommitGraph.load(operation.objects, oids, tick)).aheadBehind(oids.slice(1), oids[0], tick);
}

export async function relate(
  { objects }: Operation,
  oids: string[],
  how: Ancestry,
  others: string[],
  tick: Tick,
): Promise<boolean[]> {
  return (await CommitGraph.load(objects, how === 'reachedBy' ? others : oids, tick))[how](others, oids);
}

export async function readObjects({ objects }: Operation, oids: string[]): Promise<(GitObject | null)[]> {
  const found = [];
  for (const oid of oids) {
    const object = await objects.read(requireFullId(oid, objects.format, 'oid'));
    found.push(object && { type: object.type, data: object.data.slice() });
  }
  return found;
}

export async function readTypes({ objects }: Operation, oids: string[]): Promise<(ObjectType | null)[]> {
  const types: (ObjectType | null)[] = [];
  for (const oid of oids) types.push(await objects.typeOf(requireFullId(oid, objects.format, 'oid')));
  return types;
}
