import { RE2JS } from 're2js';
import { Exit } from '../../commands/exit.js';

// The shell runs on the page's thread, and a shared link can bring any pattern. JavaScript's own expressions can take
// exponential time. RE2's take linear time for each match, and for that do without back-references and lookarounds.

/** A pattern may take so many milliseconds in all. Finding every match in a line can still be quadratic. */
const MOST_MS = 2000;
/** The time for one match grows with the size of the compiled pattern. */
const LARGEST_PROGRAM = 2000;

export interface Match {
  start: number;
  end: number;
  /** The first is the whole match. */
  groups: string[];
}

/** `\<` and `\>` are the edges of a word. A backslash before a letter that means nothing is dropped, as in GNU's tools. */
function inRe2Syntax(source: string): string {
  return source.replace(/\\(.)/gsu, (whole, escaped: string) => {
    if (escaped === '<' || escaped === '>') return '\\b';
    return /[\p{L}\P{ASCII}]/u.test(escaped) && !/[bBdDsSwWnrtfvx]/.test(escaped) ? escaped : whole;
  });
}

/** A regular expression of the shell's command `program`. It exits with `exitCode` if it is invalid, or takes too long. */
export class LinePattern {
  readonly #expression: RE2JS;
  #spent = 0;

  constructor(
    source: string,
    private readonly options: { program: string; exitCode: number; shown: string; ignoresCase?: boolean },
  ) {
    try {
      this.#expression = RE2JS.compile(inRe2Syntax(source), options.ignoresCase ? RE2JS.CASE_INSENSITIVE : 0);
    } catch {
      const hint = /\\[1-9]/.test(source) ? ': back-references are not supported' : '';
      throw this.#failure(`invalid pattern '${options.shown}'${hint}`);
    }
    if (this.#expression.programSize() > LARGEST_PROGRAM) throw this.#failure('the pattern is too large');
  }

  test(line: string): boolean {
    return this.#timed(() => this.#expression.test(line));
  }

  /** The places where `group` matches, from the left. The search goes on from the end of that group. */
  *matchesIn(line: string, group = 0): Generator<Match> {
    const matcher = this.#expression.matcher(line);
    for (let from = 0; from <= line.length && this.#timed(() => matcher.find(from)); ) {
      const start = matcher.start(group);
      const end = matcher.end(group);
      const groups = Array.from({ length: matcher.groupCount() + 1 }, (_, i) => matcher.group(i) ?? '');
      yield { start, end, groups };
      from = end > start ? end : end + ((line.codePointAt(end) ?? 0) > 0xffff ? 2 : 1);
    }
  }

  #timed<T>(work: () => T): T {
    if (this.#spent > MOST_MS) throw this.#failure(`the pattern '${this.options.shown}' takes too long`);
    const start = performance.now();
    const result = work();
    this.#spent += performance.now() - start;
    return result;
  }

  #failure(problem: string): Exit {
    return new Exit(this.options.exitCode, `${this.options.program}: ${problem}\n`);
  }
}
