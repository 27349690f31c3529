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
  'git logs a verify as a deletion': (run) =>
    run.refFormat === 'files' && /verify/.test(run.stdin) && gitLogsMore(run, ({ newOid }) => isZero(newOid)),
  'git logs a change that it refused': (run) =>
    (run.ours.exitCode !== 0 || run.ours.stdout.includes('rejected')) && gitLogsMore(run),
  'git lets a symref give a branch a non-commit': ({ ours, theirs }) =>
    /non-commit object/.test(ours.complaint) && !/non-commit object/.test(theirs.complaint),
  'git drops a hand-written entry to zero for a missing ref': (run) =>
    run.refFormat === 'reftable' && run.argv[1] === 'write' && isZero(run.argv[4]) && sameBut(run, 'logs'),
};

/** The name of the known difference that explains a run, if one does. */
export function knownDifference(run) {
  return Object.keys(KNOWN).find((name) => KNOWN[name](run));
}
