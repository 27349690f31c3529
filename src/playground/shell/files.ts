import { Exit, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { basename, join } from '../../fs/path.js';
import type { Stats } from '../../fs/promises.js';
import { type Builtin, inputsOf, type Machine, namesIn } from './machine.js';
import { PROJECT, shellPath } from './paths.js';

function removable(cwd: string, given: string, command: string): string {
  const path = shellPath(cwd, given);
  if (['/', PROJECT, `${PROJECT}/.git`].includes(path))
    throw new Exit(1, `${command}: that would remove the repository; use "Start over"\n`);
  if (/(^|\/)\.\.?\/*$/.test(given)) throw new Exit(1, `${command}: refusing to remove '.' or '..'\n`);
  return path;
}

const isFolder = async ({ fs }: Machine, path: string): Promise<boolean> => (await fs.stat(path)).isDirectory();

function permissions({ type, mode }: Stats): string {
  const letters = [...'rwxrwxrwx'].map((letter, i) => (mode & (0o400 >> i) ? letter : '-'));
  return { file: '-', dir: 'd', symlink: 'l' }[type] + letters.join('');
}

/** Files here have no owners, and their times are not those of the playground's clock, so `-l` shows neither. */
const ls: Builtin = async (machine, args) => {
  const { fs, cwd, print } = machine;
  const options = parseOptions(args, 'a|all A|almost-all l 1 h !R|recursive !t !d !F', 'ls [-a] [-l] [<path>...]');
  const list = async (folder: string, names: string[]): Promise<string> => {
    if (!options.has('l')) return names.map((name) => `${name}\n`).join('');
    const stats = await Promise.all(names.map((name) => fs.lstat(shellPath(folder, name))));
    const width = Math.max(...stats.map(({ size }) => String(size).length));
    return stats.map((stat, i) => `${permissions(stat)} ${String(stat.size).padStart(width)} ${names[i]}\n`).join('');
  };
  const [files, listings]: string[][] = [[], []];
  for (const given of options.args.length > 0 ? options.args : ['.']) {
    const path = shellPath(cwd, given);
    if (!(await isFolder(machine, path))) files.push(given);
    else {
      const names = [...(options.has('all') ? ['.', '..'] : []), ...(await namesIn(fs, path))];
      const shown = names.filter((name) => options.has('all') || options.has('almost-all') || !name.startsWith('.'));
      listings.push((options.args.length > 1 ? `${given}:\n` : '') + (await list(path, shown)));
    }
  }
  print([await list(cwd, files), ...listings].filter(Boolean).join('\n'));
};

/** Pairs each source with where it goes: the last argument, or a place inside it. */
async function destinations(machine: Machine, args: string[], synopsis: string): Promise<[string, string][]> {
  const sources = [...args];
  const target = shellPath(machine.cwd, (sources.length > 1 ? sources.pop() : undefined) ?? usage(synopsis));
  const isInto = sources.length > 1 || (await isFolder(machine, target).catch(() => false));
  if (new Set(sources.map((source) => basename(shellPath(machine.cwd, source)))).size < sources.length)
    throw new Exit(1, 'error: two of these have one name, and one would replace the other\n');
  return sources.map((source) => [
    source,
    isInto ? shellPath('/', join(target, basename(shellPath(machine.cwd, source)))) : target,
  ]);
}

export const FILE_COMMANDS: Record<string, Builtin> = {
  ls,
  pwd: ({ print, cwd }) => print(`${cwd}\n`),
  async cd(machine, [given = PROJECT, ...more]) {
    if (more.length > 0) usage('cd [<folder>]');
    const path = shellPath(machine.cwd, given);
    if (!(await isFolder(machine, path))) throw new Exit(1, `cd: ${given}: not a directory\n`);
    machine.chdir(path);
  },
  async cat(machine, args) {
    for (const { text } of await inputsOf(machine, parseOptions(args, '!n !A', 'cat [<file>...]').args))
      machine.print(text);
  },
  async rm({ fs, cwd }, args) {
    const options = parseOptions(args, 'r|recursive R f|force', 'rm [-r] [-f] <path>...');
    for (const path of options.args.map((given) => removable(cwd, given, 'rm')))
      await fs.rm(path, { recursive: options.has('recursive') || options.has('R'), force: options.has('force') });
  },
  async mv(machine, args) {
    const synopsis = 'mv <path>... <destination>';
    for (const [from, to] of await destinations(machine, parseOptions(args, 'f|force', synopsis).args, synopsis))
      await machine.fs.rename(removable(machine.cwd, from, 'mv'), to);
  },
  async cp(machine, args) {
    const [{ fs, cwd }, synopsis] = [machine, 'cp <file>... <destination>'];
    for (const [from, to] of await destinations(
      machine,
      parseOptions(args, 'f|force !r|recursive !R !a', synopsis).args,
      synopsis,
    ))
      await fs.writeFile(to, await fs.readFile(shellPath(cwd, from)));
  },
  async mkdir({ fs, cwd }, args) {
    const options = parseOptions(args, 'p|parents', 'mkdir [-p] <path>...');
    for (const name of options.args) await fs.mkdir(shellPath(cwd, name), { recursive: options.has('parents') });
  },
  async touch({ fs, cwd }, args) {
    for (const name of parseOptions(args, '', 'touch <file>...').args) await fs.appendFile(shellPath(cwd, name), '');
  },
};
