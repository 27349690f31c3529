import { deflateSync, inflateSync, strFromU8, strToU8 } from 'fflate';
import type { Transcript } from 'refkeep/playground';

// A sandbox as a link: `#replay=<version>.<JSON, deflated, in base64url>`. No server sees what follows the `#`.

const START = '#replay=';
const VERSION = '1';
const LONGEST_LINK = 32_000;
const LONGEST_JSON = 1_000_000;

export const isReplay = (hash: string): boolean => hash.startsWith(START);

export function hashFor({ setup, lines }: Transcript): string {
  const bytes = deflateSync(strToU8(JSON.stringify({ setup, lines })));
  const hash = `${START}${VERSION}.${btoa(strFromU8(bytes, true)).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`;
  if (hash.length > LONGEST_LINK)
    throw new Error('this sandbox has too many commands for a link; export a zip instead');
  return hash;
}

const isListOf = <T>(list: T[], test: (item: T) => boolean): boolean => Array.isArray(list) && list.every(test);
const isText = (value: unknown): boolean => typeof value === 'string';

function decoded(text: string): Transcript | undefined {
  try {
    const bytes = strToU8(atob(text.slice(0, LONGEST_LINK).replaceAll('-', '+').replaceAll('_', '/')), true);
    const { setup, lines }: Transcript = JSON.parse(
      strFromU8(inflateSync(bytes, { out: new Uint8Array(LONGEST_JSON) })),
    );
    const isLine = ({ line, edits }: Transcript['lines'][0]): boolean =>
      isText(line) && isListOf(edits, (edit) => edit === null || isText(edit));
    return isListOf(setup, isText) && isListOf(lines, isLine) ? { setup, lines } : undefined;
  } catch {
    return undefined;
  }
}

export function transcriptIn(hash: string): Transcript {
  const [version, text = ''] = hash.slice(START.length).split('.');
  if (/^\d+$/.test(version) && version !== VERSION)
    throw new Error(`This link has format version ${version}, which this page does not know.`);
  const transcript = decoded(text);
  if (!transcript) throw new Error('This link is damaged. Perhaps it was cut short on its way.');
  return transcript;
}
