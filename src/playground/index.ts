import { EditorBox } from './panes/editor.js';
import { FilesPane } from './panes/files-pane.js';
import { GraphPane } from './panes/graph-pane.js';
import { LessonPane } from './panes/lesson-pane.js';
import { OperationsPane } from './panes/operations-pane.js';
import { ReflogPane } from './panes/reflog-pane.js';
import { Terminal } from './panes/terminal.js';
import { Playground } from './playground.js';

export { LESSONS } from './lessons/built-in.js';
export type { Goal, Lesson } from './lessons/lesson.js';
export type { Transcript } from './state.js';
export type { Playground };

declare global {
  interface HTMLElementTagNameMap {
    'refkeep-playground': Playground;
  }
}

const ELEMENTS = {
  editor: EditorBox,
  terminal: Terminal,
  operations: OperationsPane,
  graph: GraphPane,
  reflog: ReflogPane,
  files: FilesPane,
  lesson: LessonPane,
  playground: Playground,
};

for (const [name, element] of Object.entries(ELEMENTS)) {
  if (!customElements.get(`refkeep-${name}`)) customElements.define(`refkeep-${name}`, element);
}
