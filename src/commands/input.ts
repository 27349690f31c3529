import { toBytes } from '../base/bytes.js';
import { binaryOf, fromBinary } from '../base/text.js';

/** All at once, or in pieces as they come. */
export type Stdin = string | Uint8Array | AsyncIterable<string | Uint8Array>;

async function* chunksOf(stdin: Stdin): AsyncGenerator<string> {
  const isWhole = typeof stdin === 'string' || ArrayBuffer.isView(stdin);
  for await (const chunk of isWhole ? [stdin] : stdin) yield binaryOf(toBytes(chunk));
}

/** Standard input. It waits for no more than it is asked for. */
export class Input {
  readonly #chunks: AsyncGenerator<string>;
  #buffer = '';
  #at = 0;

  constructor(stdin: Stdin) {
    this.#chunks = chunksOf(stdin);
  }

  /** Up to and with the next `terminator`, or to the end. Empty at the end. */
  async record(terminator = '\n'): Promise<string> {
    let record = '';
    for (;;) {
      const end = this.#buffer.indexOf(terminator, this.#at) + 1;
      record += this.#buffer.slice(this.#at, end || undefined);
      this.#at = end;
      if (end > 0) return fromBinary(record);
      const next = await this.#chunks.next();
      this.#buffer = next.done ? '' : next.value;
      if (next.done) return fromBinary(record);
    }
  }

  async lines(): Promise<string[]> {
    const lines: string[] = [];
    for (let line = await this.record(); line !== ''; line = await this.record()) lines.push(line);
    return lines;
  }
}
