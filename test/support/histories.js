// Seeded histories whose branches edit, rename, and change the modes and kinds of the same files.

const FOLDERS = ['', '', 'd/', 'd/', 'd/e/', 'f/', 'g/', 'g/h/'];
const NAMES = ['a', 'b', 'c', 'd', 'e', 'x', 'y'];
const [FILE, EXECUTABLE, LINK, SUBMODULE] = ['100644', '100755', '120000', '160000'];

/** A set of files is a map from a path to `{ mode, text }`. Gives functions that each make one change to such a set. */
function changesFor({ pick, below, chance }) {
  let count = 0;
  const line = () => (chance(0.25) ? pick(['\n', '}\n', '  return;\n']) : `line ${++count} ${'-'.repeat(below(20))}\n`);
  const lines = (length) => Array.from({ length }, line);
  const anyPath = () => pick(FOLDERS) + pick(NAMES);
  const newFile = () =>
    pick([
      ...Array(8).fill(() => ({ mode: FILE, text: lines(8 + below(12)).join('') })),
      () => ({ mode: FILE, text: lines(10).join('').replaceAll('\n', '\r\n') }),
      () => ({ mode: FILE, text: `\0${lines(10).join('')}` }),
      () => ({ mode: FILE, text: pick(['', 'common\n']) }),
      () => ({ mode: LINK, text: `target-${below(3)}` }),
      () => (chance(0.3) ? { mode: SUBMODULE, text: `${1 + below(3)}`.repeat(40) } : newFile()),
    ])();
  const place = (files, path, file) => {
    for (const other of files.keys())
      if (other.startsWith(`${path}/`) || path.startsWith(`${other}/`)) files.delete(other);
    files.set(path, file);
  };
  const edited = (file) => {
    if (file.mode === LINK || file.mode === SUBMODULE) return { ...file, text: `${1 + below(9)}`.repeat(40) };
    const old = file.text.split(/(?<=\n)/);
    const added = lines(below(3)).map((text) => (file.text.includes('\r') ? text.replace('\n', '\r\n') : text));
    const text = old.toSpliced(below(old.length + 1), below(3), ...added).join('');
    return { ...file, text: chance(0.05) ? text.trimEnd() : text };
  };
  const onOne = (change) => (files) => {
    const path = pick([...files.keys()]);
    if (path) change(files, path, files.get(path));
  };
  const add = (files) => place(files, anyPath(), newFile());
  const edit = onOne((files, path, file) => files.set(path, edited(file)));
  const rename = onOne((files, path, file) => {
    files.delete(path);
    place(files, anyPath(), chance(0.5) ? edited(file) : file);
  });
  const renameFolder = (files, from = pick(FOLDERS.slice(2)), to = pick([...FOLDERS, 'new/'])) => {
    const moved = [...files].filter(([path]) => path.startsWith(from));
    for (const [path] of moved) files.delete(path);
    for (const [path, file] of moved) place(files, to + path.slice(from.length), chance(0.2) ? edited(file) : file);
  };
  const others = [
    onOne((files, path) => files.delete(path)),
    onOne((files, path) => files.set(path, newFile())),
    onOne((files, _, file) => place(files, anyPath(), file)),
    onOne((files, path, file) => file.mode === FILE && files.set(path, { ...file, mode: EXECUTABLE })),
  ];
  return {
    add,
    any: (files) => pick([add, add, edit, edit, edit, edit, rename, rename, renameFolder, ...others])(files),
  };
}

/** Makes the branches `ours-N` and `theirs-N`, for each N below `count`. In some pairs each has merged the other before. */
export function importHistories(native, random, count) {
  const change = changesFor(random);
  const stream = [];
  let marks = 0;
  const data = (text) => `data ${text.length}\n${text}\n`;
  const commit = (branch, files, parents) => {
    stream.push(`commit refs/heads/${branch}\nmark :${++marks}\ncommitter A <a@b> ${1e9 + marks} +0000\ndata 0\n`);
    stream.push(...parents.map(({ mark }, i) => `${i ? 'merge' : 'from'} :${mark}\n`), 'deleteall\n');
    for (const [path, { mode, text }] of files)
      stream.push(mode === SUBMODULE ? `M ${mode} ${text} ${path}\n` : `M ${mode} inline ${path}\n${data(text)}`);
    return { mark: marks, files };
  };
  const child = (branch, parents) => {
    const files = new Map(random.pick(parents).files);
    for (let left = 1 + random.below(3); left > 0; left--) change.any(files);
    return commit(branch, files, parents);
  };
  for (let n = 0; n < count; n++) {
    const branches = [`ours-${n}`, `theirs-${n}`];
    const files = new Map();
    for (let left = 3 + random.below(6); left > 0; left--) change.add(files);
    const root = commit(branches[0], files, []);
    let tips = branches.map((branch) => child(branch, [root]));
    while (random.chance(0.25)) tips = [child(branches[0], tips), child(branches[1], tips.toReversed())];
  }
  native.git('fast-import', '--quiet', { stdin: stream.join('') });
}
