import { unquote } from '../../base/quoting.js';
import { isZeroId, zeroId } from '../../objects/ids.js';
import { isValidName } from '../../refs/names.js';
import type { Expectation, RefEdit } from '../../refs/types.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';

const SPACE = /[ \t\r\n]/;

/** The fields of one instruction of `update-ref --stdin`, after its verb. With `-z`, NULs end them. */
export class Fields {
  #at = 0;
  #ref = '';

  constructor(
    private readonly context: Context,
    readonly verb: string,
    private readonly text: string,
    private readonly nul: boolean,
  ) {}

  fail(problem: string): never {
    return die(`${this.verb}${this.#ref && ` ${this.#ref}`}: ${problem}`);
  }

  /** The ref that the instruction is about. */
  ref(): string {
    this.#ref = validName(this.#field()) ?? this.fail('missing <ref>');
    return this.#ref;
  }

  /** The next field; `undefined` if there is none or it is empty. */
  next(): string | undefined {
    if (this.nul ? this.#at + 1 >= this.text.length : this.#atEndOfLine) return undefined;
    if (!this.nul && this.text[this.#at] !== ' ') die(`expected SP but got: ${this.#rest}`);
    this.#at++;
    return this.#field() || undefined;
  }

  name(): string | undefined {
    return validName(this.next());
  }

  /** An id, which is zero for an empty field; `undefined` if it is left out. */
  async oid(which: 'new' | 'old', emptyIsZero = false): Promise<string | undefined> {
    const zero = zeroId(this.context.info.objectFormat);
    if (this.#at + Number(this.nul) >= this.text.length)
      this.fail(`unexpected end of input when reading <${which}-oid>`);
    if (!this.nul && this.#atEndOfLine) return undefined;
    if (!this.nul && this.text[this.#at] !== ' ') this.fail(`expected SP but got: ${this.#rest}`);
    this.#at++;
    const field = this.#field();
    if (field.length === zero.length && /^[0-9a-f]+$/.test(field)) return field;
    if (field) return (await this.context.oid(field)) ?? this.fail(`invalid <${which}-oid>: ${field}`);
    if (!this.nul) return zero;
    if (emptyIsZero) this.context.warn(`${this.verb} ${this.#ref}: missing <new-oid>, treating as zero`);
    return emptyIsZero ? zero : undefined;
  }

  end(): void {
    if ((this.text[this.#at] ?? '\0') !== (this.nul ? '\0' : '\n')) this.fail(`extra input: ${this.#rest}`);
  }

  get #atEndOfLine(): boolean {
    return '\n\0'.includes(this.text[this.#at] ?? '\n');
  }

  get #rest(): string {
    const rest = this.text.slice(this.#at).split('\0')[0];
    if (this.#at >= this.text.length && !this.nul) return '\nhint: the last line must end in a newline';
    return rest.startsWith('\r') ? `${rest}hint: the line ends in CRLF, and git accepts only LF` : rest;
  }

  #field(): string {
    const rest = this.text.slice(this.#at);
    if (!this.nul && rest.startsWith('"')) {
      const [value, length] = unquote(rest) ?? die(`badly quoted argument: ${rest}`);
      if (length < rest.length && !SPACE.test(rest[length])) die(`unexpected character after quoted argument: ${rest}`);
      this.#at += length;
      return value;
    }
    const [field] = rest.split(this.nul ? '\0' : /[ \t\r\n\0]/, 1);
    this.#at += field.length;
    return field;
  }
}

function validName(name: string | undefined): string | undefined {
  if (name && !isValidName(name)) die(`invalid ref format: ${name}`);
  return name || undefined;
}

/** Git's zero id means "absent". */
export function editFor(ref: string, to: string, expect: Expectation | undefined): RefEdit {
  return isZeroId(to) ? { op: 'delete', ref, expect } : { op: 'update', ref, to, expect };
}

async function oldValue(fields: Fields, context: Context): Promise<Expectation | undefined> {
  const kind = fields.next();
  if (kind === undefined) return undefined;
  const value = fields.next() ?? fields.fail('expected old value');
  if (kind === 'oid') return (await context.oid(value)) ?? fields.fail(`invalid oid: ${value}`);
  if (kind !== 'ref') fields.fail(`invalid arg '${kind}' for old value`);
  return isValidName(value) ? { symbolic: value } : fields.fail(`invalid ref: ${value}`);
}

type Reader = (fields: Fields, ref: string, context: Context) => RefEdit | Promise<RefEdit>;

const symbolic = (target: string | undefined): Expectation | undefined => target && { symbolic: target };
const newTarget = (fields: Fields): { symbolic: string } => ({
  symbolic: fields.name() ?? fields.fail('missing <new-target>'),
});

/** For each verb that edits a ref: how many fields it has with `-z`, and how they are read. */
export const EDIT_VERBS = new Map<string, [fields: number, read: Reader]>([
  [
    'update',
    [3, async (f, ref) => editFor(ref, (await f.oid('new', true)) ?? f.fail('missing <new-oid>'), await f.oid('old'))],
  ],
  [
    'create',
    [
      2,
      async (f, ref) => {
        const to = (await f.oid('new')) ?? f.fail('missing <new-oid>');
        return isZeroId(to) ? f.fail('zero <new-oid>') : { op: 'update', ref, to, expect: 'absent' };
      },
    ],
  ],
  [
    'delete',
    [
      2,
      async (f, ref) => {
        const expect = await f.oid('old');
        return expect && isZeroId(expect) ? f.fail('zero <old-oid>') : { op: 'delete', ref, expect };
      },
    ],
  ],
  ['verify', [2, async (f, ref) => ({ op: 'verify', ref, expect: (await f.oid('old')) ?? 'absent' })]],
  [
    'symref-update',
    [4, async (f, ref, context) => ({ op: 'update', ref, to: newTarget(f), expect: await oldValue(f, context) })],
  ],
  ['symref-create', [2, (f, ref) => ({ op: 'update', ref, to: newTarget(f), expect: 'absent' })]],
  ['symref-delete', [2, (f, ref) => ({ op: 'delete', ref, expect: symbolic(f.name()) })]],
  ['symref-verify', [2, (f, ref) => ({ op: 'verify', ref, expect: symbolic(f.name()) ?? 'absent' })]],
]);
