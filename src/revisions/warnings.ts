/** What git would print as a warning while it reads a revision. Commands differ in which kinds they print. */
export interface RevisionWarning {
  kind: 'ambiguous' | 'unusable-ref' | 'gap-in-log' | 'before-log';
  text: string;
}
