import { glob } from '../../base/glob.js';
import { parseDate } from '../../revisions/dates.js';
import type { Command, Context } from '../context.js';
import { die, Exit, help, unsupported } from '../exit.js';
import { abbreviation } from '../formats/abbreviation.js';
import { expandRange, requirePath, type Term } from '../ranges.js';
import { repositoryFact } from './repository-facts.js';

const NAMESPACES = new Map(
  Object.entries({ all: '', glob: '', branches: 'refs/heads/', tags: 'refs/tags/', remotes: 'refs/remotes/' }),
);

/** Options act on the arguments after them, so this is a machine that takes one word at a time. */
class RevParse {
  verify = false;
  quiet = false;
  fallback: string | undefined;
  #negated = false;
  #naming: 'given' | 'full' | 'strict' | 'loose' | undefined;
  #shorten: (oid: string) => Promise<string> = async (oid) => oid;
  #excluded: ((name: string) => boolean)[] = [];

  constructor(private readonly context: Context) {}

  async option(word: string, next: () => string | undefined): Promise<void> {
    const { context } = this;
    const [, name, value] = /^--?([^=]*)(?:=(.*))?$/s.exec(word) as (string | undefined)[];
    const fact = await repositoryFact(context, word);
    if (fact !== undefined) return void (fact !== null && context.say(fact));
    if (NAMESPACES.has(name ?? '')) return this.#showRefs(NAMESPACES.get(name ?? '') as string, value);
    if (word === '--verify') this.verify = true;
    else if (word === '-q' || word === '--quiet') this.quiet = true;
    else if (word === '--not') this.#negated = !this.#negated;
    else if (word === '--symbolic') this.#naming = 'given';
    else if (word === '--symbolic-full-name')
      this.#naming = this.#naming === 'strict' || this.#naming === 'loose' ? this.#naming : 'full';
    else if (word === '--default') this.fallback = next() ?? die('--default requires an argument');
    else if (name === 'exclude' && value !== undefined) this.#excluded.push(glob(value));
    else if (name === 'short') {
      this.verify = true;
      this.#shorten = abbreviation(
        context,
        value === undefined ? true : String(Math.max(4, Number.parseInt(value, 10) || 0)),
      );
    } else if (name === 'abbrev-ref') {
      const usual = context.config.boolean('core.warnAmbiguousRefs') === false ? 'loose' : 'strict';
      this.#naming =
        value === 'strict' || value === 'loose'
          ? value
          : value === undefined
            ? usual
            : die(`unknown mode for --abbrev-ref: ${value}`);
    } else if (value !== undefined && /^(since|after|until|before)$/.test(name ?? '')) {
      const { timestamp } = parseDate(value, context.info.now) ?? die(`'${value}' is not a date that can be read`);
      context.say(`--${name === 'since' || name === 'after' ? 'max' : 'min'}-age=${timestamp}`);
    } else unsupported(`the option '${word}' of rev-parse`);
  }

  async show({ oid, name, negated, implied }: Term): Promise<void> {
    const { context } = this;
    this.fallback = undefined;
    const say = (text: string): void => context.say((negated === this.#negated ? '' : '^') + text);
    if (!this.#naming || name === undefined || (implied && this.#naming !== 'given' && this.#naming !== 'full'))
      return say(await this.#shorten(oid));
    if (this.#naming === 'given') return say(name);
    const { refs, warnings } = await context.repo.parseRevisionInDetail(name);
    for (const { kind, text } of warnings) if (kind === 'unusable-ref') context.warn(text);
    if (refs.length > 1) context.error(`refname '${name}' is ambiguous`);
    if (refs.length !== 1) return;
    const { resolved } = refs[0];
    say(
      this.#naming === 'full'
        ? resolved
        : await context.repo.shortenRef(resolved, { strict: this.#naming === 'strict' }),
    );
  }

  async #showRefs(prefix: string, pattern: string | undefined): Promise<void> {
    const full = pattern === undefined ? '*' : (prefix || (pattern.startsWith('refs/') ? '' : 'refs/')) + pattern;
    const matches = glob(/[*?[\\]/.test(full) ? full : `${full.replace(/\/$/, '')}/*`);
    for (const ref of await this.context.repo.listRefs({ prefix })) {
      const name = ref.name.slice(prefix.length);
      if (matches(ref.name) && !this.#excluded.some((test) => test(name)))
        await this.show({ oid: ref.oid as string, name, negated: false });
    }
    this.#excluded = [];
  }
}

export const revParse: Command = async (context, argv) => {
  if (argv[0] === '-h') help('git rev-parse [<options>] [<arg>...]');
  const parser = new RevParse(context);
  const words = [...argv];
  const verified: Term[] = [];
  const noSingleRevision = (): never => {
    throw parser.quiet ? new Exit(1) : die('Needed a single revision');
  };
  let optionsEnded = false;
  let inPaths: false | 'given' | 'guessed' = false;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (inPaths || word === '--') {
      if (!parser.verify) context.say(word);
      if (inPaths === 'guessed' && !parser.verify) await requirePath(context, word, false);
      inPaths ||= 'given';
    } else if (word === '--end-of-options' && !optionsEnded) {
      optionsEnded = true;
      if (!parser.verify) context.say(word);
    } else if (word.startsWith('-') && !optionsEnded) await parser.option(word, () => words.shift());
    else {
      const range = await expandRange(context, word, parser.quiet);
      if (range?.single && parser.verify) verified.push(...range.terms);
      else if (range) for (const term of range.terms) await parser.show(term);
      else {
        if (parser.verify) noSingleRevision();
        if (argv.includes('--')) die(`bad revision '${word}'`);
        inPaths = 'guessed';
        context.say(word);
        await requirePath(context, word, true);
      }
    }
  }
  if (verified.length > 1) noSingleRevision();
  const fallback = parser.fallback === undefined ? undefined : (await expandRange(context, parser.fallback))?.terms[0];
  const last = verified[0] ?? fallback;
  if (last) await parser.show(last);
  else if (parser.verify) noSingleRevision();
  return 0;
};
