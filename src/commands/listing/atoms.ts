import type { Tracking } from '../../revisions/tracking.js';
import { checkedOutBranches } from '../branches/names.js';
import type { Context } from '../context.js';
import { die, unsupported } from '../exit.js';
import { objectAtom } from './object-atoms.js';
import { type Atom, badArgument, type Item } from './values.js';

/** `:short`, `:lstrip=<n>` and `:rstrip=<n>`. */
function nameFormat(
  context: Context,
  atom: string,
  argument: string | undefined,
): (name: string) => string | Promise<string> {
  if (argument === undefined) return (name) => name;
  if (argument === 'short') return (name) => context.repo.shortenRef(name);
  const [, side, digits] = /^([lr]?)strip=(.*)$/s.exec(argument) ?? badArgument(atom, argument);
  if (!/^[+-]?\d+$/.test(digits)) die(`Integer value expected refname:${side || 'l'}strip=${digits}`);
  return (name) => {
    const parts = name.split('/');
    const count = Number(digits) < 0 ? Math.max(0, parts.length + Number(digits)) : Number(digits);
    return (side === 'r' ? parts.slice(0, Math.max(0, parts.length - count)) : parts.slice(count)).join('/');
  };
}

/** Counts for all the listed refs at the first question, which costs one walk. */
function aheadBehindAtom(context: Context, base: string): Atom {
  const counts = new Map<string, string>();
  return async ({ oid }) => {
    const commit = await context.commit(oid);
    if (commit && !counts.has(commit)) {
      const all = await Promise.all(context.expected.map((other) => context.commit(other, true)));
      const tips = [...new Set([commit, ...all.filter((tip) => tip !== null)])];
      for (const [i, { ahead, behind }] of (await context.repo.aheadBehind(tips, base)).entries())
        counts.set(tips[i], `${ahead} ${behind}`);
    }
    return counts.get(commit ?? '') ?? '';
  };
}

/** `'ahead 1, behind 2'`, `'gone'`, or nothing if the two are the same. */
export async function trackingSummary(context: Context, oid: string, { ref }: Tracking): Promise<string> {
  const theirs = await context.refOid(ref);
  if (!theirs || !(await context.commit(theirs))) return 'gone';
  const [{ ahead, behind }] = await context.repo.aheadBehind([oid], theirs);
  return [ahead && `ahead ${ahead}`, behind && `behind ${behind}`].filter(Boolean).join(', ');
}

function trackingAtom(context: Context, kind: 'upstream' | 'push', argument: string | undefined): Atom {
  const words = argument?.split(',') ?? [];
  const mode = words.findLast((word) => word !== 'nobracket');
  const isName = (word: string): boolean => !/^(track|trackshort|remotename|remoteref|nobracket)$/.test(word);
  const format = nameFormat(context, kind, words.some(isName) ? argument : undefined);
  return async ({ name, oid }) => {
    const branch = /^refs\/heads\/(.*)$/s.exec(name)?.[1];
    const tracking = branch === undefined ? null : await context.repo.readTracking(branch, kind);
    const { config } = context;
    if (mode === 'remotename' && branch !== undefined && (tracking || kind === 'push')) {
      const pushRemote = config.string(`branch.${branch}.pushRemote`) ?? config.string('remote.pushDefault');
      return (kind === 'push' ? pushRemote : undefined) ?? config.string(`branch.${branch}.remote`) ?? '';
    }
    if (!tracking) return '';
    if (mode === 'remoteref')
      return kind === 'upstream' || config.all(`remote.${tracking.remote}.push`).length > 0 ? tracking.remoteRef : '';
    if (mode !== 'track' && mode !== 'trackshort') return format(tracking.ref);
    const summary = await trackingSummary(context, oid, tracking);
    if (mode === 'track') return summary && (words.includes('nobracket') ? summary : `[${summary}]`);
    return summary === 'gone'
      ? ''
      : (summary.includes('behind') ? '<' : '') + (summary.includes('ahead') ? '>' : '') || '=';
  };
}

/** Compiles what stands between `%(` and `)`, other than the atoms that give a format its structure. */
export async function compileAtom(context: Context, text: string): Promise<Atom> {
  const [, star, name, given] = /^(\*?)([^:]*)(?::(.*))?$/s.exec(text) as string[];
  const argument = given || undefined;
  const ofRef = (
    format: (name: string) => string | Promise<string>,
    pick: (item: Item) => string | undefined,
  ): Atom => {
    return async (item) => {
      const picked = pick(item);
      return (picked === undefined ? '' : await format(picked)) + (star && '^{}');
    };
  };
  switch (name) {
    case '':
      return text === star ? die(`malformed field name: ${text}`) : die(`unknown field name: ${text}`);
    case 'refname': {
      const atom = ofRef(nameFormat(context, name, argument), (item) => item.name);
      return (item) => item.description ?? atom(item);
    }
    case 'symref':
      return ofRef(nameFormat(context, name, argument), (item) => item.target);
    case 'upstream':
    case 'push':
      return trackingAtom(context, name, argument);
    case 'HEAD': {
      if (argument) die('%(HEAD) does not take arguments');
      const head = await context.follow('HEAD');
      return (item) => (head?.ref && head.name === item.name ? '*' : ' ');
    }
    case 'worktreepath': {
      const dirs = await checkedOutBranches(context);
      return (item) => (item.name.startsWith('refs/heads/') && dirs.get(item.name)?.at(-1)?.dir) || '';
    }
    case 'ahead-behind': {
      if (!argument) die('expected format: %(ahead-behind:<committish>)');
      const oid = await context.oid(argument);
      const base = (oid && (await context.commit(oid))) || die(`failed to find '${argument}'`);
      return aheadBehindAtom(context, base);
    }
    case 'color':
      return argument ? () => '' : die('expected format: %(color:<color>)');
    default:
      if (/^(deltabase|signature|describe|is-base|trailers|flag)$/.test(name)) unsupported(`the atom %(${name})`);
      return objectAtom(context, name, argument, star === '*') ?? die(`unknown field name: ${text}`);
  }
}
