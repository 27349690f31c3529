import { spawn } from 'node:child_process';
import { buffer } from 'node:stream/consumers';
import { GIT_ENV } from './git-env.js';

/** Answers `/git/<absolute path of a repository>/…` with native `git http-backend`. For `serve`. */
export async function gitHttpBackend(request, response) {
  if (!request.url.startsWith(`/git${process.env.REFKEEP_SCRATCH}/`)) return false;
  const [path, query = ''] = request.url.slice('/git'.length).split('?');
  const env = {
    ...{ ...GIT_ENV, GIT_PROJECT_ROOT: '/', GIT_HTTP_EXPORT_ALL: '1', REMOTE_USER: 'test' },
    ...{
      PATH_INFO: path,
      QUERY_STRING: query,
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers['content-type'] ?? '',
    },
  };
  const child = spawn(process.env.REFKEEP_GIT, ['http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] });
  request.pipe(child.stdin).on('error', () => {});
  const output = await buffer(child.stdout);
  const split = output.indexOf('\r\n\r\n');
  const { Status = '200', ...headers } = Object.fromEntries(
    output
      .subarray(0, split)
      .toString()
      .split('\r\n')
      .map((line) => line.split(': ')),
  );
  return response.writeHead(Number.parseInt(Status, 10), headers).end(output.subarray(split + 4));
}
