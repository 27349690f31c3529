/** By topic, what each of git's commands is for. */
const GIT: Record<string, Record<string, string>> = {
  Looking: {
    status: 'Says what is staged, what has changed, and what is under way.',
    log: 'Lists commits, newest first.',
    show: 'Shows a commit with its changes, a tag, or a file as a commit has it.',
    diff: 'Compares your files with the index, or the index with a commit, or two commits.',
    reflog: 'Lists where a ref has been, and removes entries from that list.',
    fsck: 'Checks the repository, and names the objects that nothing reaches.',
  },
  Changing: {
    add: 'Stages files for the next commit.',
    rm: 'Removes files, and stages that.',
    mv: 'Renames a file, and stages that.',
    clean: 'Removes untracked files. Nothing brings them back.',
    restore: 'Puts files back as the index or a commit has them.',
    commit: 'Makes a commit of what is staged.',
    branch: 'Lists, makes, moves and deletes branches.',
    tag: 'Lists, makes and deletes tags.',
    switch: 'Goes to another branch or commit.',
    checkout: 'Does what switch and restore do.',
    reset: 'Moves the current branch, and with it the index or the files, if you say so.',
    stash: 'Puts uncommitted work aside, and brings it back.',
    merge: 'Joins another line of history to this one.',
    'cherry-pick': 'Makes the change of another commit here.',
    revert: 'Makes a commit that takes another back.',
    rebase: 'Copies commits onto a new base. With -i you edit the list first.',
    worktree: 'Gives the repository further working trees.',
  },
  Undoing: {
    undo: "Takes back the last operation. It is refkeep's own: git has no such command.",
    redo: "Takes back the last undo. It is refkeep's own.",
    op: "Lists the operations that undo takes back. It is refkeep's own.",
  },
  'Remotes, which are folders beside this one': {
    init: 'Makes a repository. "git init --bare ../origin.git" makes one to push to.',
    clone: 'Copies a repository. "git clone ../origin.git ../teammate" lets you play a teammate.',
    remote: 'Lists, adds and removes remotes.',
    'ls-remote': "Lists a remote's refs.",
    fetch: "Gets a remote's commits, and moves the remote-tracking refs.",
    pull: 'Fetches, and then merges or rebases.',
    push: "Sends commits, and moves the remote's branch.",
  },
  Upkeep: {
    config: 'Reads and changes settings.',
    gc: 'Expires reflogs, packs objects, and deletes the old ones that nothing holds.',
    prune: 'Deletes the loose objects that nothing holds.',
    'count-objects': 'Counts loose and packed objects.',
    'pack-refs': 'Puts loose refs into one file.',
    refs: 'Checks the ref database, and converts it between files and reftable.',
  },
  Plumbing: {
    'cat-file': "Shows an object's type, size or contents.",
    'ls-tree': "Lists a commit's files.",
    'ls-files': 'Lists the files in the index.',
    'rev-parse': 'Gives the id that a name stands for.',
    'rev-list': 'Lists the ids of commits.',
    'merge-base': 'Finds where two lines of history parted.',
    'show-ref': 'Lists refs with their ids.',
    'for-each-ref': 'Lists refs in a format of your choice.',
    'update-ref': 'Moves, makes or deletes any ref.',
    'symbolic-ref': 'Reads or sets a ref that points at another, such as HEAD.',
    'check-ref-format': 'Says whether a ref may have a name.',
  },
};

const SHELL: Record<string, Record<string, string>> = {
  Files: {
    echo: 'echo <text> > <file> writes a file, and >> adds to one. With -e, \\n starts a new line.',
    cat: 'cat <file>... prints files.',
    ls: 'ls [-a] [-l] [<path>...] lists files.',
    cd: 'cd <folder> goes there. Alone, it goes back to the project.',
    pwd: 'pwd says which folder you are in.',
    sed: "sed -i 's/<old>/<new>/' <file> changes text in a file, and sed -i 3d <file> deletes a line.",
    cp: 'cp <file>... <destination> copies files.',
    mv: 'mv <path>... <destination> moves files.',
    rm: 'rm [-r] [-f] <path>... removes files.',
    mkdir: 'mkdir [-p] <path>... makes folders.',
    touch: 'touch <file>... makes empty files.',
  },
  'After a |': {
    grep: 'grep [-i] [-v] [-n] [-c] [-E] [-r] [-l] <pattern> [<path>...] keeps the lines that match.',
    head: 'head [-n <lines>] keeps the first lines.',
    tail: 'tail [-n <lines>] keeps the last lines.',
    wc: 'wc [-l] [-w] [-c] counts lines, words and bytes.',
    cut: 'cut -d <delimiter> -f <list> keeps some fields of each line, and cut -c <list> some characters.',
    awk: "awk '/<pattern>/ {print $3}' keeps a column of the lines that match.",
    sort: 'sort [-r] [-u] sorts lines.',
    uniq: 'uniq [-c] joins equal lines that follow each other.',
    less: 'less prints what it is given. The terminal scrolls.',
    xargs: 'xargs [-n <count> | -I <mark>] <command> runs a command with the words of its input.',
  },
  Also: {
    sleep: 'sleep <number>[s|m|h|d] moves the clock on, at once.',
    date: "date shows the playground's clock.",
    clear: 'clear empties the terminal.',
    true: 'true does nothing, and succeeds.',
    help: 'help <command> says what a command is for.',
  },
};

const summaries = (topics: typeof GIT): Map<string, string> => new Map(Object.values(topics).flatMap(Object.entries));

export const GIT_SUMMARIES: ReadonlyMap<string, string> = summaries(GIT);
export const SHELL_SUMMARIES: ReadonlyMap<string, string> = summaries(SHELL);

function listing(topics: typeof GIT): string {
  const wrapped = (names: string[]): string => names.join(', ').replace(/(.{1,44})(?: |$)/g, '  $1\n');
  return Object.entries(topics)
    .map(([topic, commands]) => `${topic}:\n${wrapped(Object.keys(commands))}`)
    .join('');
}

export const overview = (): string => `This is a real git repository, kept in your browser.

After "git":
${listing(GIT)}
In the shell:
${listing(SHELL)}
"help <command>" says more.
Tab completes. Up and Down recall commands.
`;
