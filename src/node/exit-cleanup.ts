import { unlinkSync } from 'node:fs';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const doomed = new Set<string | Buffer>();
let listening = false;

function removeAll(): void {
  for (const path of doomed) {
    try {
      unlinkSync(path);
    } catch {}
  }
  doomed.clear();
}

function onSignal(signal: NodeJS.Signals): void {
  // A program with its own handler may live on, and still need its locks. If it exits, the exit handler runs.
  if (process.listenerCount(signal) > 1) return;
  removeAll();
  process.off(signal, onSignal);
  process.kill(process.pid, signal);
}

/** Removes `path` if the process exits or is ended by a signal, unless the result was called first. */
export function removeOnExit(path: string | Buffer): () => void {
  if (!listening) {
    listening = true;
    process.on('exit', removeAll);
    for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  }
  doomed.add(path);
  return () => void doomed.delete(path);
}
