import { decode, toBinary } from '../../base/text.js';
import type { GitObject } from '../../objects/ids.js';
import { type Headed, parseHeaded } from '../../objects/parse.js';
import type { Context } from '../context.js';
import { die, unsupported } from '../exit.js';
import { abbreviation } from '../formats/abbreviation.js';
import { dateFormat } from '../formats/dates.js';
import { sanitize, splitMessage } from '../formats/messages.js';
import { type Atom, badArgument, type Item, type Value } from './values.js';

/** A field of an object. `headed` is there for commits and tags. */
type Field = (object: GitObject, headed: Headed | undefined) => Value | Promise<Value>;

const numeric = (number: number): Value => ({ text: String(number), number });
const NO_NUMBER: Value = { text: '', number: 0 };
const EMAIL = { whole: /<[^>]*>/, trim: /(?<=<)[^>]*(?=>)/, localpart: /(?<=<)([^@]*(?=@)|[^>]*(?=>))/ };

function idFormat(context: Context, name: string, argument: string | undefined): (oid: string) => Promise<string> {
  if (argument === undefined || argument === 'short') return abbreviation(context, argument !== undefined);
  const length = /^short=(.*)$/s.exec(argument)?.[1] ?? badArgument(name, argument);
  return /^0*[1-9]\d*$/.test(length)
    ? abbreviation(context, length)
    : die(`positive value expected '${length}' in %(${name}:${argument})`);
}

function personField(context: Context, name: string, role: string, part: string, argument: string | undefined): Field {
  if (argument?.includes('mailmap')) unsupported('the mailmap');
  const isKnown = part === 'date' || (part === 'email' && /^(trim|localpart)$/.test(argument ?? ''));
  if (argument !== undefined && !isKnown) badArgument(name, argument);
  return ({ type }, headed) => {
    const line = headed?.values(role !== 'creator' ? role : type === 'tag' ? 'tagger' : 'committer')[0];
    if (line === undefined) return part === 'date' && !argument ? NO_NUMBER : '';
    // Here git looks for each part by itself, so an odd line is split otherwise than in a log.
    if (part === 'email') return EMAIL[(argument ?? 'whole') as keyof typeof EMAIL].exec(line)?.[0] ?? '';
    if (part !== 'date') return part === 'name' ? (/^(.*?) </s.exec(line)?.[1] ?? '') : line;
    const [, seconds, zone] = /> \s*(\d*)\s*([+-]\d+)?/.exec(line) ?? [];
    if (seconds === undefined) return argument ? '' : NO_NUMBER;
    const signature = { timestamp: Number(seconds), timezone: zone ?? '+0000' };
    const text = dateFormat(argument ?? 'default', context.info.now)(signature);
    return argument === undefined ? { text, number: signature.timestamp } : text;
  };
}

function messageField(name: string, argument: string | undefined): Field {
  if (argument?.startsWith('trailers')) unsupported('the atom %(trailers)');
  if (name === 'body' && argument) die('%(body) does not take arguments');
  const lines = name === 'contents' ? /^lines=(.*)$/s.exec(argument ?? '')?.[1] : undefined;
  if (lines !== undefined && !/^\d+$/.test(lines)) die(`positive value expected contents:lines=${lines}`);
  const known = name === 'subject' ? /^sanitize$/ : /^(subject|body|signature|size|lines=.*)$/;
  if (argument !== undefined && !known.test(argument)) badArgument(name, argument);
  return (_, headed) => {
    if (!headed) return argument === 'size' ? NO_NUMBER : '';
    const parts = splitMessage(headed.message);
    if (argument === 'size') return numeric(toBinary(parts.contents).length);
    if (argument === 'sanitize') return sanitize(parts.subject);
    if (name === 'body') return parts.body + parts.signature;
    if (lines === undefined) return parts[(argument ?? name) as keyof typeof parts];
    const unsigned = parts.contents.slice(0, parts.contents.length - parts.signature.length);
    return unsigned.replace(/\n$/, '').split('\n').slice(0, Number(lines)).join('\n    ');
  };
}

function fieldOf(context: Context, name: string, argument: string | undefined): Field | undefined {
  const person = /^(author|committer|tagger)(name|email|date|)$/.exec(name) ?? /^(creator)(date|)$/.exec(name);
  if (person) return personField(context, name, person[1], person[2], argument);
  switch (name) {
    case 'objectsize':
      if (argument === 'disk') unsupported('the atom %(objectsize:disk)');
      return argument ? badArgument(name, argument) : ({ data }) => numeric(data.length);
    case 'raw':
      if (argument && argument !== 'size') badArgument(name, argument);
      return ({ data }) => (argument ? numeric(data.length) : decode(data));
    case 'tree':
    case 'parent': {
      const format = idFormat(context, name, argument);
      return async ({ type }, headed) =>
        type === 'commit' ? (await Promise.all(headed?.values(name).map(format) ?? [])).join(' ') : '';
    }
    case 'numparent':
      return ({ type }, headed) => (type === 'commit' && headed ? numeric(headed.values('parent').length) : NO_NUMBER);
    case 'object':
    case 'type':
    case 'tag':
      return ({ type }, headed) => (type === 'tag' && headed?.values(name)[0]) || '';
    case 'subject':
    case 'body':
    case 'contents':
      return messageField(name, argument);
    default:
      return undefined;
  }
}

async function peeledOf(context: Context, { oid, peeled }: Item): Promise<string | undefined> {
  return peeled ?? ((await context.typeOf(oid)) === 'tag' ? die('bad tag') : undefined);
}

/** An atom about the object that a ref points at or, with `peel`, the one that its tag does. */
export function objectAtom(
  context: Context,
  name: string,
  argument: string | undefined,
  peel: boolean,
): Atom | undefined {
  if (name === 'objectname') {
    const format = idFormat(context, name, argument);
    if (!peel) return ({ oid }) => format(oid);
    return async (item) => ((await peeledOf(context, item)) ? format(item.peeled as string) : '');
  }
  const missing = (oid: string, item: Item): never => die(`missing object ${oid} for ${item.name}`);
  if (name === 'objecttype') {
    if (argument) die('%(objecttype) does not take arguments');
    return async (item) => {
      const oid = peel ? await peeledOf(context, item) : item.oid;
      return oid ? ((await context.typeOf(oid)) ?? missing(oid, item)) : '';
    };
  }
  const field = fieldOf(context, name, argument);
  if (!field) return undefined;
  return async (item) => {
    const oid = peel ? await peeledOf(context, item) : item.oid;
    if (!oid) return /size$|date$|^numparent$/.test(argument ?? name) ? NO_NUMBER : '';
    const object = (await context.object(oid)) ?? missing(oid, item);
    return field(object, object.type === 'commit' || object.type === 'tag' ? parseHeaded(object.data) : undefined);
  };
}
