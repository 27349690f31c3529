// Finds the programs that tests and benchmarks need: in a setting, on PATH, or, as root on Debian, by fetching them.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

const OLDEST_GIT = [2, 55];
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'refkeep');

const run = (command, args, options) =>
  execFileSync(command, args, {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: 2 ** 26,
    ...options,
  });

const onPath = (...names) =>
  names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name))).find(existsSync);

const canInstall = () => process.getuid?.() === 0 && existsSync('/etc/debian_version') && onPath('apt-get');

let listsAreFresh = false;
function aptInstall(...packages) {
  console.error(`Installing ${packages.join(', ')}…`);
  if (!listsAreFresh) run('apt-get', ['update', '-qq']);
  listsAreFresh = true;
  run('apt-get', ['install', '-y', '-qq', ...packages], { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } });
}

function isRecentGit(path) {
  const version = path && /(\d+)\.(\d+)/.exec(spawnSync(path, ['--version'], { encoding: 'utf8' }).stdout ?? '');
  return Boolean(version) && (version[1] - OLDEST_GIT[0] || version[2] - OLDEST_GIT[1]) >= 0;
}

/**
 * Debian stable's git is too old. This unpacks unstable's, with the libraries that it needs, into the cache, and
 * points its programs at those libraries. The system's git, libc and apt sources are not touched.
 */
function fetchGit() {
  console.error('Fetching a recent git from Debian unstable…');
  if (!onPath('patchelf')) aptInstall('patchelf');
  const archives = () => run('apt-get', ['indextargets', '--no-release-info', '--format', '$(REPO_URI)']).split('\n');
  const mirror = archives().find((uri) => /\/debian\/?$/.test(uri));
  if (!mirror) throw new Error('apt has no Debian mirror to fetch git from');

  const scratch = mkdtempSync(join(tmpdir(), 'refkeep-git-'));
  const root = join(CACHE, 'git');
  for (const folder of ['lists/partial', 'cache/archives/partial'])
    mkdirSync(join(scratch, folder), { recursive: true });
  writeFileSync(
    join(scratch, 'sources'),
    `deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} sid main\n`,
  );
  const settings = {
    'Dir::Etc::sourcelist': join(scratch, 'sources'),
    'Dir::Etc::sourceparts': '-',
    'Dir::State::lists': join(scratch, 'lists'),
    'Dir::Cache': join(scratch, 'cache'),
    'APT::Sandbox::User': 'root',
  };
  const apt = ['-qq', ...Object.entries(settings).flatMap(([key, value]) => ['-o', `${key}=${value}`])];
  run('apt-get', [...apt, 'update']);
  const packages = ['git', 'libc6', 'libgcc-s1', 'libpcre2-8-0', 'zlib1g'].map((name) => `${name}/sid`);
  run('apt-get', [...apt, 'download', ...packages], { cwd: scratch });
  rmSync(root, { recursive: true, force: true });
  mkdirSync(root, { recursive: true });
  for (const file of readdirSync(scratch))
    if (file.endsWith('.deb')) run('dpkg-deb', ['-x', join(scratch, file), root]);
  rmSync(scratch, { recursive: true });

  const usr = join(root, 'usr');
  const libraries = readdirSync(join(usr, 'lib'))
    .map((name) => join(usr, 'lib', name))
    .find((path) => existsSync(join(path, 'libc.so.6')));
  const loader = join(
    libraries,
    readdirSync(libraries).find((name) => name.startsWith('ld-linux')),
  );
  for (const program of ['bin/git', 'lib/git-core/git', 'lib/git-core/git-http-backend']) {
    run('patchelf', ['--set-interpreter', loader, join(usr, program)]);
    run('patchelf', ['--force-rpath', '--set-rpath', libraries, join(usr, program)]);
  }
}

const cachedGit = join(CACHE, 'git/usr/bin/git');

/** What a git needs in its environment. The fetched one must be told where its own helper programs are. */
export const gitVariables = (git) => (git === cachedGit ? { GIT_EXEC_PATH: join(CACHE, 'git/usr/lib/git-core') } : {});

const miniBrowser = () =>
  (existsSync('/usr/lib') ? readdirSync('/usr/lib') : [])
    .flatMap((folder) => ['4.1', '4.0'].map((api) => `/usr/lib/${folder}/webkit2gtk-${api}/MiniBrowser`))
    .find(existsSync);

const TOOLS = {
  git: {
    what: `git ${OLDEST_GIT.join('.')} or later (from git-scm.com, if your system's is older)`,
    find: () => [onPath('git'), cachedGit].find(isRecentGit),
    fetch: () => fetchGit(),
  },
  chromium: {
    what: "Chromium or Chrome (Debian's package: chromium)",
    find: () => onPath('chromium', 'chromium-browser', 'google-chrome'),
    fetch: () => aptInstall('chromium'),
  },
  firefox: {
    what: "Firefox (Debian's package: firefox-esr)",
    find: () => onPath('firefox-esr', 'firefox'),
    fetch: () => aptInstall('firefox-esr'),
  },
  webkit: {
    what: "WebKitGTK's MiniBrowser and xvfb-run (Debian's packages: webkit2gtk-driver, xvfb, xauth)",
    find: () => onPath('xvfb-run') && miniBrowser(),
    fetch: () => aptInstall('webkit2gtk-driver', 'xvfb', 'xauth'),
  },
};

export const settingOf = (name) => `REFKEEP_${name.toUpperCase()}`;

export const adviceOn = (name) =>
  `Install ${TOOLS[name].what} and put it on PATH, or set ${settingOf(name)} to its path.`;

/** The tool's path. If there is none, an optional tool gives '', except under CI; others fail. */
export function findTool(name, { optional = false } = {}) {
  const { find, fetch } = TOOLS[name];
  let path = process.env[settingOf(name)] || find();
  if (!path && canInstall()) {
    try {
      fetch();
    } catch (error) {
      console.error(`Could not fetch ${name}: ${error.message}`);
    }
    path = find();
  }
  if (!path && (!optional || process.env.CI)) throw new Error(`${name} was not found. ${adviceOn(name)}`);
  return path || '';
}
