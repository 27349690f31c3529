import { isDeepStrictEqual as equal } from 'node:util';

const isZero = (oid) => !/[^0]/.test(oid);
const without = (outcome, ...fields) =>
  Object.fromEntries(Object.entries(outcome).filter(([field]) => !fields.includes(field)));
const sameBut = ({ theirs, ours }, ...fields) => equal(without(theirs, ...fields), without(ours, ...fields));

/** Whether the only difference is that git's logs have newer entries than ours, each of which passes `test`. */
function gitLogsMore(run, test = () => true) {
  const { theirs, ours } = run;
  const extends_ = ([name, entries]) => {
    const extra = entries.length - (ours.logs[name]?.length ?? 0);
    return extra >= 0 && entries.filter((entry) => !ours.logs[name]?.some((own) => equal(own, entry))).every(test);
  };
  return (
    sameBut(run, 'logs') &&
    Object.keys(ours.logs).every((name) => name in theirs.logs) &&
    Object.entries(theirs.logs).every(extends_)
  );
}

/** The deliberate differences of docs/differences.md that random commands run into, each as narrow as it can be. */
const KNOWN = {
  'git crashes': ({ theirs }) => theirs.exitCode === null || theirs.complaint.startsWith('BUG:'),
  'git logs a deletion that did not happen': (run) =>
    /verify|symref-|symbolic-ref|branch/.test(run.argv[0] + run.stdin) &&
    gitLogsMore(run, ({ newOid }) => isZero(newOid)),
  "git logs a zero id in HEAD when HEAD's branch is or becomes a symref": (run) => {
    const { refs, logs } = run.ours;
    const branch = refs.find(({ name }) => name === refs.find((ref) => ref.name === 'HEAD')?.target);
    return (
      Boolean(branch?.target) && sameBut(run, 'logs') && equal(without(logs, 'HEAD'), without(run.theirs.logs, 'HEAD'))
    );
  },
  'git fails on a leftover log even when no entry is due': ({ theirs, ours }) =>
    theirs.complaint.endsWith('Not a directory') &&
    theirs.complaint.includes('unable to append') &&
    ours.exitCode === 0,
  'git cannot expire a leftover log whose name no ref can have': ({ argv, theirs, ours }) =>
    argv[0] === 'reflog' && theirs.complaint.endsWith(".lock': Not a directory") && ours.exitCode === 0,
  'git no longer finds a repository whose HEAD is deleted': ({ theirs, ours }) =>
    theirs.complaint.includes('not a git repository') && !ours.refs.some(({ name }) => name === 'HEAD'),
  'git words a name conflict otherwise, or finds another first': (run) =>
    [run.theirs, run.ours].every(({ complaint }) => /exists; cannot create|at the same time/.test(complaint)) &&
    sameBut(run, 'complaint'),
  'git writes a table that cannot be read': ({ theirs, ours }) => theirs.unreadable && !ours.unreadable,
  'git keeps part of a transaction that failed': (run) =>
    run.refFormat === 'files' &&
    run.argv.includes('--stdin') &&
    run.ours.exitCode === 128 &&
    !run.stdin.includes('commit') &&
    /symref-/.test(run.stdin) &&
    sameBut(run, 'refs', 'logs'),
  'git deletes what is in the way of a rename that then fails': ({ argv, theirs, ours }) =>
    argv[0] === 'branch' &&
    /^-[mM]$/.test(argv[1]) &&
    theirs.exitCode === 128 &&
    ours.exitCode === 128 &&
    ours.refs.some(({ name, target }) => target && name === `refs/heads/${argv.at(-1)}`),
  'git deletes a symref that a rename replaces, with a log entry and its packed record': (run) =>
    run.refFormat === 'files' &&
    run.argv[0] === 'branch' &&
    /^-[mM]$/.test(run.argv[1]) &&
    sameBut(run, 'logs', 'packed') &&
    run.theirs.logs.HEAD?.some(({ oldOid, newOid }) => isZero(oldOid + newOid)) &&
    equal(without(run.ours.logs, 'HEAD'), without(run.theirs.logs, 'HEAD')),
  'git warns of a dangling symref as it looks up a name': (run) =>
    run.theirs.complaint.startsWith('warning: ignoring dangling') &&
    /push|upstream|^branch/.test(run.argv.join()) &&
    sameBut(run, 'complaint'),
  'git takes a refused edit of HEAD for a race': ({ theirs }) =>
    theirs.complaint.includes('HEAD has been racily updated'),
  'git makes a symref with an invalid name': ({ argv, ours }) =>
    argv[0] === 'symbolic-ref' && ours.complaint.includes('bad name'),
  'git brings a missing ref back from its log': (run) =>
    run.argv.includes('--updateref') && sameBut(run, 'refs') && run.theirs.refs.length > run.ours.refs.length,
  'git words a failure by the file that it stumbled on': (run) =>
    /directory not empty|unable to unlink|unable to fdopen|couldn't write '<dir>\/.git\/.*\.lock'/.test(
      run.theirs.complaint,
    ) && sameBut(run, 'complaint'),
  "git takes a submodule's git directory for its main worktree": ({ theirs, ours }) =>
    equal(
      JSON.parse(JSON.stringify(theirs).replaceAll('<dir>/.modules/own', '<dir>')),
      JSON.parse(JSON.stringify(ours)),
    ),
  'git cannot write to the log of a circular symref': ({ argv, theirs }) =>
    argv[1] === 'write' && theirs.complaint.endsWith('error reading reference'),
  'git passes over loose refs after a marker in a missing directory': (run) =>
    run.refFormat === 'files' &&
    run.argv.some((word) => /^--start-after=refs\/\w+\/.*\//.test(word)) &&
    sameBut(run, 'stdout'),
  'git forgets root refs once it has read a commit': (run) =>
    run.refFormat === 'files' &&
    run.argv.includes('--include-root-refs') &&
    run.argv.some((word) => /^--(no-)?(merged|contains)=|^--points-at=.*[~^]|ahead-behind/.test(word)) &&
    sameBut(run, 'stdout'),

  'git logs a change that it refused': (run) =>
    (run.ours.exitCode !== 0 || run.ours.stdout.includes('rejected')) && gitLogsMore(run),
  'git lets a symref give a branch a non-commit': ({ ours, theirs }) =>
    /non-commit object|TAG_EDITMSG|invalid new value/.test(ours.complaint + ours.stdout) &&
    ours.complaint + ours.stdout !== theirs.complaint + theirs.stdout &&
    ours.refs.some(({ target }) => target?.startsWith('refs/heads/')),
  'git drops a hand-written entry to zero for a missing ref': (run) =>
    run.refFormat === 'reftable' && run.argv[1] === 'write' && isZero(run.argv[4]) && sameBut(run, 'logs'),
};

/** The name of the known difference that explains a run, if one does. */
export function knownDifference(run) {
  return Object.keys(KNOWN).find((name) => KNOWN[name](run));
}
