// Random command lines, valid and invalid, over a small pool of names that collide with each other.

const BRANCHES = ['main', 'main', 'a', 'a', 'a/b', 'a/b/c', 'b', 'B', 'v1', 'é', 'o/a'];
const TAGS = ['v1', 'v1.10', 'v1.9', 'a', 't/x', 't'];
const REFS = [
  ...['HEAD', 'HEAD', 'HEAD', 'ORIG_HEAD', 'refs/stash', 'refs/x', 'refs/x/y', 'refs/bisect/bad', 'refs/notes/n'],
  ...['refs/remotes/o/a', 'refs/remotes/o/main', 'refs/remotes/o/HEAD'],
  ...BRANCHES.map((name) => `refs/heads/${name}`),
  ...TAGS.map((name) => `refs/tags/${name}`),
];
const BAD_NAMES = [
  'refs/heads/a..b',
  'refs/heads/x.lock',
  'refs/heads/',
  'a b',
  'refs//x',
  'FETCH_HEAD',
  '../x',
  'refs/heads/.x',
];
const MESSAGES = ['why', ' two\n words ', 'checkout: moving from a to main', 'checkout: moving from b to v1', 'é'];
const ATOMS =
  `refname refname:short refname:lstrip=2 refname:rstrip=-1 refname:strip=-2 objectname objectname:short objectname:short=9 objecttype objectsize
  *objectname *objecttype *subject symref symref:short upstream upstream:short upstream:track upstream:track,nobracket upstream:trackshort upstream:remotename
  upstream:remoteref push push:short push:track HEAD author authorname authoremail authoremail:localpart authordate committerdate:iso committerdate:relative
  taggername taggerdate:short taggeremail:trim creator creatordate:unix creatordate:rfc creatordate:iso-strict subject subject:sanitize body contents
  contents:body contents:lines=2 contents:size tree parent:short numparent object type tag raw:size ahead-behind:HEAD worktreepath nonsense refname:bad`.split(
    /\s+/,
  );
const SORTS = [
  'refname',
  '-refname',
  'objectname',
  'objecttype',
  '-creatordate',
  'v:refname',
  'objectsize',
  'subject',
  '*objectname',
  'upstream',
];
const DATES = ['1700000300', '1700009000', '2023-11-14 23:00:00 +0000', '1.year.ago'];

/** `objects` are the repository's: `commits`, `others`, and the `zero` and `missing` ids. */
export function commandGenerator(random, objects) {
  const { pick, chance, below } = random;
  const maybe = (p, ...words) => (chance(p) ? words : []);
  const some = (most, make) => Array.from({ length: 1 + below(most) }, make);
  const ref = () => (chance(0.03) ? pick(BAD_NAMES) : pick(REFS));
  const branch = () => (chance(0.04) ? pick(['a..b', 'HEAD', 'x.lock', '@{-1}', '@{u}']) : pick(BRANCHES));
  const shortName = () =>
    pick([...BRANCHES, ...TAGS, 'HEAD', 'HEAD', '@', 'stash', 'o', 'o/main', 'heads/a', 'tags/a', 'x', pick(REFS)]);
  const oid = () => (chance(0.85) ? pick(objects.commits) : pick([...objects.others, objects.zero, objects.missing]));
  const selector = () => `@{${pick(['0', '0', '1', '1', '2', '5', pick(DATES)])}}`;
  const revision = () => {
    const base = pick([shortName, shortName, shortName, oid, () => pick(objects.commits).slice(0, 8)])();
    const marked = pick([
      base,
      base,
      base,
      base,
      shortName() + selector(),
      selector(),
      `@{-${1 + below(2)}}`,
      `${pick(BRANCHES)}@{u}`,
      '@{push}',
    ]);
    return (
      marked +
      (marked.includes('@{')
        ? pick(['', '', '', '~', '^2'])
        : pick(['', '', '', '', '', '^', '~2', '^{}', '^{tree}', '^{commit}', '^0']))
    );
  };
  const value = () => (chance(0.8) ? oid() : chance(0.9) ? revision() : 'nonsense');
  const oldValue = (name) => pick([name, name, objects.zero, '', oid()]);
  // HEAD stays on a branch, or git would soon refuse every `branch` command.
  const target = (name) => (name === 'HEAD' || chance(0.5) ? `refs/heads/${pick(BRANCHES)}` : ref());

  const instruction = () => {
    const name = ref();
    const old = (p, ...words) => maybe(p, ...(words.length > 0 ? words : [oldValue(name)]));
    const noDeref = (p) => (chance(p) ? [['option no-deref']] : []);
    // Without its HEAD, a directory is no repository to git.
    const deletable = name === 'HEAD' ? 'refs/x' : name;
    const to = value();
    return pick([
      () => [...noDeref(0.2), [`update ${to === objects.zero ? deletable : name}`, to, ...old(0.3)]],
      () => [[`update ${deletable}`, oid()]],
      () => [...noDeref(0.1), [`create ${name}`, value()]],
      () => [...noDeref(0.3), [`delete ${deletable}`, ...old(0.3)]],
      () => [...noDeref(0.2), [`verify ${name}`, ...old(0.7)]],
      () => [
        ...noDeref(name === 'HEAD' ? 1 : 0.7),
        [
          `symref-update ${name}`,
          target(name),
          ...old(
            0.3,
            ...pick([
              ['ref', target(name)],
              ['oid', oldValue(name)],
            ]),
          ),
        ],
      ],
      () => [...noDeref(0.5), [`symref-create ${deletable}`, target(name)]],
      () => [...noDeref(0.9), [`symref-delete ${deletable}`, ...old(0.3, target(name))]],
      () => [...noDeref(0.9), [`symref-verify ${name}`, ...old(0.6, target(name))]],
    ])();
  };
  const FIELDS = {
    update: 3,
    create: 2,
    delete: 2,
    verify: 2,
    'symref-update': 4,
    'symref-create': 2,
    'symref-delete': 2,
    'symref-verify': 2,
  };
  const script = (nul) => {
    const explicit = chance(0.3);
    const lines = [...(explicit ? [['start']] : []), ...some(3, instruction).flat()];
    if (explicit)
      lines.push(...pick([[['commit']], [['prepare'], ['commit']], [['prepare'], ['abort']], [['abort']], []]));
    if (chance(0.06))
      lines.splice(below(lines.length + 1), 0, [
        pick([
          '',
          'bogus',
          ' start',
          'start',
          'commit',
          'option x',
          'update',
          'create ',
          'delete "refs/x',
          'verify "refs/\\170"',
        ]),
      ]);
    const padded = (fields) =>
      Array.from({ length: Math.max(fields.length, FIELDS[fields[0].split(' ')[0]] ?? 0) }, (_, i) => fields[i] ?? '');
    const text = lines
      .map((fields) =>
        nul
          ? `${padded(fields).join('\0')}\0`
          : `${fields.map((field) => (field.includes(' ') && field !== fields[0] ? `"${field}"` : field)).join(' ')}\n`,
      )
      .join('');
    return chance(0.02) ? text.slice(0, -1) : text;
  };

  const format = () => {
    const atom = () => `%(${pick(ATOMS)})`;
    const part = () =>
      pick([
        atom,
        atom,
        atom,
        atom,
        () => `%(if)${atom()}%(then)y%(else)${atom()}%(end)`,
        () => `%(align:20,${pick(['left', 'middle', 'right'])})%(refname:short)%(end)`,
        () => '%%%41',
      ])();
    return `--format=${some(3, part).join('|')}`;
  };
  const filters = () => [
    ...maybe(0.1, `--points-at=${value()}`),
    ...maybe(0.25, `--${pick(['merged', 'no-merged', 'contains', 'no-contains'])}=${value()}`),
    ...maybe(0.3, `--sort=${pick(SORTS)}`),
    ...maybe(0.1, '--ignore-case'),
    ...maybe(0.1, '--omit-empty'),
  ];
  const pattern = () =>
    pick(['refs/heads', 'refs/heads/', 'refs/heads/a', 'refs/*/a', 'refs/tags/v*', 'refs/**/b', 'refs/h', 'HEAD']);
  const pruning = () => [
    ...maybe(0.4, '--rewrite'),
    ...maybe(0.4, '--updateref'),
    ...maybe(0.2, '-n'),
    ...maybe(0.4, '--verbose'),
  ];
  const cutoff = () => pick(['all', 'never', 'never', ...DATES.slice(0, 3)]);
  const key = () => pick(['core.logAllRefUpdates', 'x.y', 'X.Sub.z', 'x.y', 'push.default', 'nodot', 'x.1']);
  const setting = (name) =>
    pick(
      {
        'core.logAllRefUpdates': ['true', 'true', 'always', 'false'],
        'push.default': ['current', 'upstream', 'simple', 'nothing'],
      }[name] ?? ['1', '2k', ' a#b ', 'yes'],
    );

  const makers = [
    [
      14,
      () => {
        const [name, to] = [ref(), value()];
        const flags = [
          ...maybe(0.4, '-m', pick(MESSAGES)),
          ...maybe(to === objects.zero ? 0 : 0.2, '--no-deref'),
          ...maybe(0.15, '--create-reflog'),
        ];
        return ['update-ref', ...flags, name, to, ...maybe(0.25, oldValue(name))];
      },
    ],
    [
      5,
      () => {
        const name = ref();
        return [
          'update-ref',
          ...maybe(name === 'HEAD' ? 0 : 0.5, '--no-deref'),
          ...maybe(0.2, '-m', 'gone'),
          '-d',
          name,
          ...maybe(0.2, oldValue(name)),
        ];
      },
    ],
    [
      14,
      () => {
        const nul = chance(0.25);
        const argv = [
          'update-ref',
          ...maybe(0.3, '-m', pick(MESSAGES)),
          '--stdin',
          ...(nul ? ['-z'] : []),
          ...maybe(0.3, '--batch-updates'),
          ...maybe(0.1, '--create-reflog'),
        ];
        return Object.assign(argv, { stdin: script(nul) });
      },
    ],
    [
      4,
      () => {
        const name = chance(0.5) ? 'HEAD' : ref();
        return ['symbolic-ref', ...maybe(0.4, '-m', pick(MESSAGES)), name, target(name)];
      },
    ],
    [
      3,
      () => [
        'symbolic-ref',
        ...maybe(0.3, '-q'),
        ...maybe(0.3, '--short'),
        ...maybe(0.2, '--no-recurse'),
        ...maybe(0.3, '-d'),
        ref(),
      ],
    ],
    [
      3,
      () => [
        'show-ref',
        ...maybe(0.3, '--head'),
        ...maybe(0.3, '-d'),
        ...maybe(0.2, pick(['-s', '--hash=8', '--abbrev'])),
        ...maybe(0.2, '--tags'),
        ...maybe(0.2, '--branches'),
        ...maybe(0.4, shortName()),
      ],
    ],
    [
      2,
      () =>
        pick([
          ['show-ref', '--verify', ...maybe(0.3, '-q'), ...some(2, ref)],
          ['show-ref', '--exists', ref()],
          ['refs', 'exists', ref()],
        ]),
    ],
    [
      2,
      () => [
        ...pick([['pack-refs'], ['refs', 'optimize']]),
        ...maybe(0.6, '--all'),
        ...maybe(0.2, '--no-prune'),
        ...maybe(0.1, '--auto'),
        ...maybe(0.2, '--include', 'refs/heads/*'),
        ...maybe(0.2, '--exclude', '*/a'),
      ],
    ],
    [
      1,
      () =>
        chance(0.7)
          ? ['refs', 'verify']
          : ['check-ref-format', pick(['--normalize', '--allow-onelevel', '--branch']), pick([ref, branch])()],
    ],
    [
      6,
      () => [
        'reflog',
        ...maybe(0.5, 'show'),
        ...maybe(0.3, `-n${below(4)}`),
        ...maybe(0.25, `--date=${pick(['iso', 'raw', 'relative', 'default', 'short', 'format:%H.%M'])}`),
        ...maybe(
          0.3,
          pick([
            '--format=%gd %gD %gs',
            '--format=%h %gn <%ge>%d',
            '--pretty=format:%H %s %ad',
            '--pretty=medium',
            '--no-abbrev',
          ]),
        ),
        ...(chance(0.15) ? ['--all'] : maybe(0.7, shortName() + (chance(0.2) ? selector() : ''))),
      ],
    ],
    [
      1,
      () =>
        pick([
          ['reflog', 'list'],
          ['branch', '--show-current'],
          ['reflog', 'exists', ref()],
        ]),
    ],
    [2, () => ['reflog', 'write', ref(), oid(), oid(), pick(MESSAGES)]],
    [2, () => ['reflog', 'delete', ...pruning(), shortName() + (chance(0.95) ? selector() : '')]],
    [1, () => ['reflog', 'drop', chance(0.05) ? '--all' : shortName()]],
    [
      2,
      () => [
        'reflog',
        'expire',
        `--expire=${cutoff()}`,
        `--expire-unreachable=${cutoff()}`,
        ...pruning(),
        chance(0.2) ? '--all' : shortName(),
      ],
    ],
    [
      8,
      () => [
        ...pick([['for-each-ref'], ['for-each-ref'], ['refs', 'list']]),
        ...maybe(0.7, format()),
        ...filters(),
        ...maybe(0.15, `--count=${below(4)}`),
        ...maybe(0.15, '--include-root-refs'),
        ...maybe(0.1, pick(['--shell', '--python', '--tcl', '--perl'])),
        ...maybe(0.15, `--exclude=${pattern()}`),
        ...(chance(0.1) ? [`--start-after=${pick(REFS)}`] : maybe(0.4, ...some(2, pattern))),
      ],
    ],
    [
      8,
      () => [
        'rev-parse',
        ...maybe(0.4, '--verify'),
        ...maybe(0.15, '-q'),
        ...maybe(
          0.5,
          pick(['--short', '--short=10', '--abbrev-ref', '--abbrev-ref=loose', '--symbolic-full-name', '--symbolic']),
        ),
        chance(0.9)
          ? revision()
          : pick([
              `${shortName()}..${shortName()}`,
              `${shortName()}...HEAD`,
              'HEAD^@',
              'HEAD^!',
              '--branches',
              '--tags=v*',
              '--show-ref-format',
            ]),
      ],
    ],
    [
      6,
      () => [
        'branch',
        ...maybe(0.3, '-f'),
        ...maybe(0.2, pick(['--track', '--no-track', '--track=inherit', '--create-reflog', '-q'])),
        branch(),
        ...maybe(0.7, pick([value, shortName])()),
      ],
    ],
    [3, () => ['branch', pick(['-d', '-d', '-D', '-dr']), ...some(2, branch)]],
    [4, () => ['branch', pick(['-m', '-M', '-c', '-C']), ...maybe(0.8, branch()), branch()]],
    [
      2,
      () => ['branch', ...pick([['-u', shortName()], ['-u', 'o/main'], ['--unset-upstream']]), ...maybe(0.7, branch())],
    ],
    [
      4,
      () => [
        'branch',
        ...maybe(0.4, pick(['-a', '-r'])),
        ...maybe(0.6, pick(['-v', '-vv', format()])),
        ...filters(),
        ...maybe(0.2, '--list', pick(['a*', 'B', '*/a'])),
      ],
    ],
    [
      4,
      () => [
        'tag',
        ...maybe(0.4, '-f'),
        ...maybe(0.4, '-m', pick([...MESSAGES, 'one\n\n\n# note\ntwo  '])),
        ...maybe(0.15, '--create-reflog'),
        chance(0.04) ? 'a..b' : pick(TAGS),
        ...maybe(0.7, value()),
      ],
    ],
    [2, () => ['tag', '-d', ...some(2, () => pick(TAGS))]],
    [2, () => ['tag', '-l', ...maybe(0.4, pick(['-n', '-n3', format()])), ...filters(), ...maybe(0.2, 'v*')]],
    [
      3,
      () => {
        const name = key();
        return [
          'config',
          ...pick([
            ['set', name, setting(name)],
            [name, setting(name)],
            ['--add', name, setting(name)],
            ['get', name],
            ['get', '--all', name],
            ['--type=bool', name],
            ['unset', name],
            ['--unset-all', name],
            ['--get-regexp', '^(branch|x)'],
            ['list'],
          ]),
        ];
      },
    ],
  ].flatMap(([weight, make]) => Array(weight).fill(make));

  return () => {
    const argv = pick(makers)();
    return {
      argv: chance(0.005)
        ? [...argv.slice(0, 1), ...(/^(rev-parse|reflog)$/.test(argv[0]) ? [] : ['--bogus'])]
        : [...argv],
      stdin: argv.stdin,
    };
  };
}
