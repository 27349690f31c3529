import { zlibSync } from 'fflate';
import * as is from '../base/arguments.js';
import { toBytes } from '../base/bytes.js';
import { type GitObject, OBJECT_TYPES, type ObjectType, withHeader } from '../objects/ids.js';
import { parseLoose } from '../objects/loose.js';
import { wrongType } from '../porcelain/commands/errors.js';
import type { FoundObject } from '../porcelain/commands/lookup.js';
import type { ResultOf } from '../porcelain/commands/run.js';
import type { Handler, Invocation } from './invocation.js';
import { fromParsed, toCommit, toTag, toTree } from './shapes.js';

// The functions that read and write objects, and `log`.

const textOf = (data: Uint8Array): string => new TextDecoder('utf-8', { ignoreBOM: true }).decode(data);

function read(call: Invocation, peelTo?: ObjectType): Promise<ResultOf<'readObject'>> {
  const filepath = (call.args.filepath ?? undefined) as string | undefined;
  is.optional(is.string)(filepath, `${call.name}: filepath`);
  return call.send('readObject', { oid: call.required('oid'), filepath, peelTo });
}

function parsed({ oid, type, data }: FoundObject, encoding: string | undefined): unknown {
  if (type === 'commit') return toCommit(textOf(data)).commit;
  if (type === 'tag') return toTag(textOf(data)).tag;
  return type === 'tree' ? toTree(oid, data) : Buffer.from(data).toString(encoding as BufferEncoding);
}

const FORMATS = is.oneOf('parsed', 'content', 'wrapped', 'deflated');

const readObject: Handler = async (call) => {
  const [format, encoding] = [call.text('format') ?? 'parsed', call.text('encoding')];
  FORMATS(format, 'readObject: format');
  const object = await read(call);
  const { oid, type, data, source } = object;
  const place = { oid, ...(source && { source }) };
  if (format === 'wrapped') return { ...place, type: format, format, object: Buffer.from(withHeader(object)) };
  if (format === 'deflated')
    return { ...place, type: format, format, object: Buffer.from(zlibSync(withHeader(object))) };
  if (format === 'content') return { ...place, type, format, object: Buffer.from(data) };
  if (type === 'blob' && !encoding) return { ...place, type, format: 'content', object: data };
  return { ...place, type, format, object: parsed(object, encoding) };
};

function objectToWrite(call: Invocation): GitObject {
  const format = call.text('format') ?? 'parsed';
  FORMATS(format, 'writeObject: format');
  const object = call.required<string | Uint8Array>('object');
  if (format === 'deflated') return parseLoose(toBytes(object), 'the object');
  if (format === 'wrapped') return parseLoose(zlibSync(toBytes(object), { level: 0 }), 'the object');
  const type = call.args.type as ObjectType;
  if (!OBJECT_TYPES.includes(type)) throw wrongType(call.text('oid') ?? '', type, 'blob|commit|tag|tree');
  const isEncoded = type === 'blob' && typeof object === 'string';
  return {
    type,
    data: fromParsed(type, isEncoded ? Buffer.from(object, call.text('encoding') as BufferEncoding) : object),
  };
}

const write = (call: Invocation, { type, data }: GitObject): Promise<string> =>
  call.send('writeObject', { type, data: new Uint8Array(data) });

const writer =
  (type: ObjectType): Handler =>
  (call) =>
    write(call, { type, data: fromParsed(type, call.required(type)) });

const log: Handler = async (call) => {
  const { depth, since, author } = call.args as { depth?: number; since?: Date; author?: string | RegExp | null };
  const pattern = author === undefined || author === null ? undefined : new RegExp(author).source;
  const entries = await call.send('log', {
    ref: call.text('ref') ?? 'HEAD',
    depth,
    since: since ? Math.floor(since.valueOf() / 1000) : undefined,
    author: pattern,
    filepath: call.text('filepath'),
    force: call.flag('force'),
    follow: call.flag('follow'),
    includeChanges: call.flag('includeChanges'),
  });
  return entries.map(({ oid, text, changes }) => {
    const { commit, payload } = toCommit(text);
    return { oid, commit: changes ? { ...commit, changes } : commit, payload };
  });
};

export const OBJECT_FUNCTIONS: Record<string, Handler> = {
  readObject,
  log,
  readBlob: (call) => read(call, 'blob').then(({ oid, data }) => ({ oid, blob: data })),
  readTree: (call) => read(call, 'tree').then(({ oid, data }) => ({ oid, tree: toTree(oid, data) })),
  async readCommit(call) {
    const { oid, data } = await call.send('readObject', { oid: call.required('oid'), peelTo: 'commit' });
    return { oid, ...toCommit(textOf(data)) };
  },
  async readTag(call) {
    const { oid, type, data } = await call.send('readObject', { oid: call.required('oid') });
    if (type !== 'tag') throw wrongType(oid, type, 'tag');
    return { oid, ...toTag(textOf(data)) };
  },
  writeObject: (call) => write(call, objectToWrite(call)),
  writeBlob: writer('blob'),
  writeTree: writer('tree'),
  writeCommit: writer('commit'),
  writeTag: writer('tag'),
  expandOid: (call) => call.send('expandOid', { oid: call.required('oid') }),
  findMergeBase: (call) => call.send('findMergeBase', { oids: call.texts('oids') }),
  isDescendent(call) {
    const { depth = -1 } = call.args as { depth?: number };
    return call.send('isDescendent', { oid: call.required('oid'), ancestor: call.required('ancestor'), depth });
  },
};
