import { RefkeepError } from '../base/errors.js';

interface Key {
  /** As the caller wrote them. `section` includes the subsection. */
  section: string;
  name: string;
  canonical: string;
}

/** Only a subsection keeps its case. */
export function canonicalSection(section: string): string {
  return section.replace(/^[^.]*/, (name) => name.toLowerCase());
}

export function isValidSection(section: string): boolean {
  return /^(?=.)[a-zA-Z0-9-]*(\.[^\n\0]*)?$/.test(section);
}

export function parseKey(key: string): Key {
  const refuse = (reason: string, message: string): never => {
    throw new RefkeepError('INVALID_ARGUMENT', `${message}: ${key}`, { key, reason });
  };
  const dot = key.lastIndexOf('.');
  const [section, name] = [key.slice(0, dot), key.slice(dot + 1)];
  if (dot <= 0) refuse('no-section', 'key does not contain a section');
  if (name === '') refuse('no-name', 'key does not contain variable name');
  if (!/^[a-zA-Z][a-zA-Z0-9-]*$/.test(name) || !isValidSection(section)) refuse('bad-key', 'invalid key');
  return { section, name, canonical: `${canonicalSection(section)}.${name.toLowerCase()}` };
}
