declare module 'diff3' {
  type Hunk = { ok: string[] } | { conflict: { a: string[]; b: string[] } };
  export default function diff3Merge(ours: string[], base: string[], theirs: string[]): Hunk[];
}
