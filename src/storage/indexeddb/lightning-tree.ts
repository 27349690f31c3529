import { corrupt } from '../../base/errors.js';
import { decode } from '../../base/text.js';
import type { FileStat, Marks } from '../../fs/file-system.js';
import { basename, dirname } from '../../fs/path.js';
import { type Entry, newEntry } from '../../fs/tree.js';

// lightning-fs keeps its whole directory tree in one value: nested maps from names to nodes, with a node's own facts
// under the key 0.

const FACTS = 0;
const SYMLINK_MODE = 0o120000;

type Node = Map<string | typeof FACTS, Node | Facts>;

/** `ino` is the key of a file's contents. Two nodes can have the same one, and a link can have a file's. */
export interface Facts extends FileStat, Omit<Marks, 'mtimeMs'> {
  target?: string;
  /** Ours alone: the inode number of `FileStat.born`. lightning-fs drops it when it writes the file. */
  bornAs?: number;
}

interface Census {
  nodes: number;
  highestInode: number;
}

const factsOf = (node: Node): Facts => node.get(FACTS) as Facts;

function newNode({ type, mode, size, mtimeMs, marks, ino: bornAs, data }: Entry, ino: number): Node {
  const facts: Facts = { mode, type, size, mtimeMs, ino, bornAs, ...marks };
  return new Map([
    [FACTS, type === 'symlink' ? { ...facts, mode: SYMLINK_MODE, size: 0, target: decode(data) } : facts],
  ]);
}

function visit(node: Node, see: (facts: Facts) => void): void {
  for (const child of node.values()) child instanceof Map ? visit(child, see) : see(child);
}

/** The tree as it was loaded, with changes that can be taken back until they are saved. */
export class LightningTree {
  readonly #root: Node;
  #undo: { parent: Node; name: string; old: Node | undefined }[] = [];
  #census: Census | undefined;

  constructor(stored: unknown) {
    const root: unknown = stored instanceof Map ? stored.get('/') : (stored ?? newNode(newEntry('dir'), 0));
    if (!(root instanceof Map && root.has(FACTS))) throw corrupt('the lightning-fs database', 'its tree is unreadable');
    this.#root = root;
  }

  /** The value to store. */
  get value(): unknown {
    return new Map([['/', this.#root]]);
  }

  /** As of the last save. */
  get census(): Census {
    if (this.#census) return this.#census;
    const census = { nodes: 0, highestInode: 0 };
    visit(this.#root, ({ ino }) => {
      census.nodes++;
      if (ino > census.highestInode) census.highestInode = ino;
    });
    this.#census = census;
    return census;
  }

  facts(path: string): Facts | undefined {
    const node = this.#node(path);
    return node && factsOf(node);
  }

  children(path: string): [name: string, facts: Facts][] {
    return [...(this.#node(path) ?? [])].flatMap(([name, child]) =>
      name === FACTS ? [] : [[name, factsOf(child as Node)]],
    );
  }

  /** `null` removes the path. */
  set(path: string, entry: Entry | null, ino = 0): void {
    const [parent, name] = [this.#node(dirname(path)), basename(path)];
    if (!parent) return;
    const old = parent.get(name) as Node | undefined;
    this.#undo.push({ parent, name, old });
    if (!entry) return void parent.delete(name);
    const staysFolder = entry.type === 'dir' && old && factsOf(old).type === 'dir';
    parent.set(name, staysFolder ? new Map([...old, ...newNode(entry, factsOf(old).ino)]) : newNode(entry, ino));
  }

  /** The inodes of the files that the changes have replaced, and of `others`, that no file has now. */
  unusedInodes(others: Iterable<number> = []): Set<number> {
    const unused = new Set(others);
    for (const { old } of this.#undo) if (old && factsOf(old).type === 'file') unused.add(factsOf(old).ino);
    if (unused.size > 0) visit(this.#root, ({ type, ino }) => type === 'file' && unused.delete(ino));
    return unused;
  }

  /** Keeps the changes, now that they are saved, or takes them back. */
  endChanges(keep: boolean): void {
    for (const { parent, name, old } of keep ? [] : this.#undo.reverse()) {
      if (old) parent.set(name, old);
      else parent.delete(name);
    }
    this.#undo = [];
    this.#census = undefined;
  }

  #node(path: string): Node | undefined {
    let node: Node | undefined = this.#root;
    if (path !== '/') for (const name of path.slice(1).split('/')) node = node?.get(name) as Node | undefined;
    return node;
  }
}
