import * as project from './project.js';

const $ = (id) => document.getElementById(id);
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

let current = 'README.md';
let waiting = 0;
let queue = Promise.resolve();

/** Runs what the user asked for, after what they asked for before, and then shows the project as it is. */
function act(action) {
  document.body.ariaBusy = String(++waiting > 0);
  queue = queue.then(async () => {
    const report = (error) => $('problem').append(error.message);
    $('problem').replaceChildren();
    await Promise.resolve().then(action).catch(report);
    await show().catch(report);
    document.body.ariaBusy = String(--waiting > 0);
  });
}

async function edit(path) {
  const text = await project.read(path).catch((error) => (error.code === 'ENOENT' ? null : Promise.reject(error)));
  current = path;
  $('path').textContent = path;
  Object.assign($('text'), { value: text ?? '', placeholder: text === null ? 'No such file. Type to create it.' : '' });
}

function fileRow({ path, state }) {
  const properties = { type: 'button', ariaCurrent: String(path === current), onclick: () => act(() => edit(path)) };
  return element('li', {}, element('button', properties, path, element('small', { className: state }, state)));
}

const commitRow = ({ oid, message }) => element('li', {}, element('code', {}, oid.slice(0, 7)), ` ${message}`);

async function show() {
  const [files, branches, branch, history, reflog] = await Promise.all(
    [project.files, project.branches, project.currentBranch, project.history, project.reflog].map((ask) => ask()),
  );
  $('files').replaceChildren(...files.map(fileRow));
  $('branch').replaceChildren(...branches.map((name) => new Option(name, name, false, name === branch)));
  $('history').replaceChildren(...history.map(commitRow));
  $('reflog').replaceChildren(...reflog.map(commitRow));
}

function onSubmit(id, action) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    const text = $(id).elements[0].value.trim();
    act(() => action(text).then(() => $(id).reset()));
  };
}

onSubmit('commit', project.commit);
onSubmit('new-branch', project.createBranch);
onSubmit('new-file', async (path) => {
  await project.read(path).catch(() => project.save(path, ''));
  await edit(path);
});
$('text').oninput = ({ target: { value } }) => {
  const path = current;
  act(() => project.save(path, value));
};
$('delete').onclick = () => act(() => project.remove(current).then(() => edit(current)));
$('branch').onchange = ({ target: { value } }) => act(() => project.switchTo(value).then(() => edit(current)));
act(() => project.open().then(() => edit(current)));
