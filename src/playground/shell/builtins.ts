import { decode } from '../../base/text.js';
import { Exit } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { PORCELAIN_NAMES } from '../../commands/porcelain/commands.js';
import { COMMANDS } from '../../commands/run.js';
import { isInside, resolvePath } from '../../fs/path.js';
import type { FsPromises } from '../../fs/promises.js';
import type { Moment } from '../../objects/identity.js';
import { DAY, formatRfc2822 } from '../../revisions/dates.js';

/** The working tree. The playground's own state lies outside it, where no command reaches. */
export const PROJECT = '/project';

export interface Machine {
  fs: FsPromises;
  now(): Moment;
  /** Moves the repeatable clock on. */
  wait(seconds: number): void;
  stdin: string;
  print(text: string): void;
}

export function projectPath(given: string): string {
  const path = resolvePath(PROJECT, given);
  if (path !== PROJECT && !isInside(path, PROJECT)) throw new Exit(1, `sh: ${given}: outside the project\n`);
  return path;
}

const SECONDS_IN: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600, d: DAY };
const wrapped = (names: string[]): string => names.join(', ').replace(/(.{1,44})(?: |$)/g, '  $1\n');

const HELP = `This is a real git repository, kept in your browser.

Making history:
${wrapped(PORCELAIN_NAMES)}Refs, reflogs and upkeep:
${wrapped([...COMMANDS.keys()])}Add -h to a git command for its usage.

Files:
  echo text > file, cat, ls, rm, mkdir, touch
Also:
  sleep 2d (moves the clock on), date, clear

Tab completes. Up and Down recall commands.
`;

export const BUILTINS = new Map<string, (machine: Machine, args: string[]) => unknown>(
  Object.entries({
    help: ({ print }: Machine) => print(HELP),
    pwd: ({ print }: Machine) => print(`${PROJECT}\n`),
    date: ({ print, now }: Machine) => print(`${formatRfc2822(now())}\n`),
    echo: ({ print }: Machine, args: string[]) =>
      print(args[0] === '-n' ? args.slice(1).join(' ') : `${args.join(' ')}\n`),
    sleep({ wait }: Machine, args: string[]) {
      const [, count, unit] = /^(\d{1,5})([smhd]?)$/.exec(args.join(' ')) ?? [];
      if (!count) throw new Exit(1, 'usage: sleep <number>[s|m|h|d]\n');
      wait(Number(count) * SECONDS_IN[unit]);
    },
    async cat({ fs, print, stdin }: Machine, args: string[]) {
      if (args.length === 0) print(stdin);
      for (const name of args) print(decode(await fs.readFile(projectPath(name))));
    },
    async ls({ fs, print }: Machine, args: string[]) {
      const options = parseOptions(args, 'a|all 1 !l', 'ls [-a] [<path>...]');
      for (const given of options.args.length > 0 ? options.args : ['.']) {
        const path = projectPath(given);
        if (!(await fs.stat(path)).isDirectory()) print(`${given}\n`);
        else
          for (const name of await fs.readdir(path))
            if (options.has('all') || !name.startsWith('.')) print(`${name}\n`);
      }
    },
    async rm({ fs }: Machine, args: string[]) {
      const options = parseOptions(args, 'r|recursive f|force', 'rm [-r] [-f] <path>...');
      for (const path of options.args.map(projectPath)) {
        if (path === PROJECT || path === `${PROJECT}/.git`)
          throw new Exit(1, 'rm: that would remove the repository; use "Start over"\n');
        await fs.rm(path, { recursive: options.has('recursive'), force: options.has('force') });
      }
    },
    async mkdir({ fs }: Machine, args: string[]) {
      const options = parseOptions(args, 'p|parents', 'mkdir [-p] <path>...');
      for (const name of options.args) await fs.mkdir(projectPath(name), { recursive: options.has('parents') });
    },
    async touch({ fs }: Machine, args: string[]) {
      for (const name of args) await fs.appendFile(projectPath(name), '');
    },
  }),
);
