import { LESSONS, type Playground } from 'refkeep/playground';
import { isReplay } from './link.js';
import { find, SANDBOX_PANES } from './page.js';
import { showReplay } from './replay.js';
import { setUpTools } from './tools.js';

const SANDBOX = 'sandbox';
const SANDBOX_SETUP = `
  echo "Notes" > notes.md && git add notes.md && git commit -m "Start"
  git switch -c idea && echo "An idea" > idea.md && git add idea.md && git commit -m "Have an idea"
  git switch main && echo "More notes" >> notes.md && git commit -am "Take more notes"
  git branch -D idea
  git init --bare ../origin.git && git remote add origin ../origin.git && git push -u origin main`;
const PAGES = [...LESSONS, { id: SANDBOX, title: 'Sandbox' }];

const solvedKey = (id: string): string => `refkeep-solved:${id}`;
const currentPage = (): number =>
  Math.max(
    0,
    PAGES.findIndex(({ id }) => `#${id}` === location.hash),
  );

function showNavigation(): void {
  const nav = find('nav');
  if (nav.children.length === 0) {
    for (const { id, title } of PAGES) {
      nav
        .appendChild(Object.assign(document.createElement('a'), { href: `#${id}` }))
        .append(document.createElement('span'), title);
      // From a link's target, Tab goes on into the page that it has opened.
      find('main').prepend(Object.assign(document.createElement('div'), { id, className: 'target' }));
    }
  }
  for (const [i, link] of [...nav.children].entries()) {
    const solved = localStorage.getItem(solvedKey(PAGES[i].id)) !== null;
    Object.assign(link.children[0], {
      className: solved ? 'badge solved' : 'badge',
      textContent: solved ? '✓' : i < LESSONS.length ? i + 1 : '∞',
    });
    link.ariaCurrent = i === currentPage() && !isReplay(location.hash) ? 'page' : null;
  }
  nav.scrollLeft = (nav.children[currentPage()] as HTMLElement).offsetLeft - 40;
}

let playground: Playground;

function showPlayground(id: string): void {
  playground = Object.assign(document.createElement('refkeep-playground'), {
    storage: 'indexeddb',
    name: 'demo',
  } as const);
  Object.assign(playground, id === SANDBOX ? { setup: SANDBOX_SETUP, panes: SANDBOX_PANES } : { lesson: id });
  find('#stage').replaceChildren(playground);
}

function showPage(): void {
  const { id, title } = isReplay(location.hash) ? { id: null, title: 'A shared sandbox' } : PAGES[currentPage()];
  if (id === null) showReplay(location.hash);
  else showPlayground(id);
  find('#tools').hidden = id !== SANDBOX;
  find('#replay').hidden = id !== null;
  find('#next').hidden = find('#link').hidden = true;
  find('#status').textContent = '';
  document.title = `${title} · refkeep playground`;
  showNavigation();
}

find('#stage').addEventListener('lesson-solved', () => {
  const [page, next] = PAGES.slice(currentPage());
  localStorage.setItem(solvedKey(page.id), '1');
  Object.assign(find('#next'), {
    hidden: false,
    href: `#${next.id}`,
    textContent: `Solved. Next: ${next.title}\u00a0→`,
  });
  showNavigation();
});
find('#skip').onclick = (): void => find('main').focus({ preventScroll: true });
addEventListener('hashchange', showPage);
addEventListener('storage', showNavigation);
setUpTools(() => playground);
showPage();
void navigator.serviceWorker?.register('./service-worker.js');
