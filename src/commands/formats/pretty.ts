import { fromBinary, toBinary } from '../../base/text.js';
import type { Signature } from '../../objects/identity.js';
import { type Commit, subjectOf } from '../../objects/parse.js';
import type { ReflogEntry } from '../../refs/types.js';
import type { Context } from '../context.js';
import { die, unsupported } from '../exit.js';
import { abbreviation } from './abbreviation.js';
import { type DateFormat, dateFormat } from './dates.js';
import { sanitize, splitMessage } from './messages.js';

/** A commit to print; in a reflog walk, with the entry that led to it. */
export interface Shown {
  commit: Commit;
  reflog?: { entry: ReflogEntry; selector(short: boolean): Promise<string> };
}

export interface PrettyOptions {
  format: string;
  abbrevCommit: boolean;
  abbrev: string | boolean;
  date: string;
  decorate: boolean;
}

const BLOCK = /^(short|medium|full|fuller)$/;
const DATE_LETTERS: Record<string, string> = {
  D: 'rfc',
  r: 'relative',
  t: 'unix',
  i: 'iso',
  I: 'iso-strict',
  s: 'short',
  h: 'human',
};
const PLACEHOLDER =
  /%(?:%|([-+ ]?)(x[0-9a-fA-F]{2}|[ac][nNeElLdDrtiIsh]|g[dDnNeEs]|C(?:\([^)]*\)|red|green|blue|reset)|[<>w]+\|?\(|\(\w+|G[?GSKFPT]|[HhTtPpsfbBdDnmeNS]))/g;

/** What `git log --decorate` puts beside each commit. */
async function decorationsOf({ repo }: Context): Promise<Map<string, string[]>> {
  const labels = new Map<string, string[]>();
  const head = await repo.readRef('HEAD');
  const add = (oid: string | null | undefined, label: string): unknown =>
    oid && labels.set(oid, [label, ...(labels.get(oid) ?? [])]);
  for (const { name, oid, peeled } of await repo.listRefs()) {
    const [, kind, short] = /^refs\/(heads|remotes|tags)\/(.*)$/s.exec(name) ?? [];
    if (name !== head?.target && (kind || name === 'refs/stash'))
      add(peeled ?? oid, kind === 'tags' ? `tag: ${short}` : (short ?? name));
  }
  add(head?.oid, head?.target ? `HEAD -> ${head.target.replace(/^refs\/heads\//, '')}` : 'HEAD');
  return labels;
}

/** Prints commits in one of the formats of `git log --pretty`. */
export class Pretty {
  readonly #shorten: (oid: string) => Promise<string>;
  readonly #date: DateFormat;
  #decorations: Promise<Map<string, string[]>> | undefined;
  #printed = false;

  constructor(
    private readonly context: Context,
    private readonly options: PrettyOptions,
  ) {
    this.#shorten = abbreviation(context, options.abbrev);
    this.#date = dateFormat(options.date, context.info.now);
    const { format } = options;
    if (/^(raw|email|mboxrd|reference)$/.test(format)) unsupported(`the format '${format}'`);
    if (!/^(oneline|short|medium|full|fuller|t?format:.*|.*%.*|)$/s.test(format))
      die(`invalid --pretty format: ${format}`);
  }

  /** Whether a newline ends each commit. Otherwise one stands between them. */
  get terminates(): boolean {
    return !BLOCK.test(this.options.format) && !this.options.format.startsWith('format:');
  }

  get isEmpty(): boolean {
    return /^(t?format:)?$/.test(this.options.format);
  }

  /** Without that newline. */
  text(shown: Shown): Promise<string> {
    const { format } = this.options;
    if (format === 'oneline') return this.#oneline(shown);
    return BLOCK.test(format) ? this.#block(shown) : this.#expand(format.replace(/^t?format:/, ''), shown);
  }

  async print(shown: Shown): Promise<void> {
    const text = await this.text(shown);
    if (!this.terminates) this.context.shell.print(this.#printed ? `\n${text}` : text);
    else if (!this.isEmpty) this.context.say(text);
    this.#printed = true;
  }

  async #labels(oid: string): Promise<string> {
    this.#decorations ??= decorationsOf(this.context);
    return (await this.#decorations).get(oid)?.join(', ') ?? '';
  }

  async #title({ oid }: Commit): Promise<string> {
    const labels = this.options.decorate ? await this.#labels(oid) : '';
    return (this.options.abbrevCommit ? await this.#shorten(oid) : oid) + (labels && ` (${labels})`);
  }

  async #oneline({ commit, reflog }: Shown): Promise<string> {
    return `${await this.#title(commit)} ${reflog ? `${await reflog.selector(false)}: ${reflog.entry.message}` : subjectOf(commit.message)}`;
  }

  async #block({ commit, reflog }: Shown): Promise<string> {
    const { format } = this.options;
    const { author, committer, parents, message } = commit;
    const person = ({ name, email }: Signature): string => `${name} <${email}>`;
    const lines = [`commit ${await this.#title(commit)}`];
    if (reflog)
      lines.push(
        `Reflog: ${await reflog.selector(false)} (${person(reflog.entry.committer)})`,
        `Reflog message: ${reflog.entry.message}`,
      );
    if (parents.length > 1) lines.push(`Merge: ${(await Promise.all(parents.map(this.#shorten))).join(' ')}`);
    if (format === 'fuller') {
      lines.push(`Author:     ${person(author)}`, `AuthorDate: ${this.#date(author)}`);
      lines.push(`Commit:     ${person(committer)}`, `CommitDate: ${this.#date(committer)}`);
    } else lines.push(`Author: ${person(author)}`);
    if (format === 'medium') lines.push(`Date:   ${this.#date(author)}`);
    if (format === 'full') lines.push(`Commit: ${person(committer)}`);
    const text = splitMessage(message).contents.trimEnd();
    const body = (format === 'short' ? text.split('\n\n')[0] : text).split('\n').map((line) => `    ${line.trimEnd()}`);
    return `${[...lines, ...(text ? ['', ...body] : [])].join('\n')}\n`;
  }

  /** Works on bytes, because `%xNN` gives one. */
  async #expand(format: string, shown: Shown): Promise<string> {
    const template = toBinary(format);
    let result = '';
    let at = 0;
    for (const match of template.matchAll(PLACEHOLDER)) {
      const [whole, magic, name = '%'] = match;
      const value = /^x../.test(name)
        ? String.fromCharCode(Number.parseInt(name.slice(1), 16))
        : toBinary(await this.#value(name, shown));
      result += template.slice(at, match.index);
      if (magic === '-' && value === '') result = result.replace(/\n+$/, '');
      result += value && (magic === '+' ? '\n' : magic === ' ' ? ' ' : '') + value;
      at = match.index + whole.length;
    }
    return fromBinary(result + template.slice(at));
  }

  #personPart(signature: Signature, letter: string): string {
    if (letter === 'n' || letter === 'N') return signature.name;
    if (letter === 'e' || letter === 'E') return signature.email;
    if (letter === 'l' || letter === 'L') return signature.email.split('@')[0];
    return (letter === 'd' ? this.#date : dateFormat(DATE_LETTERS[letter], this.context.info.now))(signature);
  }

  async #value(name: string, { commit, reflog }: Shown): Promise<string> {
    const [first, second] = name;
    if (first === 'a' || first === 'c')
      return this.#personPart(first === 'a' ? commit.author : commit.committer, second);
    if (first === 'g') {
      if (!reflog) return '';
      if (second === 'd' || second === 'D') return reflog.selector(second === 'd');
      return second === 's' ? reflog.entry.message : this.#personPart(reflog.entry.committer, second);
    }
    // Colours are off, as they are in git when it writes to a pipe.
    if (first === 'C' && !name.includes('always')) return '';
    const values: Record<string, () => string | Promise<string>> = {
      '%': () => '%',
      n: () => '\n',
      H: () => commit.oid,
      h: () => this.#shorten(commit.oid),
      T: () => commit.tree,
      t: () => this.#shorten(commit.tree),
      P: () => commit.parents.join(' '),
      p: async () => (await Promise.all(commit.parents.map(this.#shorten))).join(' '),
      s: () => subjectOf(commit.message),
      f: () => sanitize(splitMessage(commit.message).contents.split('\n')[0]),
      b: () => splitMessage(commit.message).body,
      B: () => commit.message,
      D: () => this.#labels(commit.oid),
      d: async () => (await this.#labels(commit.oid)).replace(/.+/s, ' ($&)'),
    };
    return (values[name] ?? unsupported(`the placeholder '%${name}'`))();
  }
}
