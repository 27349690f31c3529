import { RE2JS } from 're2js';

// The shell runs on the page's thread, and a shared link can bring any pattern. JavaScript's own expressions can take
// exponential time. RE2's take linear time, and for that do without back-references and lookarounds.

export const PATTERN_ADVICE = 'back-references are not supported';

/** `undefined` if the pattern is invalid. */
export function linearPattern(source: string, ignoresCase = false): RE2JS | undefined {
  try {
    return RE2JS.compile(source, ignoresCase ? RE2JS.CASE_INSENSITIVE : 0);
  } catch {
    return undefined;
  }
}
