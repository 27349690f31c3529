import { parseCommit } from '../objects/parse.js';
import type { Draft } from '../repository/api.js';

/** What `git tag` writes in a tag's reflog. `action` is `GIT_REFLOG_ACTION`. */
export async function tagLogMessage(repo: Draft, oid: string, action?: string): Promise<string> {
  const object = await repo.readObject(oid);
  let what = object ? `${object.type === 'tag' ? 'other tag' : object.type} object` : 'object of unknown type';
  if (object?.type === 'commit') {
    const { message, committer } = parseCommit(oid, object.data);
    what = `${message.replace(/^\n+/, '').split('\n')[0]}, ${new Date(committer.timestamp * 1000).toJSON()?.slice(0, 10)}`;
  }
  return `${action ?? `tag: tagging ${await repo.abbreviate(oid)}`} (${what})`;
}
