import { content, count, oneOf, shape, string } from '../../base/arguments.js';
import { toBytes, withOwnBytes } from '../../base/bytes.js';
import { RefkeepError } from '../../base/errors.js';
import { ticker } from '../../base/progress.js';
import { CommitGraph } from '../../objects/commit-graph.js';
import { listCommits } from '../../objects/history.js';
import { type GitObject, isFullId, OBJECT_TYPES, type ObjectType } from '../../objects/ids.js';
import { requireFullId } from '../../refs/edits.js';
import { mergeBases, reaches } from '../../revisions/ancestry.js';
import { parseRevision } from '../../revisions/revision.js';
import type { Operation } from '../engine.js';
import type { Calls } from './call.js';
import { LONG_WORK, optionsOf, strings } from './checks.js';

export const OBJECT_CALLS = {
  readObject: {
    takes: { oid: string },
    run: (view, oid) => view.read((operation) => readCopy(operation, oid)),
  },
  readObjects: {
    run: (view, oids) =>
      view.read(async (operation) => {
        const found: (GitObject | null)[] = [];
        for (const oid of oids) found.push(await readCopy(operation, oid));
        return found;
      }),
  },
  readTypes: {
    run: (view, oids) =>
      view.read(async ({ objects }) => {
        const types: (ObjectType | null)[] = [];
        for (const oid of oids) types.push(await objects.typeOf(requireFullId(oid, objects.format, 'oid')));
        return types;
      }),
  },
  writeObject: {
    takes: { type: oneOf(...OBJECT_TYPES), data: content },
    run(view, type, given) {
      const data = toBytes(withOwnBytes(given));
      return view.read(({ objects }) => objects.write({ type, data }));
    },
  },
  listCommits: {
    takes: { options: shape({ ...LONG_WORK, exclude: strings, limit: count }, { from: strings }) },
    run: (view, options) =>
      view.read(({ objects }) => {
        const ids = (given: string[] = []): string[] =>
          given.map((oid) => requireFullId(oid, objects.format, 'a commit'));
        return listCommits(objects, ids(options.from), ids(options.exclude), options.limit, ticker(options));
      }),
  },
  aheadBehind: {
    takes: { tips: strings, base: string, options: optionsOf(LONG_WORK) },
    run: (view, tips, base, options = {}) =>
      view.read(async (operation) => {
        const tick = ticker(options);
        const oids: string[] = [];
        for (const revision of [base, ...tips]) oids.push(await commitNamed(operation, revision));
        if (oids.every((oid) => oid === oids[0])) return tips.map(() => ({ ahead: 0, behind: 0 }));
        return (await CommitGraph.load(operation.objects, oids, tick)).aheadBehind(oids.slice(1), oids[0], tick);
      }),
  },
  reaches: { run: (view, tip, oid) => view.read(({ objects }) => reaches(objects, tip, oid)) },
  mergeBases: { run: (view, oid, others) => view.read(({ objects }) => mergeBases(objects, oid, others)) },
  relate: {
    run: (view, oids, how, others) =>
      view.read(async ({ objects }) => {
        const graph = await CommitGraph.load(objects, how === 'reachedBy' ? others : oids, ticker({}));
        return graph[how](others, oids);
      }),
  },
} satisfies Calls;

/** The store's own bytes are cached, and a caller may change what it is given. */
async function readCopy({ objects }: Operation, oid: string): Promise<GitObject | null> {
  const object = await objects.read(requireFullId(oid, objects.format, 'oid'));
  return object && { type: object.type, data: object.data.slice() };
}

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
