import { Buffer } from 'buffer';
import * as isomorphicGit from 'isomorphic-git';
import { compareBytes } from '../../base/text.js';
import type { Command, Context } from '../../commands/context.js';
import { die, Exit } from '../../commands/exit.js';
import { isInside, join } from '../../fs/path.js';
import { type WithRefs, withRefs } from '../../isomorphic-git/index.js';
import { formatSignature, type Signature } from '../../objects/identity.js';
import { type Commit, parseTree, subjectOf, TREE_MODE } from '../../objects/parse.js';
import { noIdentity } from '../../repository/scope.js';

/** Files by path: of a commit, or of the index. */
export type Files = Map<string, { oid: string; mode: number }>;

export interface Status {
  /** The index differs from `HEAD`. */
  staged: string[];
  /** The working tree differs from the index. */
  unstaged: string[];
  untracked: string[];
}

export function changedPaths(a: Files, b: Files): string[] {
  const differs = (path: string): boolean =>
    a.get(path)?.oid !== b.get(path)?.oid || a.get(path)?.mode !== b.get(path)?.mode;
  return [...new Set([...a.keys(), ...b.keys()])].filter(differs).sort(compareBytes);
}

/** Whether `path` is `other`, or lies in it. The empty path is the whole tree. */
export const isUnder = (path: string, other: string): boolean => other === '' || `${path}/`.startsWith(`${other}/`);
export const listed = (paths: string[]): string => paths.map((path) => `\t${path}\n`).join('');

/** The index and the working tree, which isomorphic-git looks after. Refs are the engine's. */
export class Workspace {
  readonly git: WithRefs<typeof isomorphicGit>;
  readonly dir: string;

  constructor(readonly context: Context) {
    // isomorphic-git takes Node's `Buffer` for granted.
    globalThis.Buffer ??= Buffer;
    this.git = withRefs(isomorphicGit, context.writer);
    this.dir = context.info.dir ?? die('this operation must be run in a work tree');
  }

  /** A path as the index has it. */
  relative(given: string): string {
    const path = this.context.path(given);
    return path === this.dir || isInside(path, this.dir)
      ? path.slice(join(this.dir, '').length)
      : die(`'${given}' is outside repository at '${this.dir}'`);
  }

  async commit(oid: string): Promise<Commit> {
    return (await this.context.repo.listCommits({ from: [oid], limit: 1 }))[0] ?? die(`bad object ${oid}`);
  }

  async head(): Promise<Commit | undefined> {
    const oid = await this.context.refOid('HEAD');
    return oid ? this.commit(oid) : undefined;
  }

  /** `abc1234 subject`. */
  async describe({ oid, message }: Commit): Promise<string> {
    return `${await this.context.repo.abbreviate(oid)} ${subjectOf(message)}`;
  }

  async files(tree: string | undefined, prefix = '', found: Files = new Map()): Promise<Files> {
    const object = tree && ((await this.context.object(tree)) ?? die(`unable to read tree ${tree}`));
    for (const { name, oid, mode } of tree && object ? parseTree(tree, object.data) : []) {
      if (mode === TREE_MODE) await this.files(oid, `${prefix}${name}/`, found);
      else found.set(prefix + name, { oid, mode });
    }
    return found;
  }

  async index(): Promise<Files> {
    const found: Files = new Map();
    await this.git.walk({
      trees: [this.git.STAGE()],
      map: async (path, [entry]) =>
        entry && (await entry.type()) !== 'tree'
          ? found.set(path, { oid: await entry.oid(), mode: await entry.mode() })
          : true,
    });
    return found;
  }

  async status(): Promise<Status> {
    const index = await this.index();
    const rows = await this.git.statusMatrix();
    // A row is the path, then a number each for HEAD, the working tree and the index; equal numbers mean equal contents.
    const differing = rows.filter(([, , working, staged]) => working !== staged).map(([path]) => path);
    return {
      staged: changedPaths(await this.files((await this.head())?.tree), index),
      unstaged: differing.filter((path) => index.has(path)),
      untracked: differing.filter((path) => !index.has(path)),
    };
  }

  /** Makes the index agree with the working tree about these paths. */
  async stage(paths: string[]): Promise<void> {
    const present: string[] = [];
    for (const filepath of paths) {
      const stat = await this.context.repo.fs.promises.lstat(join(this.dir, filepath)).catch(() => null);
      if (stat && stat.type !== 'dir') present.push(filepath);
      else await this.git.remove({ filepath });
    }
    if (present.length > 0) await this.git.add({ filepath: present, force: true });
  }

  /** Makes the index, and not the working tree, agree with `files` about these paths. */
  async setIndex(files: Files, paths: string[]): Promise<void> {
    for (const filepath of paths) {
      await this.git.remove({ filepath });
      const entry = files.get(filepath);
      if (entry) await this.git.updateIndex({ filepath, ...entry, add: true });
    }
  }

  async writeTree(files: Files): Promise<string> {
    const folders = new Map<string, Files>();
    const tree = [];
    for (const [path, entry] of files) {
      const [name, rest] = path.split(/\/(.*)/s);
      if (rest === undefined) tree.push({ path, oid: entry.oid, mode: entry.mode.toString(8), type: 'blob' as const });
      else folders.set(name, (folders.get(name) ?? (new Map() as Files)).set(rest, entry));
    }
    for (const [path, inner] of folders)
      tree.push({ path, oid: await this.writeTree(inner), mode: '040000', type: 'tree' as const });
    return this.git.writeTree({ tree });
  }

  async writeCommit(tree: string, parents: string[], message: string, author?: Signature): Promise<string> {
    const { identity, now } = await this.context.writer.info();
    const committer = { ...(identity ?? noIdentity()), ...now };
    const people = [`author ${formatSignature(author ?? committer)}`, `committer ${formatSignature(committer)}`];
    const lines = [`tree ${tree}`, ...parents.map((parent) => `parent ${parent}`), ...people];
    return this.context.repo.writeObject('commit', `${lines.join('\n')}\n\n${message}`);
  }

  /** Stops the command if going from one set of files to another would overwrite work that is not committed. */
  async guard(paths: string[], verb: string): Promise<void> {
    const { staged, unstaged, untracked } = await this.status();
    const inTheWay = (candidates: string[]): string[] =>
      [...new Set(candidates)].filter((own) => paths.some((path) => isUnder(own, path) || isUnder(path, own)));
    const [changed, unknown] = [inTheWay([...staged, ...unstaged]), inTheWay(untracked)];
    const refuse = (what: string, names: string[], remedy: string): never => {
      const when = verb === 'checkout' ? 'switch branches' : verb;
      throw new Exit(
        1,
        `error: ${what} would be overwritten by ${verb}:\n${listed(names)}Please ${remedy} before you ${when}.\nAborting\n`,
      );
    };
    if (changed.length > 0)
      refuse('Your local changes to the following files', changed, 'commit your changes or stash them');
    if (unknown.length > 0) refuse('The following untracked working tree files', unknown, 'move or remove them');
  }

  /** Makes the index and the working tree agree with `files` about these paths, whatever they hold now. */
  async overwrite(files: Files, paths: string[]): Promise<void> {
    if (paths.length === 0) return;
    await this.git.checkout({ ref: await this.writeTree(files), filepaths: paths, force: true, noUpdateHead: true });
  }

  /**
   * Goes from one tree to another, and keeps what is not committed. `moveRefs` comes first: it is what can be refused,
   * and then no file has been touched.
   */
  async move(
    from: string | undefined,
    to: string | undefined,
    verb: string,
    moveRefs: () => Promise<unknown>,
  ): Promise<void> {
    const files = await this.files(to);
    const paths = changedPaths(await this.files(from), files);
    await this.guard(paths, verb);
    await moveRefs();
    await this.overwrite(files, paths);
  }
}

export function porcelain(command: (workspace: Workspace, argv: string[]) => Promise<number | undefined>): Command {
  return (context, argv) => command(new Workspace(context), argv);
}
