import { invalidArgument, listOf, oneOf, optional } from '../base/arguments.js';
import { messageOf, RefkeepError } from '../base/errors.js';
import { openRepoIn } from '../client/open.js';
import type { RemoteRepo } from '../client/remote-repo.js';
import type { RefFormat } from '../refs/types.js';
import { LESSONS } from './lessons/built-in.js';
import { checkLesson, type Lesson } from './lessons/lesson.js';
import { PLAYGROUND_WORKER } from './playground-worker.js';
import type { SessionOptions } from './session.js';
import type { GitResult } from './shell/git-process.js';

/** Any other is shown only where it is named, so that a new pane changes no page. */
const USUAL_PANES = ['lesson', 'terminal', 'graph', 'reflog', 'files'];

/** The element's attributes. */
export interface Settings {
  lesson?: string | Lesson;
  setup?: string;
  refFormat?: RefFormat;
  storage?: 'memory' | 'indexeddb' | 'opfs';
  name?: string;
  panes?: string;
}

export function panesOf(settings: Settings, lesson: Lesson | undefined): string[] {
  return (settings.panes ?? lesson?.panes)?.split(/[\s,]+/).filter(Boolean) ?? USUAL_PANES;
}

export const checkPanes = (panes: string[]): void => listOf(oneOf(...USUAL_PANES, 'operations'))(panes, 'panes');

/** A built-in lesson by its id, an author's own as a property, or one as JSON in a script inside the element. */
export function lessonOf(element: Element & Settings): Lesson | undefined {
  const { lesson } = element;
  if (typeof lesson === 'string') {
    const found = LESSONS.find(({ id }) => id === lesson);
    if (!found) throw invalidArgument('lesson', `one of ${LESSONS.map(({ id }) => id).join(', ')}`, lesson);
    return found;
  }
  const json = element.querySelector('script[type="application/json"]')?.textContent;
  let own: unknown = lesson ?? undefined;
  try {
    if (!own && json) own = JSON.parse(json);
  } catch (error) {
    throw new RefkeepError('INVALID_ARGUMENT', `the lesson is not valid JSON: ${messageOf(error)}`);
  }
  if (own !== undefined) checkLesson(own);
  return own;
}

let inMemory = 0;

/** Each playground has a store to itself: by its `name`, or else by its page and its place on it. */
export function storeNameOf(element: Element & Settings, lesson: Lesson | undefined): string {
  if ((element.storage ?? 'memory') === 'memory') return `playground-${++inMemory}`;
  const place = `${location.pathname}#${[...document.querySelectorAll(element.localName)].indexOf(element)}`;
  return ['refkeep-playground', element.name ?? place, lesson?.id ?? ''].map(encodeURIComponent).join(':');
}

export function sessionOptions(settings: Settings, lesson: Lesson | undefined, name: string): SessionOptions {
  const storage = settings.storage ?? 'memory';
  const refFormat = lesson?.refFormat ?? settings.refFormat ?? undefined;
  optional(oneOf('files', 'reftable'))(refFormat, 'ref-format');
  return {
    open: (options) => openRepoIn(PLAYGROUND_WORKER, { ...options, name, storage }),
    runGit: (project, request) => (project as RemoteRepo).callWorker('git', [request]) as Promise<GitResult>,
    exclusively:
      storage === 'memory'
        ? undefined
        : <T>(work: () => Promise<T>) => navigator.locks.request(name, work) as Promise<T>,
    setup: lesson?.setup ?? settings.setup?.split('\n').filter((line) => line.trim() !== '') ?? [],
    goals: lesson?.goals ?? [],
    refFormat,
    wantsHistory: () => panesOf(settings, lesson).includes('operations'),
  };
}
