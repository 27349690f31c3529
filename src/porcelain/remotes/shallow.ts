import type { Draft } from '../../repository/api.js';
import { type Place, readState, writeState } from '../state-files.js';

// The file that lists the commits at the edge of a shallow clone. All worktrees share it.

const placeOf = async (repo: Draft): Promise<Place> => ({ repo, gitdir: (await repo.info()).commondir });

export async function readShallow(repo: Draft): Promise<string[]> {
  return (await readState(await placeOf(repo), 'shallow'))?.match(/\w+/g) ?? [];
}

export async function writeShallow(repo: Draft, oids: string[]): Promise<void> {
  await writeState(await placeOf(repo), 'shallow', oids.length > 0 ? `${oids.join('\n')}\n` : undefined);
}
