/** Ends a command. `text` goes to standard error. */
export class Exit extends Error {
  constructor(
    readonly exitCode: number,
    readonly text = '',
  ) {
    super(text);
  }
}

export function die(message: string): never {
  throw new Exit(128, `fatal: ${message}\n`);
}

/** `synopsis` has one form of the command on each line. */
export function usage(synopsis: string, problem?: string): never {
  throw new Exit(129, `${problem ? `${problem}\n` : ''}usage: ${synopsis.replaceAll('\n', '\n   or: ')}\n\n`);
}

/** For what git can do and we cannot. Nothing is ever passed over in silence. */
export function unsupported(what: string): never {
  throw new Exit(129, `error: ${what} is not supported by refkeep\n`);
}
