import { ticker } from '../../base/progress.js';
import { expiryJudges, type PruneReport, pruneReflogs } from '../../refs/expiry.js';
import { listReflogs } from '../../refs/reflogs.js';
import { expiryCutoffs } from '../../revisions/expiry-settings.js';
import { requireReflog } from '../../revisions/reflog-names.js';
import type { ExpireOptions } from '../api.js';
import type { Operation } from '../engine.js';
import { expireHistory, historyCutoff } from '../operations/history.js';

export async function expireReflogs(session: Operation, options: ExpireOptions): Promise<PruneReport[]> {
  const cutoffs = expiryCutoffs(session, options.expire, options.expireUnreachable);
  const names = options.refs ? [] : await listReflogs(session, !options.singleWorktree);
  for (const name of options.refs ?? []) names.push(await requireReflog(session, name));
  const tick = ticker(options);
  const judges = expiryJudges(session, cutoffs, options.staleFix ?? false, tick);
  const reports = await pruneReflogs(session, names, judges, options, tick);
  if ((options.history ?? !options.refs) && !options.dryRun && !session.isDraft)
    await expireHistory(session, historyCutoff(session, options.expire, options.expireUnreachable));
  return reports;
}
