import type { Ref } from '../../refs/types.js';
import { die } from '../exit.js';

// What atoms take and give.

/** A ref as it is listed. It resolves, and a symref's `target` is the end of its chain. */
export interface Item extends Ref {
  oid: string;
  /** What stands for its name, if that is not to be shown: a detached `HEAD` has such a description. */
  description?: string;
}

/** A field's text; with `number`, that is what it sorts by. */
export type Value = string | { text: string; number: number };
export type Atom = (item: Item) => Value | Promise<Value>;

export const textOf = (value: Value): string => (typeof value === 'string' ? value : value.text);

export function badArgument(atom: string, argument: string): never {
  return die(`unrecognized %(${atom}) argument: ${argument}`);
}
