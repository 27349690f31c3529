import { boolean, count, oneOf, optional, string } from '../../base/arguments.js';
import { ignore } from '../../base/errors.js';
import { requireFullId } from '../../refs/edits.js';
import { abbreviate } from '../../revisions/abbreviation.js';
import { parseRevision } from '../../revisions/revision.js';
import { shortenName, warnsOfAmbiguity } from '../../revisions/short-names.js';
import { pushTargetOf, upstreamOf } from '../../revisions/tracking.js';
import type { Calls } from './call.js';
import { optionsOf } from './checks.js';

export const REVISION_CALLS = {
  resolve: {
    takes: { revision: string },
    run: (view, revision) => view.read(async (operation) => (await parseRevision(operation, revision, false)).oid),
  },
  parseRevision: {
    takes: { revision: string },
    async run(view, revision) {
      const parsed = await view.read((operation) => parseRevision(operation, revision));
      return { ...parsed, warnings: parsed.warnings.map(({ text }) => text) };
    },
  },
  parseRevisionInDetail: { run: (view, revision) => view.read((operation) => parseRevision(operation, revision)) },
  shortenRef: {
    takes: { name: string, options: optionsOf({ strict: boolean }) },
    run: (view, name, options) =>
      view.read((operation) => shortenName(operation, name, options?.strict ?? warnsOfAmbiguity(operation))),
  },
  abbreviate: {
    takes: { oid: string, options: optionsOf({ length: count }) },
    run: (view, oid, options) =>
      view.read((operation) =>
        abbreviate(operation, requireFullId(oid, operation.objects.format, 'oid'), options?.length),
      ),
  },
  readTracking: {
    takes: { branch: string, kind: optional(oneOf('upstream', 'push')) },
    run(view, branch, kind) {
      const find = kind === 'push' ? pushTargetOf : upstreamOf;
      return view.read(async (operation) => (await find(operation, branch).catch(ignore('NOT_FOUND'))) ?? null);
    },
  },
} satisfies Calls;
