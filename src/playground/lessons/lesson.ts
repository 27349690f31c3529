import * as is from '../../base/arguments.js';
import type { RefFormat } from '../../refs/types.js';
import type { Repo } from '../../repository/api.js';

/** One thing that must be true of the project, or of its `remote` of that name. `text` says it to the learner. */
export type Goal = { text: string; remote?: string } & (
  | /** `ref` resolves to what the revision `is` named when the set-up ended. */ { ref: string; is: string }
  | /** `ref` is that commit, or descends from it. */ { ref: string; contains: string }
  | /** `HEAD` is on this branch. */ { onBranch: string }
  | /** No reflog has an entry for what this revision named when the set-up ended. */ { forgotten: string }
  | /** The object that this revision named when the set-up ended is no longer stored. */ { deleted: string }
  | /** This revision names nothing. */ { absent: string }
  | { refFormat: RefFormat }
);

export interface Lesson {
  id: string;
  title: string;
  /** Paragraphs. Text between backticks is shown as code, here and in goals and hints. */
  intro: string[];
  /** Commands that are run, unseen, on a new repository. */
  setup: string[];
  goals: Goal[];
  hints: string[];
  /** Commands that reach the goals. */
  solution: string[];
  /** The format that the lesson needs, if it needs one. */
  refFormat?: RefFormat;
  /** The panes to show, unless the element's attribute says. */
  panes?: string;
}

const strings = is.listOf(is.string);
const refFormat = is.oneOf('files', 'reftable');
const GOAL_FIELDS: Record<string, is.Check>[] = [
  { is: is.string, ref: is.string },
  { contains: is.string, ref: is.string },
  { onBranch: is.string },
  { forgotten: is.string },
  { deleted: is.string },
  { absent: is.string },
  { refFormat },
];
const goal: is.Check = (value, what) => {
  is.record(value, what);
  const fields = GOAL_FIELDS.find((kind) => Object.keys(kind)[0] in (value as object));
  is.shape({ remote: is.string }, { text: is.string, ...(fields ?? GOAL_FIELDS[0]) })(value, what);
};

export function checkLesson(lesson: unknown): asserts lesson is Lesson {
  const required = {
    id: is.string,
    title: is.string,
    intro: strings,
    setup: strings,
    goals: is.listOf(goal),
    hints: strings,
    solution: strings,
  };
  is.shape({ refFormat, panes: is.string }, required)(lesson, 'the lesson');
}

/** The revisions that must be looked up when the set-up ends. */
export function targetsOf(goals: Goal[]): string[] {
  const fields = ['is', 'contains', 'forgotten', 'deleted'];
  return goals.flatMap((goal) =>
    Object.entries(goal).flatMap(([field, value]) => (fields.includes(field) ? value : [])),
  );
}

export async function isMet(repo: Repo, goal: Goal, targets: Record<string, string>): Promise<boolean> {
  const resolve = (revision: string): Promise<string | null> => repo.resolve(revision).catch(() => null);
  if ('is' in goal) return (await resolve(goal.ref)) === targets[goal.is];
  if ('contains' in goal) {
    const [tip, oid] = await Promise.all([goal.ref, targets[goal.contains]].map((name) => resolve(`${name}^{commit}`)));
    return tip !== null && oid !== null && repo.reaches(tip, oid);
  }
  if ('absent' in goal) return (await resolve(goal.absent)) === null;
  if ('deleted' in goal) return (await repo.readObject(targets[goal.deleted])) === null;
  if ('onBranch' in goal) return (await repo.readRef('HEAD'))?.target === `refs/heads/${goal.onBranch}`;
  if ('refFormat' in goal) return (await repo.info()).refFormat === goal.refFormat;
  for (const name of await repo.listReflogs()) {
    if ((await repo.readReflog(name)).some(({ oldOid, newOid }) => [oldOid, newOid].includes(targets[goal.forgotten])))
      return false;
  }
  return true;
}
