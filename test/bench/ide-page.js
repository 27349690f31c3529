// An IDE's day, in the page: the same calls on the plain libraries and on refkeep.

/** Gives each step's milliseconds. `storage` is `'plain'`, or one of refkeep's. */
export async function day(storage, url, paths) {
  if (!globalThis.isomorphicGit) Object.assign(globalThis, await loadIsomorphicGit());
  const FS = await loadFS();
  const name = `day-${Date.now()}`;
  const [git, fs] =
    storage === 'plain' ? [isomorphicGit, new LightningFS(name)] : [withRefs(isomorphicGit), new FS(name, { storage })];
  const [dir, files, times, extras] = ['/project', fs.promises, {}, {}];
  const place = { fs, dir, cache: {} };
  const step = async (what, work, into = times) => {
    const start = performance.now();
    await work();
    into[what] = performance.now() - start;
  };
  // What a step has left to write out counts as its own.
  const writing = (what, work) => step(what, () => work().then(() => files.flush()));
  const status = async () => {
    const rows = await git.statusMatrix(place);
    if (rows.length !== paths.length || rows.some((row) => row.slice(1).join('') !== '111'))
      throw new Error('not clean');
  };
  const readAll = async () => {
    for (const path of paths) await files.readFile(`${dir}/${path}`);
  };
  const newFiles = async (promises, folder) => {
    await promises.mkdir(folder);
    for (let i = 0; i < 1000; i++)
      await promises.writeFile(`${folder}/f${i}.ts`, `export const n = ${i};\n`.repeat(40));
  };

  await step('clone', () => git.clone({ ...place, http, url }));
  await step('flush', () => files.flush());
  await step('first status', status);
  await step('status again', status);
  await step('read', readAll);
  await step('switch', async () => {
    for (const ref of ['side', 'main']) await git.checkout({ ...place, ref });
  });
  await step('flush again', () => files.flush());
  for (const [what, work] of Object.entries({ 'idle status': status, 'idle read': readAll })) {
    // By now both have let go of the store, and of all that they knew of it.
    await sleep(1500);
    await step(what, work, extras);
  }
  await writing('commits', async () => {
    for (const filepath of paths.slice(0, 10)) {
      await files.writeFile(`${dir}/${filepath}`, 'edited');
      await git.add({ ...place, filepath });
      await git.commit({ ...place, message: filepath, author: ADA });
    }
  });
  await writing('new files', () => newFiles(files, `${dir}/new`));
  if (storage !== 'plain') {
    const repo = await fs.openRepo({ dir });
    const drafting = () => repo.atomically((draft) => newFiles(draft.fs.promises, `${dir}/drafted`));
    await step('draft', () => drafting().then(() => repo.close()), extras);
    await fs.close();
  } else await sleep(1500);
  return { ...times, sum: Object.values(times).reduce((a, b) => a + b), ...extras };
}
