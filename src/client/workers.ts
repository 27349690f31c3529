import { messageOf, RefkeepError } from '../base/errors.js';
import { Connection } from './connection.js';

/** Makes the worker, for hosts that serve `refkeep/worker` themselves. */
export type WorkerFactory = () => Worker;

const connections = new Map<string, Promise<Connection>>();

async function connectTo(create: WorkerFactory): Promise<Connection> {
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

async function start(create: WorkerFactory | undefined): Promise<Connection> {
  if (create) return connectTo(create);
  if (typeof Worker === 'undefined') {
    throw new RefkeepError(
      'UNAVAILABLE',
      "there are no Web Workers here: call openRepo in a browser, or import 'refkeep/node'",
    );
  }
  try {
    // Bundlers look for exactly this expression.
    return await connectTo(() => new Worker(new URL('../../worker/index.js', import.meta.url), { type: 'module' }));
  } catch (error) {
    // The script is out of reach if this module came from another origin, or a dev server moved it (Vite before 8).
    const { source } = await import('./worker-source.js').catch(() => ({ source: '' }));
    if (!source) throw error;
    const url = URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
    return connectTo(() => new Worker(url, { type: 'module' })).finally(() => URL.revokeObjectURL(url));
  }
}

/** The tab's one worker for a store, started if need be. Each call must be matched by one to `leave`. */
export async function join(store: string, create: WorkerFactory | undefined): Promise<Connection> {
  for (;;) {
    const starting = connections.get(store) ?? start(create);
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
