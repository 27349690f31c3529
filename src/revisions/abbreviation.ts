import { badValue, parseBoolean, parseInteger } from '../config/config.js';
import type { Session } from '../refs/session.js';

export const SHORTEST_ID = 4;

/** `core.abbrev`, or else git's estimate: enough digits that a collision among the packed objects is unlikely. */
async function defaultLength({ config, objects }: Session): Promise<number> {
  const setting = config.string('core.abbrev');
  if (setting === undefined || setting.toLowerCase() === 'auto') {
    return Math.max(7, Math.ceil((32 - Math.clz32(await objects.packedCount())) / 2));
  }
  const length = parseInteger(setting) ?? (parseBoolean(setting) === false ? Number.POSITIVE_INFINITY : 0);
  if (length < SHORTEST_ID) throw badValue('core.abbrev', setting, `'auto', 'no' or a number from ${SHORTEST_ID} up`);
  return length;
}

/** The start of an id: at least `minimum` digits, and as many more as it takes to tell it from all other objects. */
export async function abbreviate(session: Session, oid: string, minimum?: number): Promise<string> {
  let length = Math.max(SHORTEST_ID, minimum ?? (await defaultLength(session)));
  for (const other of await session.objects.matching(oid.slice(0, length))) {
    while (other !== oid && other.startsWith(oid.slice(0, length))) length++;
  }
  return oid.slice(0, length);
}
