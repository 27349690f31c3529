import { parseBoolean } from '../../config/config.js';
import type { ConfigEdit } from '../../config/edit.js';
import { HEADS } from '../../refs/names.js';
import { applyRefspecs, remoteNames } from '../../revisions/tracking.js';
import type { Context } from '../context.js';
import { die } from '../exit.js';
import { refusal } from '../wording.js';
import { claimBranchName } from './names.js';

/** When a new branch gets an upstream: `branch.autoSetupMerge`'s values, and `direct` where it was asked for. */
export type Track = 'never' | 'remote' | 'always' | 'inherit' | 'simple' | 'direct';

export function configuredTrack({ config }: Context): Track {
  const value = config.all('branch.autoSetupMerge').at(-1);
  if (value === 'always' || value === 'inherit' || value === 'simple') return value;
  return value === undefined || parseBoolean(value) ? 'remote' : 'never';
}

/** The remotes whose fetches end up in `ref`, and from where. */
function sourcesOf({ config }: Context, ref: string): { remote: string; merges: string[] }[] {
  return remoteNames(config).flatMap((remote) => {
    const source = applyRefspecs(config.all(`remote.${remote}.fetch`), ref, true);
    return source === undefined ? [] : [{ remote, merges: [source] }];
  });
}

/** The commit that a start point names, and the branch, if it names one. */
export async function resolveStart(
  context: Context,
  text: string,
  mustBeBranch: boolean,
): Promise<{ oid: string; branch?: string }> {
  const sides = text.split('...');
  const ends = sides.length === 2 ? await Promise.all(sides.map((side) => context.oid(side || 'HEAD'))) : [];
  const bases = ends[0] && ends[1] ? await context.repo.mergeBases(ends[0], [ends[1]]) : [];
  const { oid, refs } = bases.length === 1 ? { oid: bases[0], refs: [] } : await context.revision(text);
  if (!oid)
    die(mustBeBranch ? `the requested upstream branch '${text}' does not exist` : `not a valid object name: '${text}'`);
  if (refs.length > 1) die(`ambiguous object name: '${text}'`);
  const ref = refs[0]?.resolved;
  const branch = ref && (ref.startsWith(HEADS) || sourcesOf(context, ref).length > 0) ? ref : undefined;
  if (mustBeBranch && !branch) die(`cannot set up tracking information; starting point '${text}' is not a branch`);
  return { oid: (await context.commit(oid)) ?? die(`not a valid branch point: '${text}'`), branch };
}

function upstreamFor(
  context: Context,
  name: string,
  start: string,
  track: Track,
): { remote: string; merges: string[] } | undefined {
  if (track === 'inherit') {
    const from = start.replace(HEADS, '');
    const [remote, merges] = [
      context.config.string(`branch.${from}.remote`),
      context.config.all(`branch.${from}.merge`).map(String),
    ];
    if (remote && merges.length > 0) return { remote, merges };
    return void context.warn(
      `asked to inherit tracking from '${from}', but no ${remote ? 'merge configuration' : 'remote'} is set`,
    );
  }
  const [source, another] = sourcesOf(context, start);
  if (another) die(`not tracking: ambiguous information for ref '${start}'`);
  if (!source) return track === 'always' || track === 'direct' ? { remote: '.', merges: [start] } : undefined;
  return track === 'simple' && source.merges[0] !== HEADS + name ? undefined : source;
}

export async function setUpTracking(
  context: Context,
  name: string,
  start: string,
  track: Track,
  quiet: boolean,
): Promise<void> {
  const upstream = track === 'never' ? undefined : upstreamFor(context, name, start, track);
  if (!upstream) return;
  const { remote, merges } = upstream;
  if (remote === '.' && merges.includes(HEADS + name))
    return context.warn(`not setting branch '${name}' as its own upstream`);
  const rebases = ['always', remote === '.' ? 'local' : 'remote'].includes(
    context.config.string('branch.autoSetupRebase') ?? '',
  );
  const key = (setting: string): string => `branch.${name}.${setting}`;
  await context.repo.editConfig([
    { op: 'set', key: key('remote'), value: remote },
    { op: 'unset', key: key('merge') },
    ...merges.map((value): ConfigEdit => ({ op: 'add', key: key('merge'), value })),
    ...(rebases ? [{ op: 'set', key: key('rebase'), value: 'true' } as const] : []),
  ]);
  const shown = merges.map((merge) => (remote === '.' ? '' : `${remote}/`) + merge.replace(/^refs\/heads\//, ''));
  if (quiet) return;
  if (shown.length > 1) context.say([`branch '${name}' set up to track:`, ...shown].join('\n  '));
  else context.say(`branch '${name}' set up to track '${shown[0]}'${rebases ? ' by rebasing' : ''}.`);
}

export interface CreateOptions {
  force: boolean;
  /** The files follow, so it may be the current branch. */
  isSwitching?: boolean;
  track: Track;
  createReflog: boolean;
  quiet: boolean;
}

export async function createBranch(
  context: Context,
  name: string,
  start: string,
  options: CreateOptions,
): Promise<void> {
  const { ref, exists } = await claimBranchName(context, name, options.force, options.isSwitching);
  const { oid, branch } = await resolveStart(context, start, options.track === 'direct');
  const message = `branch: ${exists ? 'Reset to' : 'Created from'} ${start}`;
  const problem = await refusal(
    context.writer.updateRef(ref, oid, {
      expect: exists ? undefined : 'absent',
      message,
      createReflog: options.createReflog,
    }),
  );
  if (problem !== undefined) die(problem);
  if (branch) await setUpTracking(context, ref.slice(HEADS.length), branch, options.track, options.quiet);
}
