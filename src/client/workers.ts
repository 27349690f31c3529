import { requireModernBrowser } from '../base/browser-support.js';
import { messageOf, RefkeepError } from '../base/errors.js';
import { Connection, type Launcher } from './connection.js';
import { type WorkerLike, workerFailed } from './worker-channel.js';
import { engineInPlace, type WorkerScript, withWorker } from './worker-script.js';

/** Makes the worker, for hosts that serve `refkeep/worker` themselves. */
export type WorkerFactory = () => Worker;

const connections = new Map<string, Promise<Connection>>();

function created(create: () => WorkerLike): WorkerLike {
  try {
    return create();
  } catch (error) {
    throw workerFailed(`could not be made: ${messageOf(error)}`);
  }
}

async function start(script: WorkerScript, create: WorkerFactory | undefined, isShared: boolean): Promise<Connection> {
  if (!create && typeof Worker === 'undefined' && !('WorkerGlobalScope' in globalThis)) {
    const advice = "call openRepo in a browser, or import 'refkeep/node'";
    throw new RefkeepError('UNAVAILABLE', `there are no Web Workers here: ${advice}`);
  }
  requireModernBrowser();
  const launch: Launcher = async (use) => {
    if (create) return use(created(create));
    if (typeof Worker === 'undefined') return use(await engineInPlace(script));
    return withWorker(script, async (make) => use(created(make)));
  };
  const connection = await launch(async (worker) => {
    const attempt = new Connection(worker);
    await attempt.connect();
    return attempt;
  });
  if (isShared) connection.letGoWhenFrozen(launch);
  return connection;
}

/** The tab's one worker for a store, started if need be. Each call must be matched by one to `leave`. */
export async function join(
  store: string,
  script: WorkerScript,
  create: WorkerFactory | undefined,
  isShared: boolean,
): Promise<Connection> {
  for (;;) {
    const starting = connections.get(store) ?? start(script, create, isShared);
    connections.set(store, starting);
    let connection: Connection | undefined;
    try {
      connection = await starting;
    } finally {
      if ((!connection || connection.failure) && connections.get(store) === starting) connections.delete(store);
    }
    if (connection.failure) continue;
    connection.users++;
    return connection;
  }
}

export function leave(connection: Connection): void {
  if (--connection.users === 0) connection.end(new RefkeepError('CLOSED', 'the repository is closed'));
}
