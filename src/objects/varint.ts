// Git's "offset encoding" (gitformat-pack): seven bits a byte, the highest first, with no two ways to write a number.

/** The number at `start`, and where it ends. */
export function readVarint(bytes: Uint8Array, start: number): [value: number, end: number] {
  let [value, at] = [-1, start];
  do value = (value + 1) * 128 + (bytes[at] & 0x7f);
  while (bytes[at++] > 0x7f);
  return [value, at];
}

export function varintBytes(value: number): number[] {
  const bytes = [value % 128];
  for (let rest = Math.floor(value / 128); rest-- > 0; rest = Math.floor(rest / 128))
    bytes.unshift(0x80 | (rest % 128));
  return bytes;
}
