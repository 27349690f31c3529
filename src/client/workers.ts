import { messageOf, RefkeepError } from '../base/errors.js';
import { Connection, type WorkerLike } from './connection.js';
import { engineInPlace, type WorkerScript, withWorker } from './worker-script.js';

/** Makes the worker, for hosts that serve `refkeep/worker` themselves. */
export type WorkerFactory = () => Worker;

const connections = new Map<string, Promise<Connection>>();

async function connectTo(create: () => WorkerLike): Promise<Connection> {
  let connection: Connection;
  try {
    connection = new Connection(create());
  } catch (error) {
    throw new RefkeepError('WORKER_FAILED', `refkeep's worker could not be made: ${messageOf(error)}`);
  }
  await connection.connect().catch((error: RefkeepError) => {
    connection.end(error);
    throw error;
  });
  return connection;
}

async function start(script: WorkerScript, create: WorkerFactory | undefined): Promise<Connection> {
  if (create) return connectTo(create);
  if (typeof Worker !== 'undefined') return withWorker(script, connectTo);
  if (!('WorkerGlobalScope' in globalThis)) {
    throw new RefkeepError(
      'UNAVAILABLE',
      "there are no Web Workers here: call openRepo in a browser, or import 'refkeep/node'",
    );
  }
  const engine = await engineInPlace(script);
  return connectTo(() => engine);
}

/** The tab's one worker for a store, started if need be. Each call must be matched by one to `leave`. */
export async function join(
  store: string,
  script: WorkerScript,
  create: WorkerFactory | undefined,
): Promise<Connection> {
  for (;;) {
    const starting = connections.get(store) ?? start(script, create);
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
