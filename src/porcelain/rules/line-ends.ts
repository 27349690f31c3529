import type { Config } from '../../config/config.js';
import type { Attributes } from './attributes.js';

// "End-of-line conversion" in `git help attributes`.

const CR = 13;
const LF = 10;
/** Backspace, tab, form feed and escape count as text. */
const TEXT_CONTROLS = [8, 9, 12, 27];
const DELETE = 127;
/** MS-DOS ended text files with this byte. */
const END_OF_FILE = 26;

/** How a text file's line ends are converted. It is stored with LF. */
export interface LineEndRule {
  /** Whether the contents decide if the file is text, as with `text=auto`. */
  isAuto: boolean;
  /** Whether the working tree has CRLF. */
  wantsCrlf: boolean;
}

/** `undefined` if the file is never converted. */
export function lineEndRule(attributes: Attributes, config: Config): LineEndRule | undefined {
  const isKnown = (value: unknown): boolean => typeof value === 'boolean' || value === 'auto' || value === 'input';
  // `crlf` is the older name of `text`.
  const text = [attributes.get('text'), attributes.get('crlf')].find(isKnown);
  if (text === false) return undefined;
  const eol = attributes.get('eol');
  if (eol === 'lf' || eol === 'crlf') return { isAuto: text === 'auto', wantsCrlf: eol === 'crlf' };
  const setting = config.all('core.autocrlf').at(-1);
  const autoCrlf = setting?.toLowerCase() === 'input' ? 'input' : config.boolean('core.autocrlf');
  if (text === undefined && !autoCrlf) return undefined;
  const prefersCrlf = autoCrlf ? autoCrlf === true : config.string('core.eol')?.toLowerCase() === 'crlf';
  return { isAuto: text === undefined || text === 'auto', wantsCrlf: prefersCrlf && text !== 'input' };
}

/** Git's test for this purpose is stricter than the one for diffs, and looks at the whole file. */
function survey(data: Uint8Array): { crlfs: number; loneLfs: number; isText: boolean } {
  let crlfs = 0;
  let loneLfs = 0;
  let printable = 0;
  let controls = data.at(-1) === END_OF_FILE ? -1 : 0;
  let isText = true;
  for (let at = 0; at < data.length; at++) {
    const byte = data[at];
    if (byte === CR && data[at + 1] === LF) {
      crlfs++;
      at++;
    } else if (byte === LF) loneLfs++;
    else if (byte === CR || byte === 0) isText = false;
    else if (byte === DELETE || (byte < 32 && !TEXT_CONTROLS.includes(byte))) controls++;
    else printable++;
  }
  return { crlfs, loneLfs, isText: isText && controls <= printable >> 7 };
}

function isTextWithCrlf(data: Uint8Array): boolean {
  const { isText, crlfs } = survey(data);
  return isText && crlfs > 0;
}

/** What is stored for a working file. `readStaged` gives the version that the index has now. */
export async function withStoredLineEnds(
  data: Uint8Array,
  { isAuto }: LineEndRule,
  readStaged: () => Promise<Uint8Array>,
): Promise<Uint8Array> {
  // A file that was committed with CRLF keeps it, unless it is declared to be text.
  if (isAuto && (!isTextWithCrlf(data) || isTextWithCrlf(await readStaged()))) return data;
  const converted = new Uint8Array(data.length);
  let length = 0;
  for (let at = 0; at < data.length; at++) if (data[at] !== CR || data[at + 1] !== LF) converted[length++] = data[at];
  return converted.slice(0, length);
}

/** What is written to the working tree for a blob. */
export function withWorkingLineEnds(data: Uint8Array, rule: LineEndRule | undefined): Uint8Array {
  if (!rule?.wantsCrlf) return data;
  const { crlfs, loneLfs, isText } = survey(data);
  if (rule.isAuto && (crlfs > 0 || !isText)) return data;
  const converted = new Uint8Array(data.length + loneLfs);
  for (let at = 0, length = 0; at < data.length; at++) {
    if (data[at] === LF && data[at - 1] !== CR) converted[length++] = CR;
    converted[length++] = data[at];
  }
  return converted;
}
