const AT_ONCE = 256;

/** Answers questions about objects, and keeps the answers. With one that is expected, it reads the next ones too. */
export class ReadAhead<T> {
  readonly #answers = new Map<string, Promise<T>>();

  constructor(
    private readonly read: (oids: string[]) => Promise<T[]>,
    private readonly expected: () => string[],
  ) {}

  get(oid: string): Promise<T> {
    if (!this.#answers.has(oid)) this.#start(oid);
    return this.#answers.get(oid) as Promise<T>;
  }

  #start(oid: string): void {
    const place = this.expected().indexOf(oid);
    const oids =
      place < 0
        ? [oid]
        : this.expected()
            .slice(place, place + AT_ONCE)
            .filter((next) => !this.#answers.has(next));
    const reading = this.read(oids);
    for (const [i, each] of oids.entries()) {
      // An object that cannot be read fails only the one who asks for it.
      const answer = reading.then(
        (all) => all[i],
        async () => (await this.read([each]))[0],
      );
      answer.catch(() => {});
      this.#answers.set(each, answer);
    }
  }
}
