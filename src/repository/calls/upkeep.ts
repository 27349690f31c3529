import { boolean, satisfying, shape } from '../../base/arguments.js';
import { gc } from '../gc/gc.js';
import { findLost, survey } from '../gc/lost.js';
import { optimize, verify } from '../upkeep/backends.js';
import { migrate } from '../upkeep/migrate.js';
import type { Calls } from './call.js';
import { cutoff, LONG_WORK, optionsOf, refFormat, strings } from './checks.js';

const dryRunOrKeep = satisfying("true, false or 'keep'", (value) => typeof value === 'boolean' || value === 'keep');

export const UPKEEP_CALLS = {
  optimize: {
    takes: {
      options: optionsOf({
        ...LONG_WORK,
        auto: boolean,
        all: boolean,
        include: strings,
        exclude: strings,
        prune: boolean,
      }),
    },
    run: (view, options = {}) => view.write((operation) => optimize(operation, options)),
  },
  migrate: {
    takes: { options: shape({ ...LONG_WORK, reflogs: boolean, dryRun: dryRunOrKeep }, { to: refFormat }) },
    run: (view, options) => view.write((operation) => migrate(operation, options)),
  },
  verify: { run: (view) => view.read(verify) },
  findLost: {
    takes: { options: optionsOf(LONG_WORK) },
    run: (view, options) => findLost(view.newJob(options)),
  },
  gc: {
    takes: { options: optionsOf({ ...LONG_WORK, prune: cutoff, auto: boolean, dryRun: boolean, looseOnly: boolean }) },
    run: (view, options = {}) => gc(view.newJob(options), options),
  },
  surveyObjects: { run: (view, { reflogs }) => survey(view.newJob(), reflogs) },
} satisfies Calls;
