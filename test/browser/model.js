// Runs in the page. Two refkeep clients and plain lightning-fs change one store at random, amid kills, trees that are
// never saved and a quota that comes and goes, while a plain map says what the store should hold.
import { seeded } from '../support/fixtures.js';

const NAMES = ['/a', '/b', '/c', '/d'];
const PATIENCE_MS = 20_000;

/** For the clients' workers: checkpoints come only when asked for, all times are equal, and the quota has a switch. */
export function patch() {
  const { setTimeout } = globalThis;
  // With the clock stopped a worker never turns idle. This only makes it notice a waiting lightning-fs sooner.
  globalThis.setTimeout = (ring, ms) => setTimeout(ring, ms >= 50 && ms <= 100 ? 5 : ms);
  performance.now = () => 0;
  Date.now = () => 1_700_000_000_000;
  let full = false;
  new BroadcastChannel('quota').onmessage = ({ data, target }) => {
    if (typeof data !== 'boolean') return;
    full = data;
    target.postMessage('done');
  };
  const { put } = IDBObjectStore.prototype;
  IDBObjectStore.prototype.put = function (...args) {
    if (full) throw new DOMException('full', 'QuotaExceededError');
    return put.apply(this, args);
  };
  // Space that never comes back needs no waiting for.
  StorageManager.prototype.estimate = async () => ({ usage: 0 });
}

function inTime(promise, what) {
  const late = new Promise((_, reject) => setTimeout(reject, PATIENCE_MS, new Error(`${what} did not end`)));
  return Promise.race([promise, late]);
}

/** What a path holds: its text, `-> target` for a link, or `undefined`. */
async function stateOf(fs) {
  const at = async (path) => {
    const stat = await fs.lstat(path).catch((error) => (error.code === 'ENOENT' ? null : Promise.reject(error)));
    if (stat) return stat.type === 'symlink' ? `-> ${await fs.readlink(path)}` : fs.readFile(path, 'utf8');
  };
  return Object.fromEntries(await Promise.all(NAMES.map(async (path) => [path, await at(path)])));
}

const isLink = (value) => value?.startsWith('->');
const isFile = (value) => value !== undefined && !isLink(value);
const same = (a, b) => NAMES.every((path) => a[path] === b[path]);

class Scene {
  /** What the store should hold. */
  model = {};
  /** Our calls that may still be only in the journal, each as the values that it gave to paths. */
  recent = [];
  /** What the store held before those. */
  written = {};
  warnings = [];
  steps = [];
  full = false;
  count = 0;

  constructor(seed, options) {
    Object.assign(this, seeded(seed), { options });
  }

  /** Texts are all different, and nearly all of one length. */
  text() {
    return `<${String(this.count++).padStart(4, '0')}>`;
  }

  open() {
    return inTime(openInOwnWorker({ ...this.options, onWarning: (warning) => this.warnings.push(warning) }), 'opening');
  }

  fail(problem, found) {
    const facts = JSON.stringify({ found, model: this.model, warnings: this.warnings.map(({ message }) => message) });
    throw new Error(`${problem}: ${facts}, after\n${this.steps.slice(-12).join('\n')}`);
  }

  /** A call that is valid now, with its effect. `links` are lightning-fs's, which can replace whatever is there. */
  randomCall(state, { appends, links }) {
    const [path, other, text] = [this.pick(NAMES), this.pick(NAMES), this.text()];
    const calls = [];
    if (!isLink(state[path])) calls.push([['writeFile', path, text], { [path]: text }]);
    if (appends && isFile(state[path])) calls.push([['appendFile', path, text], { [path]: state[path] + text }]);
    if (state[path] !== undefined) calls.push([['unlink', path], { [path]: undefined }]);
    if (isFile(state[path]) && path !== other) {
      const rename = [['rename', path, other], { [path]: undefined, [other]: state[path] }];
      calls.push(rename, rename);
    }
    if (links && !isFile(state[path]) && isFile(state[other])) {
      const link = [['symlink', other.slice(1), path], { [path]: `-> ${other.slice(1)}` }];
      calls.push(link, link, link);
    }
    return this.pick(calls);
  }

  async ourCall(client = this.pick(this.clients)) {
    const [[method, ...args], effect] = this.randomCall(this.model, { appends: true });
    this.steps.push(`client ${this.clients.indexOf(client)}: ${method} ${args}`);
    try {
      await inTime(client.fs.promises[method](...args), method);
    } catch (error) {
      if (!this.full || error.code !== 'QUOTA') this.fail(`${method} failed with ${error.message}`);
      const isStored = this.recent.length === 0 && isFile(this.model[args[0]]);
      if (method === 'unlink' && isStored) this.fail('a full store cannot be freed');
      return;
    }
    this.model = { ...this.model, ...effect };
    this.recent.push(effect);
  }

  async check(client = this.pick(this.clients)) {
    this.steps.push(`client ${this.clients.indexOf(client)}: read`);
    const found = await inTime(stateOf(client.fs.promises), 'reading');
    if (!same(found, this.model)) this.fail('a client reads something else', found);
  }

  async flush() {
    this.steps.push('flush');
    await inTime(this.pick(this.clients).flush(), 'flush');
    [this.written, this.recent] = [this.model, []];
  }

  /** A turn of plain lightning-fs, which saves its tree. `meanwhile` runs while it waits for the lease. */
  async inLightningFs(work, meanwhile) {
    const fs = new LightningFS(this.options.name, { defer: true }).promises;
    const done = work(fs).finally(async () => {
      await fs._deactivate();
      clearTimeout(fs._deactivationTimeout);
    });
    const [result] = await inTime(Promise.all([done, sleep(1).then(meanwhile)]), 'lightning-fs');
    return result;
  }

  async theirCalls(fs, state) {
    const effects = {};
    for (let left = 1 + this.below(3); left > 0; left--) {
      const [[method, ...args], effect] = this.randomCall({ ...state, ...effects }, { links: true });
      this.steps.push(`lightning-fs: ${method} ${args}`);
      // A link that is pointed elsewhere takes the inode of its old target.
      const files = NAMES.filter((path) => isFile({ ...state, ...effects }[path]));
      if (method === 'symlink') await fs.symlink(this.pick(files).slice(1), args[1]);
      await fs[method](...args);
      Object.assign(effects, effect);
    }
    return effects;
  }

  /** With nobody killed, it sees all that was acknowledged. */
  async theirTurn() {
    const reader = this.pick(this.clients);
    const work = async (fs) => {
      const found = await stateOf(fs);
      if (!same(found, this.model)) this.fail('lightning-fs sees an older state', found);
      return this.theirCalls(fs, found);
    };
    const effects = await this.inLightningFs(work, () => reader.info());
    this.written = this.model = { ...this.model, ...effects };
    this.recent = [];
  }

  /** Its change to a file's contents stands, although its tree is never saved. */
  async unsavedTurn() {
    await this.flush();
    const [path, text] = [this.pick(NAMES), this.chance(0.4) ? undefined : this.text().repeat(1 + this.below(2))];
    if (!isFile(this.model[path])) return;
    this.steps.push(`unsaved: ${path} ${text}`);
    await inTime(
      inDoomedLightningFs(this.options.name, [text ? ['writeFile', path, text] : ['unlink', path]]),
      'unsaved',
    );
    this.written = this.model = { ...this.model, [path]: text };
    await this.check();
    // lightning-fs itself would go on listing it.
    if (!text) await this.inLightningFs((fs) => fs.unlink(path));
  }

  /** A client makes calls and dies with them in its journal. Perhaps lightning-fs comes next. */
  async kill() {
    await this.flush();
    const index = this.below(2);
    for (let left = 1 + this.below(4); left > 0; left--) await this.ourCall(this.clients[index]);
    this.steps.push(`client ${index}: killed`);
    this.clients[index].kill();
    const theirs = this.chance(0.8) && (await this.inLightningFs((fs) => this.theirCalls(fs, this.written)));
    this.warnings = [];
    this.clients[index] = await this.open();
    if (theirs) await this.checkSettlement(this.clients[index].fs.promises, theirs);
    await this.flush();
  }

  /** Some of our calls stand, whole, and the others are announced and kept. What lightning-fs changed stands. */
  async checkSettlement(fs, theirs) {
    const found = await stateOf(fs);
    const named = this.warnings.flatMap(({ path, paths = [path] }) => paths);
    const changed = NAMES.filter((path) => path in theirs && theirs[path] !== this.written[path]);
    const base = { ...this.written, ...theirs };
    const explains = (standing) => {
      const calls = this.recent.filter((_, i) => standing & (1 << i));
      const gone = this.recent.filter((_, i) => !(standing & (1 << i)));
      const buildsOnGone = calls.some((call) =>
        gone.some(
          (other) =>
            this.recent.indexOf(other) < this.recent.indexOf(call) && NAMES.some((p) => p in call && p in other),
        ),
      );
      // Calls that leave a path as they found it, like those that agree with lightning-fs, are no conflict.
      const ours = Object.assign({}, ...calls);
      for (const path of NAMES) if (ours[path] === undefined && this.written[path] === undefined) delete ours[path];
      const overwrites = changed.some((path) => path in ours && ours[path] !== theirs[path]);
      return !buildsOnGone && !overwrites && same(found, { ...base, ...ours });
    };
    if (!Array.from({ length: 2 ** this.recent.length }, (_, standing) => standing).some(explains))
      this.fail('a call stands in part', found);
    for (const path of NAMES) {
      const isOurs = this.model[path] !== this.written[path];
      if (isOurs && found[path] !== this.model[path] && !named.includes(path))
        this.fail(`${path} is lost unannounced`, found);
    }
    const refuge = await copyOut(fs, '/lost+found').catch(() => ({}));
    const kept = [
      ...Object.values(found),
      ...Object.values(refuge).map((bytes) => bytes && new TextDecoder().decode(bytes)),
    ].join();
    for (const text of Object.values(this.model).join().match(/<\d+>/g) ?? []) {
      if (!Object.values(this.written).join().includes(text) && !kept.includes(text))
        this.fail(`${text} is gone`, found);
    }
    this.model = found;
  }

  /** For a while, nothing can be put into the database. */
  async fullSpell() {
    if (this.chance(0.7)) await this.flush();
    await this.setFull(true);
    for (let left = 4; left > 0; left--) {
      const { recent } = this;
      const before = recent.length;
      await this.ourCall();
      if (before === 0) recent.length = 0;
      await this.check();
    }
    await this.setFull(false);
    await this.flush();
    // What was deleted with no room for the tree is still listed there.
    await this.inLightningFs((fs) =>
      Promise.allSettled(NAMES.map((path) => this.model[path] === undefined && fs.unlink(path))),
    );
    // A client that has met the quota writes no journal for a while.
    for (const client of this.clients) await client.close();
    this.clients = [await this.open(), await this.open()];
  }

  async setFull(full) {
    this.steps.push(`full: ${full}`);
    this.full = full;
    const channel = new BroadcastChannel('quota');
    let answers = 0;
    await new Promise((resolve) => {
      channel.onmessage = () => ++answers === this.clients.length && resolve();
      channel.postMessage(full);
    });
    channel.close();
  }
}

/** Throws at the first step that breaks a promise. `without` names kinds of step to leave out. */
export async function play(seed, steps, options, without = []) {
  await loadLightningFs();
  const scene = new Scene(seed, options);
  scene.clients = [await scene.open(), await scene.open()];
  const weights = { ourCall: 10, check: 5, flush: 2, theirTurn: 3, kill: 2, unsavedTurn: 1, fullSpell: 0.5 };
  const kinds = Object.entries(weights).flatMap(([kind, weight]) =>
    without.includes(kind) ? [] : Array(weight * 2).fill(kind),
  );
  try {
    for (let step = 0; step < steps; step++) await scene[scene.pick(kinds)]();
    await scene.check();
    return scene.steps.length;
  } finally {
    for (const client of scene.clients) client.kill();
  }
}
