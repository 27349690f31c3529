import { Exit } from '../../commands/exit.js';
import { DAY, formatRfc2822 } from '../../revisions/dates.js';
import { FILE_COMMANDS } from './files.js';
import { FILTERS } from './filters.js';
import { type Builtin, ESCAPES } from './machine.js';
import { sed } from './sed.js';

const SECONDS_IN: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600, d: DAY };

const OTHERS: Record<string, Builtin> = {
  true: () => 0,
  less: FILE_COMMANDS.cat,
  date: ({ print, now }) => print(`${formatRfc2822(now())}\n`),
  echo({ print }, args) {
    const flags = /^-[ne]+$/.test(args[0]) ? args[0] : '';
    const text = args.slice(flags ? 1 : 0).join(' ');
    print(flags.includes('e') ? text.replace(/\\([nt\\])/g, (_, letter) => ESCAPES[letter]) : text);
    if (!flags.includes('n')) print('\n');
  },
  sleep({ wait }, args) {
    const [, count, unit] = /^(\d{1,5})([smhd]?)$/.exec(args.join(' ')) ?? [];
    if (!count) throw new Exit(1, 'usage: sleep <number>[s|m|h|d]\n');
    wait(Number(count) * SECONDS_IN[unit]);
  },
};

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(
  Object.entries({ ...FILE_COMMANDS, ...FILTERS, sed, ...OTHERS }),
);
