import { afterAll, afterEach, beforeAll } from 'vitest';
import { launchChromium, openTab, startSite } from './browsers.js';

/** A patch for a worker that is to keep its lease and its journal until somebody asks. */
export const neverIdle = () => (globalThis.setTimeout = () => 0);

/**
 * One Chromium and one site for a test file; tabs are closed after each test. `/patched.js?<code>?<dist>` is the worker with
 * some code run before it, which is how tests take browser features away from it.
 */
export function useChromium({ handle = () => false, start = launchChromium, ...launch } = {}) {
  const state = { count: 0 };
  const script = (response, text) => response.writeHead(200, { 'content-type': 'text/javascript' }).end(text);
  beforeAll(async () => {
    state.site = await startSite((request, response) => {
      const [path, query, dist] = request.url.split('?');
      if (path === '/patched.js')
        return script(response, `import '/patch.js?${query}'; import '${dist}/worker/index.js';`);
      return path === '/patch.js'
        ? script(response, Buffer.from(query, 'base64url').toString())
        : handle(request, response);
    });
    state.context = await start(launch);
  });
  afterEach(() =>
    Promise.all(
      state.context
        .pages()
        .slice(1)
        .map((page) => page.close()),
    ),
  );
  afterAll(async () => {
    await state.context?.close();
    state.site.close();
  });
  return Object.assign(state, {
    tab: (origin) => openTab(state.context, state.site, origin),
    storeName: () => `store-${++state.count}`,
    patchedWorker: (patch, dist = '/dist') =>
      `/patched.js?${Buffer.from(`(${patch})()`).toString('base64url')}?${dist}`,
  });
}
