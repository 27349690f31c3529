#!/usr/bin/env node
import { encode } from '../base/text.js';
import { runCommandLine } from './command-line.js';

// A reader that has seen enough, such as `head`, closes the pipe. Git is ended by SIGPIPE then.
process.stdout.on('error', () => process.exit(128 + 13));

/** Opened only if a command reads it, or an idle terminal would keep the process alive. */
async function* stdin(): AsyncGenerator<Uint8Array> {
  yield* process.stdin;
}

let unwritten = '';

function flush(): void {
  if (unwritten) process.stdout.write(encode(unwritten));
  unwritten = '';
}

/** Lines share a write, until the command has to wait for something. */
function print(text: string): void {
  if (!unwritten) setImmediate(flush);
  unwritten += text;
  if (unwritten.length > 65_536) flush();
}

function printError(text: string): void {
  flush();
  process.stderr.write(encode(text));
}

const exitCode = await runCommandLine(process.argv.slice(2), {
  cwd: process.cwd(),
  env: process.env,
  stdin: stdin(),
  print,
  printError,
});
flush();
// A command that dies halfway through its input must not wait for the rest.
process.stdout.write('', () => process.stderr.write('', () => process.exit(exitCode)));
