/** Ends a command. `text` goes to standard error, and `output` to standard output. */
export class Exit extends Error {
  constructor(
    readonly exitCode: number,
    readonly text = '',
    readonly output = '',
  ) {
    super(text);
  }
}

export function die(message: string): never {
  throw new Exit(128, `fatal: ${message}\n`);
}

/** `synopsis` has one form of the command on each line. */
const usageText = (synopsis: string): string => `usage: ${synopsis.replaceAll('\n', '\n   or: ')}\n\n`;

export function usage(synopsis: string, problem?: string): never {
  throw new Exit(129, `${problem ? `${problem}\n` : ''}${usageText(synopsis)}`);
}

/** Usage that was asked for is an answer, and no complaint. */
export function help(synopsis: string): never {
  throw new Exit(129, '', usageText(synopsis));
}

/** For what git can do and we cannot. Nothing is ever passed over in silence. */
export function unsupported(what: string): never {
  throw new Exit(129, `error: ${what} is not supported by refkeep\n`);
}
