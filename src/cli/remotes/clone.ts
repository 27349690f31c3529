import type { ShellCommand } from '../../commands/context.js';
import { die, unsupported, usage } from '../../commands/exit.js';
import { parseOptions } from '../../commands/options.js';
import { basename, resolvePath } from '../../fs/path.js';
import { readCommit } from '../../porcelain/commits.js';
import { remoteSettings, upstreamSettings } from '../../porcelain/remotes/fetching.js';
import { copyObjects } from '../../porcelain/remotes/transfer.js';
import { switchToCommit } from '../../porcelain/switch.js';
import { withWorkspace } from '../../porcelain/workspace.js';
import { HEADS } from '../../refs/names.js';
import type { RefEdit } from '../../refs/types.js';
import type { Repo } from '../../repository/api.js';
import { openAt, requireRoom, runJob } from '../frame.js';
import { openUrl } from './connection.js';

const SYNOPSIS = 'git clone [--bare] [-b <branch>] <path> [<directory>]';
const TRACKING = 'refs/remotes/origin/';

export const clone: ShellCommand = async (shell, argv) => {
  const options = parseOptions(argv, 'bare b|branch= q|quiet !mirror !depth= !o|origin= !n|no-checkout', SYNOPSIS);
  const [url, given] = options.args.length === 1 || options.args.length === 2 ? options.args : usage(SYNOPSIS);
  const source = (await openUrl(shell, shell.cwd, url)) ?? die(`repository '${url}' does not exist`);
  const [bare, isQuiet, named] = [options.has('bare'), options.has('quiet'), options.string('branch')];
  const name = given ?? basename(source.path.replace(/\/?\.git$/, '')) + (bare ? '.git' : '');
  const dir = resolvePath(shell.cwd, name);
  await requireRoom(shell, dir, `destination path '${name}' already exists and is not an empty directory.`);
  const ref = named === undefined ? source.head : HEADS + named;
  const tip = source.refs.get(ref ?? 'HEAD');
  if (named !== undefined && !tip) die(`Remote branch ${named} not found in upstream origin`);
  if (!isQuiet) shell.printError(`Cloning into ${bare ? 'bare repository ' : ''}'${name}'...\n`);

  const branch = ref?.slice(HEADS.length);
  const origin = /^(\/|file:)/.test(url) ? url : `${shell.cwd.replace(/\/$/, '')}/${url}`;
  const { objectFormat } = await source.repo.info();
  await (shell.repositories ?? unsupported('a second repository')).create({
    dir,
    bare,
    objectFormat,
    defaultBranch: branch,
  });
  const repo = (await openAt(shell, dir)) as Repo;
  const copied = [...source.refs].filter(([one]) => /^refs\/(heads|tags)\//.test(one));
  await copyObjects(source.repo, repo, [...copied.map(([, oid]) => oid), ...(tip ? [tip] : [])]);
  await runJob(repo, 'clone', async (job) => {
    const draft = job.repo;
    const message = `clone: from ${origin}`;
    const edits = copied.map(
      ([one, to]): RefEdit => ({ op: 'update', ref: bare ? one : one.replace(HEADS, TRACKING), to }),
    );
    await draft.editConfig(remoteSettings('origin', origin).slice(0, bare ? 1 : 2));
    // Git logs none of these.
    await draft.with({ config: { 'core.logAllRefUpdates': 'false' } }).transaction(edits);
    if (bare) return;
    if (source.head && source.refs.has(source.head))
      await draft.updateRef(
        `${TRACKING}HEAD`,
        { symbolic: source.head.replace(HEADS, TRACKING) },
        { deref: false, message },
      );
    if (ref) await draft.editConfig(upstreamSettings(branch as string, 'origin', ref));
    if (!tip) return;
    await withWorkspace(job, async (workspace) => {
      await switchToCommit(workspace, await readCommit(draft, tip));
      await draft.updateRef('HEAD', tip, { deref: ref !== undefined, message });
    });
  });
  if (copied.length === 0) shell.printError('warning: You appear to have cloned an empty repository.\n');
  if (!isQuiet) shell.printError('done.\n');
  if (copied.length > 0 && !tip && !bare)
    shell.printError('warning: remote HEAD refers to nonexistent ref, unable to checkout\n');
  return 0;
};
