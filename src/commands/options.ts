import { Exit, help, unsupported, usage } from './exit.js';

/** One option as given. `value` is `false` for `--no-…`, and `true` where there is no argument. */
export interface Given {
  name: string;
  value: string | boolean;
}

interface Spec {
  name: string;
  short?: string;
  long?: string;
  /** `=` takes an argument; `?` one that is attached, if any; `*` the next word, unless it is the last. */
  argument: string;
  supported: boolean;
}

/** The options that a command was given, in order, and its other arguments. */
export class Options {
  readonly given: Given[] = [];
  readonly args: string[] = [];
  /** How many of `args` came before `--`, if it was there. */
  beforeDashes: number | undefined;

  /** The last word on an option; `undefined` if there was none. */
  last(name: string): string | boolean | undefined {
    return this.given.findLast((option) => option.name === name)?.value;
  }

  has(name: string): boolean {
    return (this.last(name) ?? false) !== false;
  }

  string(name: string): string | undefined {
    const value = this.last(name);
    return typeof value === 'string' ? value : undefined;
  }

  /** The values since the last `--no-…`. */
  all(name: string): (string | true)[] {
    const values = this.given.filter((option) => option.name === name).map(({ value }) => value);
    return values.slice(values.lastIndexOf(false) + 1) as (string | true)[];
  }

  strings(name: string): string[] {
    return this.all(name).map(String);
  }

  integer(name: string): number | undefined {
    const text = this.string(name);
    if (text === undefined || /^[+-]?\d+$/.test(text)) return text === undefined ? text : Number(text);
    throw new Exit(129, `error: option \`${name}' expects an integer value with an optional k/m/g suffix\n`);
  }
}

function parseSpec(word: string): Spec {
  const [, bang, names, argument] = /^(!?)(.*?)([=?*]?)$/.exec(word) as RegExpExecArray;
  const forms = names.split('|');
  const [short, long] = [forms.find((form) => form.length === 1), forms.find((form) => form.length > 1)];
  return { name: (long ?? short) as string, short, long, argument, supported: !bang };
}

/** The spec that `--<text>` means, and whether it negates it. Any unambiguous start of a name will do. */
function findLong(specs: Spec[], text: string, synopsis: string): { spec: Spec; negated: boolean } {
  const forms = specs.flatMap((spec) => {
    if (!spec.long) return [];
    const opposite = spec.long.startsWith('no-') ? spec.long.slice(3) : `no-${spec.long}`;
    const hasOwn = specs.some(({ long }) => long === opposite);
    return [{ form: spec.long, spec, negated: false }, ...(hasOwn ? [] : [{ form: opposite, spec, negated: true }])];
  });
  const wanted = text.split('=')[0];
  const exact = forms.find(({ form }) => form === wanted);
  const starting = forms.filter(({ form }) => form.startsWith(wanted));
  if (!exact && starting.length > 1) {
    usage(
      synopsis,
      `error: ambiguous option: ${text} (could be --${starting.at(-2)?.form} or --${starting.at(-1)?.form})`,
    );
  }
  return exact ?? starting[0] ?? usage(synopsis, `error: unknown option \`${text}'`);
}

/**
 * Reads arguments as `git help cli` describes. `spec` has a word for each option: `q|quiet`, `m=`, `abbrev?`. One that
 * starts with `!` is git's and not ours, and is refused.
 */
export function parseOptions(argv: string[], spec: string, synopsis: string, { stopAtArgument = false } = {}): Options {
  const specs = spec.split(/\s+/).filter(Boolean).map(parseSpec);
  const options = new Options();
  const rest = [...argv];
  const add = (option: Spec, label: string, attached: string | undefined): void => {
    if (!option.supported)
      unsupported(`the option ${label.replace(/^switch `(.)'/, "'-$1'").replace(/^option `/, "'--")}`);
    const takesNext = option.argument === '=' || option.argument === '*';
    const value = attached ?? (takesNext ? rest.shift() : undefined) ?? option.argument !== '=';
    if (value === false) throw new Exit(129, `error: ${label} requires a value\n`);
    options.given.push({ name: option.name, value });
  };

  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--' || word === '--end-of-options') {
      options.beforeDashes = options.args.length;
      options.args.push(...rest.splice(0));
    } else if (word === '-h' || word === '--help') help(synopsis);
    else if (word.startsWith('--')) {
      const { spec: option, negated } = findLong(specs, word.slice(2), synopsis);
      const attached = word.includes('=') ? word.slice(word.indexOf('=') + 1) : undefined;
      const label = `option \`${negated ? 'no-' : ''}${option.long}'`;
      if (attached !== undefined && (negated || !option.argument))
        throw new Exit(129, `error: ${label} takes no value\n`);
      if (negated) options.given.push({ name: option.name, value: false });
      else add(option, label, attached);
    } else if (word.startsWith('-') && word !== '-') {
      for (let at = 1; at < word.length; at++) {
        const letter = word[at];
        const option =
          specs.find(({ short }) => short === letter) ?? usage(synopsis, `error: unknown switch \`${letter}'`);
        add(option, `switch \`${letter}'`, (option.argument && word.slice(at + 1)) || undefined);
        if (option.argument) break;
      }
    } else options.args.push(word, ...(stopAtArgument ? rest.splice(0) : []));
  }
  return options;
}

/** Output is never a terminal, so `auto` means no colour. */
export function refuseColor(options: Options): void {
  const when = options.last('color');
  if (when === true || when === 'always') unsupported('coloured output');
  if (typeof when === 'string' && when !== 'never' && when !== 'auto') {
    throw new Exit(129, 'error: option `color\' expects "always", "auto", or "never"\n');
  }
}
