import { decode, splitLines } from '../../base/text.js';
import { join } from '../../fs/path.js';
import type { FsPromises } from '../../fs/promises.js';
import type { Moment } from '../../objects/identity.js';
import { STATE_FILE, shellPath } from './paths.js';

/** What one of the shell's own commands has around it. */
export interface Machine {
  fs: FsPromises;
  cwd: string;
  chdir(path: string): void;
  now(): Moment;
  /** Moves the clock on. */
  wait(seconds: number): void;
  stdin: string;
  print(text: string): void;
}

/** It gives its exit code, if that is not 0. */
export type Builtin = (machine: Machine, args: string[]) => unknown;

export async function namesIn(fs: FsPromises, folder: string): Promise<string[]> {
  return (await fs.readdir(folder)).filter((name) => join(folder, name) !== STATE_FILE);
}

/** The files that are named, or else standard input. */
export async function inputsOf(
  { fs, cwd, stdin }: Machine,
  names: string[],
): Promise<{ name?: string; text: string }[]> {
  if (names.length === 0) return [{ text: stdin }];
  return Promise.all(names.map(async (name) => ({ name, text: decode(await fs.readFile(shellPath(cwd, name))) })));
}

export const bareLines = (text: string): string[] => splitLines(text).map((line) => line.replace(/\n$/, ''));

/** By the letter after the backslash. */
export const ESCAPES: Record<string, string> = { n: '\n', t: '\t', '\\': '\\' };

export async function allLines(machine: Machine, names: string[]): Promise<string[]> {
  return (await inputsOf(machine, names)).flatMap(({ text }) => bareLines(text));
}
