import { toBinary } from './text.js';

const CLASSES = new Map(
  Object.entries({
    alnum: /[a-zA-Z0-9]/,
    alpha: /[a-zA-Z]/,
    blank: /[ \t]/,
    cntrl: /[^ -~\x80-\xff]/,
    digit: /[0-9]/,
    graph: /[!-~]/,
    lower: /[a-z]/,
    print: /[ -~]/,
    punct: /[!-/:-@[-`{-~]/,
    space: /[ \t\r\n]/,
    upper: /[A-Z]/,
    xdigit: /[0-9a-fA-F]/,
  }),
);

type Accepts = (character: string) => boolean;
/** One character; any number of them; or any number of whole directories. */
type Token = { kind: 'one' | 'many'; accepts: Accepts } | { kind: 'directories' };

interface GlobOptions {
  /** Wildcards stop at slashes, and `**` crosses them. */
  paths?: boolean;
  ignoreCase?: boolean;
}

const BRACKETS = /\[([!^]?)(\]?(?:\[:[a-z]+:\]|\\.|[^\]\\])*)\]/sy;
const MEMBER = /\[:([a-z]+):\]|\\?(.)(?:-\\?(.))?/gs;

/** As in git, ignoring case applies to ranges and classes, and not to a capital letter that stands alone. */
function bracketTest(negated: boolean, members: string, ignoreCase: boolean): Accepts {
  const parts = [...members.matchAll(MEMBER)];
  if (parts.some(([, name]) => name && !CLASSES.has(name))) return () => false;
  const tests = parts.map(([, name, low, high]): Accepts => {
    const has: Accepts = name ? (c) => CLASSES.get(name)?.test(c) === true : (c) => c >= low && c <= high;
    return (c) => c === low || has(c) || (ignoreCase && c >= 'a' && c <= 'z' && has(c.toUpperCase()));
  });
  return (c) => tests.some((test) => test(c)) !== negated;
}

function tokenize(pattern: string, paths: boolean, ignoreCase: boolean): Token[] {
  const tokens: Token[] = [];
  const inComponent: Accepts = (c) => !paths || c !== '/';
  for (let at = 0; at < pattern.length; ) {
    const start = at++;
    if (pattern[start] === '*') {
      while (pattern[at] === '*') at++;
      const double = paths && at - start > 1 && (start === 0 || pattern[start - 1] === '/');
      if (double && pattern[at] === '/') {
        tokens.push({ kind: 'directories' });
        at++;
      } else tokens.push({ kind: 'many', accepts: double && at === pattern.length ? () => true : inComponent });
    } else if (pattern[start] === '?') {
      tokens.push({ kind: 'one', accepts: inComponent });
    } else if (pattern[start] === '[') {
      BRACKETS.lastIndex = start;
      const match = BRACKETS.exec(pattern);
      if (!match?.[2]) return [{ kind: 'one', accepts: () => false }];
      const test = bracketTest(match[1] !== '', match[2], ignoreCase);
      tokens.push({ kind: 'one', accepts: (c) => inComponent(c) && test(c) });
      at = BRACKETS.lastIndex;
    } else {
      const plain = ignoreCase ? lowerAscii(pattern[start]) : pattern[start];
      const literal = plain === '\\' ? pattern[at++] : plain;
      tokens.push({ kind: 'one', accepts: (c) => c === literal });
    }
  }
  return tokens;
}

export function lowerAscii(text: string): string {
  return text.replace(/[A-Z]+/g, (run) => run.toLowerCase());
}

/** Compiles one of git's wildcard patterns. Matching never backtracks: it costs pattern length × text length. */
export function glob(pattern: string, { paths = false, ignoreCase = false }: GlobOptions = {}): Accepts {
  const fold = (text: string): string => (ignoreCase ? lowerAscii(text) : text);
  const tokens = tokenize(toBinary(pattern), paths, ignoreCase);
  // Most patterns begin or end with plain text, which rules most subjects out at once.
  const head = fold(pattern.split(/[*?[\\]/)[0]);
  const tail = fold(pattern.split(/[*?\]\\/]/).at(-1) as string);
  return (subject) => {
    const folded = fold(subject);
    if (!folded.startsWith(head) || !folded.endsWith(tail)) return false;
    const text = toBinary(folded);
    // matched[i]: the tokens so far can match the first i characters.
    let matched: boolean[] = [true];
    for (const token of tokens) {
      const first = matched.indexOf(true);
      if (first < 0) return false;
      const next: boolean[] = token.kind === 'one' ? [] : [...matched];
      for (let i = first; i < text.length; i++) {
        if (token.kind === 'directories') next[i + 1] ||= text[i] === '/';
        else next[i + 1] ||= (token.kind === 'one' ? matched[i] : next[i]) && token.accepts(text[i]);
      }
      matched = next;
    }
    return matched[text.length] === true;
  };
}
