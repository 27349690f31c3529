import { unquote } from '../../base/quoting.js';
import type { Item } from '../items.js';
import { compilePattern, type Pattern } from './patterns.js';
import { type RuleFiles, rulesByFolder } from './rule-files.js';

// The rules of `git help attributes`.

/** `true` is set, `false` is unset, and `undefined` is unspecified. */
type Value = string | boolean | undefined;
type Assignment = [name: string, value: Value];

export type Attributes = ReadonlyMap<string, Value>;
export type AttributeLookup = (path: string) => Promise<Attributes>;

/** A line gives attributes to the paths that match, or defines a macro. The later assignments come first. */
interface Line {
  matches?: Pattern;
  macro?: string;
  assignments: Assignment[];
}

const BUILT_IN = '[attr]binary -diff -merge -text';
const MACRO = '[attr]';
/** Git passes over a line that is this long. */
const LONG_LINE = 2048;

function parseAssignment(word: string): Assignment | undefined {
  const [, sign, name, value] = /^([-!]?)([\w.][-\w.]*)(?:=(.*))?$/s.exec(word) ?? [];
  if (name === undefined) return undefined;
  if (sign === '!') return [name, undefined];
  return [name, sign === '-' ? false : (value ?? true)];
}

function parseLine(line: string, folder: string, ignoreCase: boolean): Line | undefined {
  const text = line.replace(/^[ \t\r]+/, '');
  if (text === '' || text.startsWith('#') || line.length >= LONG_LINE) return undefined;
  const [word] = text.split(/[ \t\r]/);
  const [pattern, length] = (text.startsWith('"') && unquote(text)) || [word, word.length];
  const assignments = (text.slice(length).match(/[^ \t\r]+/g) ?? []).map(parseAssignment).reverse();
  if (!assignments.every((assignment) => assignment !== undefined) || pattern.startsWith('!')) return undefined;
  if (!pattern.startsWith(MACRO)) return { matches: compilePattern(pattern, folder, ignoreCase), assignments };
  return folder === '' ? { macro: pattern.slice(MACRO.length), assignments } : undefined;
}

/** `lines` are in the order of their precedence. */
function attributesOf(path: string, lines: Line[]): Attributes {
  const found = new Map<string, Value>();
  const assign = ([name, value]: Assignment): void => {
    if (found.has(name)) return;
    found.set(name, value);
    if (value === true) lines.find(({ macro }) => macro === name)?.assignments.forEach(assign);
  };
  for (const { matches, assignments } of lines) if (matches?.(path, false)) assignments.forEach(assign);
  return found;
}

/** `read` gives the text of a `.gitattributes` by its path. Commands differ in which version of it counts. */
export function attributeLookup(
  files: RuleFiles,
  read: (path: string) => Promise<string | undefined>,
): AttributeLookup {
  const parse = (text: string | undefined, folder = ''): Line[] =>
    (text?.split('\n') ?? []).reverse().flatMap((line) => parseLine(line, folder, files.ignoreCase) ?? []);
  const linesFor = rulesByFolder(async (folder) => {
    const texts = [await read(`${folder}.gitattributes`)];
    if (folder === '') texts.push(await files.ofUser('core.attributesFile', 'attributes'), BUILT_IN);
    return texts.flatMap((text) => parse(text, folder));
  });
  let overriding: Promise<Line[]> | undefined;
  return async (path) => {
    overriding ??= files.inInfo('attributes').then(parse);
    return attributesOf(path, (await overriding).concat(await linesFor(path)));
  };
}

/** The attributes by the working tree's files. Where it lacks one, the version that `fallback` gives counts. */
export function workingAttributes(files: RuleFiles, fallback?: (path: string) => Item | undefined): AttributeLookup {
  return attributeLookup(files, async (path) => (await files.inWorkingTree(path)) ?? files.inBlob(fallback?.(path)));
}
