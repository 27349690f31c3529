import { currentBranch } from '../../commands/branches/names.js';
import type { Context } from '../../commands/context.js';
import { die, Exit, unsupported } from '../../commands/exit.js';
import type { Options } from '../../commands/options.js';
import { HEADS } from '../../refs/names.js';
import { defaultRemote, type Remote, refNamed } from './connection.js';

/** One ref of the remote's that is to change. */
export interface Push {
  /** What the user called it, or the full name of the ref that is sent. */
  source: string;
  /** `null` deletes it. */
  oid: string | null;
  target: string;
  isForced: boolean;
}

export function refuse({ url }: Remote, problem?: string): Exit {
  return new Exit(1, `${problem ? `error: ${problem}\n` : ''}error: failed to push some refs to '${url}'\n`);
}

async function fromRefspec(context: Context, remote: Remote, refspec: string): Promise<Push> {
  if (refspec.includes('*') || refspec === ':') unsupported('a pattern in a push');
  const [, plus, from, to] = /^(\+?)(.*?)(?::([^:]*))?$/s.exec(refspec) as (string | undefined)[];
  const { oid, refs } = from ? await context.revision(from) : { oid: null, refs: [] };
  if (from && !oid) throw refuse(remote, `src refspec ${from} does not match any`);
  if (refs.length > 1) throw refuse(remote, `src refspec ${from} matches more than one`);
  const own = from?.includes('@{') ? undefined : refs[0]?.resolved;
  const name = to ?? (own?.startsWith('refs/') ? own : (from as string));
  if (remote.refs.has(HEADS + name) && remote.refs.has(`refs/tags/${name}`))
    throw refuse(remote, `dst refspec ${name} matches more than one`);
  const folder = own && /^refs\/(heads|tags)\//.exec(own)?.[0];
  const target =
    (name === 'HEAD' ? undefined : refNamed(remote.refs, name)) ??
    (name.startsWith('refs/') ? name : folder && folder + name);
  if (!from && !remote.refs.has(target ?? ''))
    throw refuse(remote, `unable to delete '${name}': remote ref does not exist`);
  if (!target)
    throw refuse(
      remote,
      `The destination you provided is not a full refname\nhint: Name a new branch in full: ${from}:refs/heads/<name>`,
    );
  return { source: from === 'HEAD' ? from : (own ?? from ?? ''), oid, target, isForced: plus !== '' };
}

/** What a plain `git push` sends (`push.default` in `git help config`). */
async function defaultRefspec(context: Context, remote: Remote): Promise<string> {
  const { config } = context;
  const branch =
    (await currentBranch(context)) ??
    die(`You are not currently on a branch.\nhint: Say where this commit goes: git push ${remote.name} HEAD:<branch>`);
  const [ref, mode] = [HEADS + branch, config.string('push.default') ?? 'simple'];
  if (mode === 'matching' || mode === 'nothing') unsupported(`push.default=${mode}`);
  if (mode === 'current' || remote.name !== (await defaultRemote(context))) return ref;
  const upstream =
    config.string(`branch.${branch}.merge`) ?? (config.boolean('push.autoSetupRemote') ? ref : undefined);
  if (!upstream)
    die(
      `The current branch ${branch} has no upstream branch.\nhint: To push it, and make that its upstream: git push --set-upstream ${remote.name} ${branch}`,
    );
  if (mode === 'simple' && upstream !== ref)
    die(
      `The upstream branch of your current branch does not match\nthe name of your current branch.\nhint: Say where it goes: git push ${remote.name} HEAD:<branch>`,
    );
  return `${ref}:${upstream}`;
}

export async function pushesFor(context: Context, remote: Remote, options: Options): Promise<Push[]> {
  const given = options.args.slice(1);
  if (options.has('delete') && given.length === 0) die("--delete doesn't make sense without any refs");
  const refspecs = given.map((name) => (options.has('delete') ? `:${name}` : name));
  for (const [option, prefix] of Object.entries({ all: HEADS, tags: 'refs/tags/' }))
    if (options.has(option)) refspecs.push(...(await context.repo.listRefs({ prefix })).map(({ name }) => name));
  if (refspecs.length === 0 && !options.has('all') && !options.has('tags'))
    refspecs.push(await defaultRefspec(context, remote));
  const pushes: Push[] = [];
  for (const refspec of refspecs) pushes.push(await fromRefspec(context, remote, refspec));
  return pushes;
}
