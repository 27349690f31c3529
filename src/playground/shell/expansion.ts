import { glob } from '../../base/glob.js';
import type { Host } from './host.js';
import { namesIn } from './machine.js';
import { shellPath } from './paths.js';
import { textOf, type Word } from './syntax.js';

/** Puts each `$(…)`'s output in its place. Outside quotes, the spaces in that part words. */
async function substitute(word: Word, outputOf: (line: string) => Promise<string>): Promise<Word[]> {
  const words: Word[] = [[]];
  for (const { text, isQuoted, isCommand } of word) {
    const value = isCommand ? (await outputOf(text)).replace(/\n+$/, '') : text;
    for (const [i, part] of (isCommand && !isQuoted ? value.split(/\s+/) : [value]).entries()) {
      if (i > 0) words.push([]);
      if (part || isQuoted) words[words.length - 1].push({ text: part, isQuoted });
    }
  }
  return words.filter(({ length }) => length > 0);
}

/** A wildcard counts in the last part of a path that has no quotes. One that matches nothing stays as it is. */
async function matching({ repo, cwd }: Host, word: Word): Promise<string[]> {
  const [text, folder, pattern] = /^(.*\/|)(.*)$/s.exec(textOf(word)) as string[];
  if (!/[*?]/.test(pattern) || word.some(({ isQuoted }) => isQuoted)) return [text];
  const names = await namesIn(repo.fs.promises, shellPath(cwd, folder || '.')).catch(() => []);
  const found = names.filter((name) => name.startsWith('.') === pattern.startsWith('.') && glob(pattern)(name));
  return found.length > 0 ? found.map((name) => folder + name) : [text];
}

/** A command's arguments. `outputOf` runs a line. */
export async function expand(
  host: Host,
  words: Word[],
  outputOf: (line: string) => Promise<string>,
): Promise<string[]> {
  const argv: string[][] = [];
  for (const given of words)
    for (const word of await substitute(given, outputOf)) argv.push(await matching(host, word));
  return argv.flat();
}
