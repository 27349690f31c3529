import { badValue, type Config } from '../../config/config.js';
import type { StackOptions } from '../../reftable/stack.js';

/** The `reftable.*` settings. As in git, 0 means the default. */
export function stackOptions(config: Config): StackOptions {
  const upTo = (key: string, most: number): number | undefined => {
    const value = config.integer(key);
    if (value !== undefined && (value < 0 || value > most))
      throw badValue(key, String(value), `a number up to ${most}`);
    return value || undefined;
  };
  return {
    blockSize: upTo('reftable.blockSize', 2 ** 24 - 1),
    restartInterval: upTo('reftable.restartInterval', 2 ** 16 - 1),
    geometricFactor: upTo('reftable.geometricFactor', 255),
    indexObjects: config.boolean('reftable.indexObjects'),
  };
}
