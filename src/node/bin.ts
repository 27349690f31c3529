#!/usr/bin/env node
import { encode } from '../base/text.js';
import { runCommandLine } from './command-line.js';

// A reader that has seen enough, such as `head`, closes the pipe. Git is ended by SIGPIPE then.
process.stdout.on('error', () => process.exit(128 + 13));

/** Opened only if a command reads it, or an idle terminal would keep the process alive. */
async function* stdin(): AsyncGenerator<Uint8Array> {
  yield* process.stdin;
}

const exitCode = await runCommandLine(process.argv.slice(2), {
  cwd: process.cwd(),
  env: process.env,
  stdin: stdin(),
  print: (text) => void process.stdout.write(encode(text)),
  printError: (text) => void process.stderr.write(encode(text)),
});
// A command that dies halfway through its input must not wait for the rest.
process.stdout.write('', () => process.stderr.write('', () => process.exit(exitCode)));
