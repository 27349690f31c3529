import type { Config } from '../config/config.js';
import { basename } from '../fs/path.js';
import type { RefBackend } from './backend.js';

const PREFIX = 'refs/replace/';

const usesReplacements = (config: Config): boolean => config.boolean('core.useReplaceRefs') ?? true;

/** By id, the object that stands in for another (`git help replace`). */
export async function readReplacements(backend: RefBackend, config: Config): Promise<Map<string, string>> {
  const replacements = new Map<string, string>();
  for await (const batch of config.derived(usesReplacements) ? backend.list(PREFIX) : [])
    for (const { name, oid } of batch) if (oid) replacements.set(basename(name), oid);
  return replacements;
}
