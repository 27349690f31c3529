import type { AllCalls } from './call.js';
import { CONFIG_CALLS } from './config.js';
import { LISTENING_CALLS } from './listening.js';
import { OBJECT_CALLS } from './objects.js';
import { OPERATION_CALLS } from './operations.js';
import { REFLOG_CALLS } from './reflogs.js';
import { REF_CALLS } from './refs.js';
import { REVISION_CALLS } from './revisions.js';
import { STORE_CALLS } from './store.js';
import { UPKEEP_CALLS } from './upkeep.js';

/** This does not compile while a call of `Repo` has no entry. */
export const CALLS: AllCalls = {
  ...STORE_CALLS,
  ...REF_CALLS,
  ...LISTENING_CALLS,
  ...REFLOG_CALLS,
  ...REVISION_CALLS,
  ...OBJECT_CALLS,
  ...CONFIG_CALLS,
  ...UPKEEP_CALLS,
  ...OPERATION_CALLS,
};
