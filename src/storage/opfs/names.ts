/** Holds what is refkeep's own. It lies inside the store's folder, so that deleting that takes it along. */
export const PRIVATE_FOLDER = '.refkeep';

// OPFS names cannot hold a backslash or a lone surrogate. Such a code unit, and the dot of a user's own `.refkeep`,
// is stored as U+F0000 + the unit, in a private-use plane. U+F0000 itself is the quote: before one of those characters,
// each pair of it stands for one of its own, and one left over says that the character is meant as it is.

const BASE = 0xf0000;
const QUOTE = String.fromCodePoint(BASE);
const SPECIAL =
  /(?<!\u{f0000})(\u{f0000}*)([\\\ud800-\udfff\u{f005c}\u{fd800}-\u{fdfff}]|(?<=^\u{f0000}*)[.\u{f002e}](?=refkeep$))/gu;

const standIn = (unit: string): string => String.fromCodePoint(BASE + unit.charCodeAt(0));
const isStandIn = (character: string): boolean => character.length > 1;

export function toOpfsName(name: string): string {
  return name.replace(SPECIAL, (_, quotes: string, character: string) =>
    isStandIn(character) ? quotes + quotes + QUOTE + character : quotes + quotes + standIn(character),
  );
}

export function fromOpfsName(name: string): string {
  return name.replace(SPECIAL, (all, quotes: string, character: string) => {
    if (!isStandIn(character)) return all;
    const count = quotes.length / QUOTE.length;
    const meant = count % 2 ? character : String.fromCharCode((character.codePointAt(0) as number) - BASE);
    return QUOTE.repeat(count >> 1) + meant;
  });
}

/** A store's own name is never read back, so it needs no quotes. */
export function folderNameOf(store: string): string {
  return store.replace(/[\\\ud800-\udfff]|^\.(?=refkeep$)/gu, standIn);
}
