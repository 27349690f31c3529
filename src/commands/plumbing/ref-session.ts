import { hasCode, type RefkeepError } from '../../base/errors.js';
import { encode, encodingHint } from '../../base/text.js';
import { zeroId } from '../../objects/ids.js';
import { requireWritableName } from '../../refs/edits.js';
import { checkNewValue } from '../../refs/expectations.js';
import { invalidName, isSafeName } from '../../refs/names.js';
import type { Expectation, RefEdit, Rejection, TransactionOptions } from '../../refs/types.js';
import type { PreparedTransaction } from '../../repository/api.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';
import { inGitsWords, refusal } from '../wording.js';
import { EDIT_VERBS, Fields } from './ref-instructions.js';

const CONTROL_VERBS = ['start', 'prepare', 'commit', 'abort'];
const STALE_REASONS: Record<string, string> = {
  exists: 'reference already exists',
  missing: 'reference does not exist',
  differs: 'incorrect old value provided',
  'not-symbolic': 'expected symref but found regular ref',
};

/** Git checks names and objects as each edit is queued, before any lock. It deletes only safe names. */
export async function checkEarly(context: Context, edit: RefEdit): Promise<void> {
  const to = edit.op === 'update' ? edit.to : undefined;
  if (typeof to === 'string' || edit.ref.endsWith('_HEAD')) requireWritableName(edit.ref, true);
  if (typeof to === 'string') checkNewValue(edit.ref, to, (await context.object(to))?.type);
  else if (!isSafeName(edit.ref)) throw invalidName(edit.ref, { rule: 'not-full', message: 'is outside refs/' });
}

/** `update-ref --stdin`. It answers each line as it arrives. */
export class RefSession {
  #state: 'open' | 'started' | 'prepared' | 'closed' = 'open';
  #edits: RefEdit[] = [];
  #prepared: PreparedTransaction | undefined;
  #deref: boolean;

  constructor(
    private readonly context: Context,
    private readonly nul: boolean,
    private readonly derefByDefault: boolean,
    private readonly options: TransactionOptions,
  ) {
    this.#deref = derefByDefault;
  }

  async run(): Promise<void> {
    const { stdin } = this.context.shell;
    const terminator = this.nul ? '\0' : '\n';
    try {
      for (let line = await stdin.record(terminator); line !== ''; line = await stdin.record(terminator)) {
        const verb = this.#verbOf(line, terminator);
        for (let more = this.nul ? (EDIT_VERBS.get(verb)?.[0] ?? 0) : 0; more > 1; more--)
          line += await stdin.record('\0');
        this.#advance(verb);
        await this.#obey(verb, line.slice(verb.length + 1));
      }
      if (this.#state === 'open') await this.#commit('');
      if (this.#state === 'started') await this.#abort();
    } finally {
      await this.#prepared?.abort();
    }
  }

  #verbOf(line: string, terminator: string): string {
    const shown = line.split('\0')[0];
    if (line[0] === terminator) die('empty command in input');
    if (/^[ \t\r\n]/.test(line)) die(`whitespace before command: ${shown}`);
    const verb = /^[a-z-]*/.exec(line)?.[0] ?? '';
    const after = line[verb.length] ?? '\0';
    if (
      CONTROL_VERBS.includes(verb) ? after === terminator : (EDIT_VERBS.has(verb) || verb === 'option') && after === ' '
    )
      return verb;
    const cause = after === '\r' ? ' (the line ends in CRLF, and git accepts only LF)' : encodingHint(encode(line));
    return die(`unknown command: ${shown}${cause && `\nhint: ${cause.slice(2, -1)}`}`);
  }

  #advance(verb: string): void {
    const closes = verb === 'commit' || verb === 'abort';
    if (this.#state === 'started' && verb === 'start') die('cannot restart ongoing transaction');
    if (this.#state === 'prepared' && !closes) die('prepared transactions can only be closed');
    if (this.#state === 'closed' && verb !== 'start') die('transaction is closed');
    if (CONTROL_VERBS.includes(verb)) this.#state = closes ? 'closed' : verb === 'start' ? 'started' : 'prepared';
  }

  async #obey(verb: string, text: string): Promise<void> {
    if (verb === 'option') {
      if (text !== (this.nul ? 'no-deref\0' : 'no-deref\n')) die(`option unknown: ${text.split('\0')[0]}`);
      this.#deref = false;
      return;
    }
    const read = EDIT_VERBS.get(verb)?.[1];
    if (read) {
      if (this.#deref && /^symref-(delete|verify)/.test(verb)) die(`${verb}: cannot operate with deref mode`);
      const fields = new Fields(this.context, verb, text, this.nul);
      const edit = await read(fields, fields.ref(), this.context);
      fields.end();
      return this.#queue(verb, { ...edit, deref: this.#deref, ...(/delete/.test(verb) && { createReflog: false }) });
    }
    if (verb === 'prepare') await this.#prepare();
    if (verb === 'commit') await this.#commit('commit: ');
    if (verb === 'abort') await this.#abort();
    if (this.#state === 'closed') [this.#edits, this.#prepared] = [[], undefined];
    this.context.say(`${verb}: ok`);
  }

  async #queue(verb: string, edit: RefEdit): Promise<void> {
    this.#deref = this.derefByDefault;
    try {
      await checkEarly(this.context, edit);
      this.#edits.push(edit);
    } catch (error) {
      if (!this.options.partial || !hasCode(error, 'MISSING_OBJECT', 'WRONG_TYPE')) throw error;
      this.context.error(error.message);
      this.#sayRejected({ ...edit, expect: verb === 'create' ? undefined : edit.expect }, error);
    }
  }

  #abort(): Promise<void> {
    return this.#prepared?.abort() ?? this.context.writer.tellAborted(this.#edits);
  }

  async #prepare(): Promise<void> {
    const preparing = this.context.writer.prepare(this.#edits, this.options);
    const problem = await refusal(preparing);
    if (problem) die(`prepare: ${problem}`);
    this.#prepared = await preparing;
  }

  async #commit(label: string): Promise<void> {
    const prepared = this.#prepared;
    const result = prepared
      ? prepared.commit().then(() => prepared)
      : this.context.writer.transaction(this.#edits, this.options);
    const problem = await refusal(result);
    if (problem) die(label + problem);
    // Git reports as it finds: first what was given, then what symrefs led to, then conflicts among the names.
    const late = ({ error }: Rejection): number =>
      Number(error.referent !== undefined) +
      (error.code === 'NAME_CONFLICT' && !error.message.startsWith('cannot lock') ? 2 : 0);
    for (const { index, error } of (await result).rejected.toSorted((a, b) => late(a) - late(b))) {
      this.context.error(inGitsWords(error));
      this.#sayRejected(this.#edits[index], error);
    }
  }

  #sayRejected(edit: RefEdit, { code, reason = '', referent }: RefkeepError): void {
    const zero = zeroId(this.context.info.objectFormat);
    const shown = (value: Expectation | undefined): string =>
      typeof value === 'object' || value === 'absent' ? zero : (value ?? '(null)');
    const to = edit.op === 'update' ? edit.to : edit.op === 'delete' ? zero : undefined;
    const why =
      code === 'STALE'
        ? STALE_REASONS[reason]
        : /OBJECT|TYPE/.test(code)
          ? 'invalid new value provided'
          : 'refname conflict';
    this.context.say(`rejected ${referent ?? edit.ref} ${shown(to)} ${shown(edit.expect)} ${why}`);
  }
}
