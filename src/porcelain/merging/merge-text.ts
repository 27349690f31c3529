import { bytesOf, toBinary } from '../../base/text.js';
import { linesOf } from '../diff/lines.js';
import { diff3Merge, diffLines } from '../libraries/index.js';

/** Lines that are settled, or the two sides of a conflict. */
type Piece = { agreed: string } | { ours: string; theirs: string };

/** As in git, two conflicts with no more lines than this between them are shown as one. */
const SHORT_GAP = 3;

function piecesOf([base, ours, theirs]: string[][]): Piece[] {
  const pieces: Piece[] = [];
  let gap: string[] = [];
  const agree = (lines: string[]): void => {
    gap = gap.concat(lines);
  };
  const disagree = (mine: string, other: string): void => {
    const [last, between] = [pieces.at(-1), gap.join('')];
    if (last && 'ours' in last && gap.length <= SHORT_GAP) {
      last.ours += between + mine;
      last.theirs += between + other;
    } else pieces.push({ agreed: between }, { ours: mine, theirs: other });
    gap = [];
  };
  for (const hunk of diff3Merge(ours, base, theirs)) {
    if ('ok' in hunk) agree(hunk.ok);
    else {
      // What the two sides have in common is no part of the conflict.
      for (const { value, added, removed } of diffLines(hunk.conflict.a, hunk.conflict.b)) {
        if (added || removed) disagree(removed ? value.join('') : '', added ? value.join('') : '');
        else agree(value);
      }
    }
  }
  return [...pieces, { agreed: gap.join('') }];
}

/** Merges the base's, our and their text, with markers around each conflict. */
export function mergeText(
  contents: Uint8Array[],
  ourLabel: string,
  theirLabel: string,
): { data: Uint8Array; isClean: boolean } {
  const pieces = piecesOf(contents.map(linesOf));
  const ended = (text: string): string => text.replace(/[^\n]$/, '$&\n');
  const texts = pieces.map((piece) =>
    'agreed' in piece
      ? piece.agreed
      : `<<<<<<< ${toBinary(ourLabel)}\n${ended(piece.ours)}=======\n${ended(piece.theirs)}>>>>>>> ${toBinary(theirLabel)}\n`,
  );
  return { data: bytesOf(texts.join('')), isClean: pieces.length === 1 };
}
