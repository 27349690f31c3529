import * as fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import { expect, test } from 'vitest';
import { withRefs } from '../../src/isomorphic-git/index.js';
import { ADA, NOW, seeded } from '../support/fixtures.js';
import { plainGit } from '../support/made-by.js';
import { Native } from '../support/native.js';
import { scratchDir, writeTree } from '../support/scratch.js';

// The same calls on plain isomorphic-git and through `withRefs`. Where a step holds back, it keeps clear of one of the
// differences that docs/web-ides.md lists.

/** `REFKEEP_PARITY_SEEDS=200` is the long form. */
const SEEDS = Number(process.env.REFKEEP_PARITY_SEEDS ?? 4);
const STEPS = 250;
const PATHS = ['a', 'b.txt', 'd/c', 'd/e/f', 'd-g', 'é', 'x.log', 'build/out'];
const BRANCHES = ['master', 'one', 'two/deep'];
const TAGS = ['v1', 'v2'];
const KEYS = ['user.nick', 'core.symlinks', 'a.B.c', 'branch.up.remote'];

function stepsFor({ pick, chance, below }, plain, dirs, oids) {
  let count = 0;
  const maybe = (value) => (chance(0.5) ? value : undefined);
  const path = () => pick([...PATHS, 'none']);
  const ref = () => pick([...BRANCHES, ...TAGS, 'HEAD', 'refs/heads/one', 'none']);
  const oid = () => pick([...oids, '1'.repeat(40)]);
  // Times repeat and go back, as they do in real histories.
  const person = () => ({ ...ADA, timestamp: NOW + (++count >> 2) - below(2), timezoneOffset: pick([0, -330, 480]) });
  const signing = () =>
    maybe({
      signingKey: 'key',
      onSign: ({ payload }) => ({
        signature: `-----BEGIN PGP SIGNATURE-----\n\n${payload.length}\n-----END PGP SIGNATURE-----`,
      }),
    });
  const edit = (filepath = pick(PATHS)) => {
    const old = fs.existsSync(`${dirs[0]}/${filepath}`)
      ? fs.readFileSync(`${dirs[0]}/${filepath}`, 'utf8')
      : '1\n2\n3\n4\n5\n6\n7\n';
    // isomorphic-git overlooks an edit within the same second that keeps the size.
    const text = old
      .split('\n')
      .with(3 * below(3), 'x'.repeat(++count))
      .join('\n');
    for (const dir of dirs) writeTree(dir, { [filepath]: text });
    return filepath;
  };
  const isClean = async () => (await plain.statusMatrix()).every(([, ...columns]) => columns.join() === '1,1,1');
  const commit = () => [
    'commit',
    {
      message: pick(['plain', '\nodd\r\n\n', 'two\n\nparts']),
      author: person(),
      committer: maybe(person()),
      ...signing(),
    },
  ];
  const commitAll = async () => [
    ['add', { filepath: '.' }],
    ...(await plain.statusMatrix()).flatMap(([filepath, , working]) => (working ? [] : [['remove', { filepath }]])),
    commit(),
  ];
  return [
    () => void edit(),
    (filepath = pick(PATHS)) => {
      for (const dir of dirs) fs.rmSync(`${dir}/${filepath}`, { force: true });
    },
    (from = pick(PATHS.slice(0, 5)), to = pick(PATHS.slice(0, 5))) => {
      for (const dir of dirs)
        if (fs.existsSync(`${dir}/${from}`) && !to.includes('/')) fs.renameSync(`${dir}/${from}`, `${dir}/${to}`);
    },
    () => [['add', { filepath: pick([path(), edit(), '.', [edit(), edit()]]), force: maybe(false) }]],
    () => [['remove', { filepath: pick([path(), 'd']) }]],
    () => [['resetIndex', { filepath: path(), ref: maybe(ref()) }]],
    () => [['updateIndex', { filepath: path(), add: chance(0.7), remove: chance(0.3), force: chance(0.3) }]],
    () => [['add', { filepath: edit() }], commit()],
    commitAll,
    commitAll,
    () => [['commit', { amend: true, message: maybe('amended'), author: person(), dryRun: chance(0.3) }]],
    () => [
      [
        'commit',
        {
          message: 'aside',
          author: person(),
          noUpdateBranch: true,
          parent: maybe([ref()]),
          disallowEmpty: chance(0.5),
        },
      ],
    ],
    () => [
      ['status', { filepath: path() }],
      ['isIgnored', { filepath: path() }],
    ],
    () => [
      [
        'statusMatrix',
        {
          filepaths: maybe([pick([path(), 'd', 'd/'])]),
          ref: maybe(pick(BRANCHES)),
          filter: maybe((name) => name.length > 1),
        },
      ],
    ],
    () => [['listFiles', { ref: maybe(ref()) }]],
    () => [
      ['branch', { ref: pick([...BRANCHES, 'bad..name']), object: maybe(ref()) }],
      ['listBranches'],
      ['currentBranch', { fullname: chance(0.5), test: chance(0.5) }],
    ],
    () => [['deleteBranch', { ref: pick(['two/deep', 'none']) }]],
    () => [['renameBranch', { oldref: pick(['one', 'none']), ref: pick(['two/deep', 'master']) }]],
    async () => [...(await commitAll()), ['checkout', { ref: pick([...BRANCHES, ...BRANCHES, 'v1', 'none']) }]],
    async () => {
      const branch = await plain.currentBranch({ test: true });
      if (!branch || !(await isClean())) return;
      const rules = { fastForward: chance(0.8), fastForwardOnly: chance(0.1), dryRun: chance(0.2) };
      return [
        ['merge', { theirs: ref(), author: person(), ...rules, ...signing() }],
        ['checkout', { ref: branch }],
      ];
    },
    async () => (await isClean()) && [['cherryPick', { oid: oid(), committer: person(), noUpdateBranch: true }]],
    () => [['tag', { ref: pick(TAGS), object: maybe(ref()), force: chance(0.5) }], ['listTags']],
    () => [
      [
        'annotatedTag',
        { ref: pick(TAGS), message: maybe('note\n'), tagger: person(), force: chance(0.7), ...signing() },
      ],
    ],
    () => [['deleteTag', { ref: pick(TAGS) }]],
    () => [
      ['writeRef', { ref: 'refs/own/x', value: ref(), force: chance(0.7) }],
      ['listRefs', { filepath: pick(['refs', 'refs/own']) }],
    ],
    () => [
      ['resolveRef', { ref: ref(), depth: maybe(1 + below(3)) }],
      ['expandRef', { ref: ref() }],
    ],
    () => [
      [
        'log',
        {
          ref: maybe(ref()),
          depth: maybe(below(6)),
          since: maybe(new Date((NOW + count / 8) * 1000)),
          includeChanges: chance(0.3),
        },
      ],
    ],
    () => [
      ['log', { filepath: pick([path(), 'd']), depth: maybe(1 + below(3)), force: chance(0.5), follow: chance(0.3) }],
    ],
    () => ['readCommit', 'readTag', 'readTree', 'readBlob'].map((name) => [name, { oid: oid() }]),
    () =>
      ['readTree', 'readBlob', 'readObject'].map((name) => [
        name,
        { oid: oid(), filepath: pick([path(), 'd', '', '/a', 'a/below']) },
      ]),
    () => [
      ['readObject', { oid: oid(), format: pick(['parsed', 'content', 'wrapped']), encoding: maybe('utf8') }],
      ['expandOid', { oid: oid().slice(0, 7) }],
    ],
    async () => {
      const { type, object } = await plain
        .readObject({ oid: oid() })
        .catch(() => ({ type: 'blob', object: Uint8Array.of(count) }));
      return [
        ['writeObject', { type, object }],
        [`write${type[0].toUpperCase()}${type.slice(1)}`, { [type]: object }],
      ];
    },
    async () => {
      const [one, other] = await Promise.all(
        [ref(), ref()].map((name) => plain.log({ ref: name }).then(pick, () => undefined)),
      );
      return (
        one &&
        other && [
          ['isDescendent', { oid: one.oid, ancestor: other.oid }],
          ['findMergeBase', { oids: [one.oid, other.oid] }],
        ]
      );
    },
    (key = pick(KEYS)) => [
      ['setConfig', { path: key, value: pick([true, 'false', undefined]), append: false }],
      ['getConfig', { path: key }],
      ['getConfigAll', { path: pick(KEYS) }],
    ],
    () => [
      [pick(['addRemote', 'deleteRemote']), { remote: 'origin', url: pick(['u1', 'u2']), force: chance(0.3) }],
      ['listRemotes'],
    ],
    (target = oid()) => [
      [pick(['addNote', 'addNote', 'removeNote']), { oid: target, note: 'note', author: person() }],
      ['readNote', { oid: target }],
      ['listNotes'],
    ],
    () => [
      [
        'walk',
        {
          trees: [isomorphicGit.TREE(), isomorphicGit.WORKDIR(), isomorphicGit.STAGE()],
          map: (name, entries) =>
            name === '.git' ? null : Promise.all(entries.map((entry) => entry?.oid())).then((ids) => `${name} ${ids}`),
        },
      ],
    ],
  ];
}

/** Walks pass empty folders, which plain isomorphic-git leaves behind in some cases where git does not. */
function removeEmptyFolders(dir) {
  for (const name of ['d/e', 'd', 'build'])
    if (fs.existsSync(`${dir}/${name}`) && fs.readdirSync(`${dir}/${name}`).length === 0)
      fs.rmdirSync(`${dir}/${name}`);
}

/** isomorphic-git lists conflicts in the order in which its reads happen to end. */
const withSortedLists = (data) => Object.entries(data).map(([name, paths]) => [name, paths.toSorted()]);

function outcomeOf(promise) {
  return promise.then(
    (value) => ({ value }),
    ({ constructor: type, code, data, caller }) => ({
      isTheirs: type === isomorphicGit.Errors[code],
      code,
      data: code === 'MergeConflictError' ? withSortedLists(data) : data,
      caller,
    }),
  );
}

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))('seed %i: the same results and errors', async (seed) => {
  const random = seeded(seed);
  const dirs = [scratchDir(), scratchDir()];
  for (const dir of dirs) {
    await plainGit(dir).init();
    await plainGit(dir).setConfig({ path: 'merge.renames', value: false });
    writeTree(dir, { '.gitignore': '*.log\nbuild/\n' });
  }
  const [plain, ours] = [plainGit(dirs[0], {}), withRefs(isomorphicGit, await new Native(dirs[1]).open())];
  const [oids, story] = [[], []];
  const steps = stepsFor(random, plain, dirs, oids);
  for (let i = 0; i < STEPS; i++) {
    for (const [name, args = {}] of (await random.pick(steps)()) || []) {
      story.push(`${name} ${JSON.stringify(args)}`);
      for (const dir of dirs) removeEmptyFolders(dir);
      const expected = await outcomeOf(plain[name](args));
      expect(await outcomeOf(ours[name](args)), story.slice(-6).join('\n')).toEqual(expected);
      const found = expected.value?.oid ?? expected.value;
      if (/^[0-9a-f]{40}$/.test(found) && typeof found === 'string' && !args.dryRun) oids.push(found);
    }
  }
  expect(await ours.statusMatrix()).toEqual(await plain.statusMatrix());
  new Native(dirs[1]).expectSound();
});
