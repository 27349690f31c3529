import type * as IsomorphicGit from 'isomorphic-git';
import * as is from '../base/arguments.js';
import { cleanIdentityPart, type Identity } from '../objects/identity.js';
import type { Ask, MergeAnswer, Question } from '../porcelain/commands/call.js';
import { noParameter } from '../porcelain/commands/errors.js';
import type { People } from '../porcelain/commands/people.js';
import type { ArgumentsOf, CommandName, CommandRequest, ResultOf } from '../porcelain/commands/run.js';
import { tidyMessage, toSignature } from './shapes.js';

export type Arguments = Record<string, unknown>;
export type GitModule = Record<string, (args: Arguments) => Promise<unknown>> & Pick<typeof IsomorphicGit, 'Errors'>;

/** The way to the repository that a call is for. */
export interface Channel {
  send(request: CommandRequest, ask: Ask): Promise<unknown>;
  /** Calls `onRemoved` if the repository is deleted, where that can be told. Call the result to stop. */
  watchRemoval?(gitdir: string, onRemoved: () => void): () => void;
}

/** The parameters that are of one type in all of isomorphic-git's functions. */
const TEXTS = 'ref oldref ours theirs oid ancestor message remote remoteRef url path corsProxy'.split(' ');
const CALLBACKS = 'onSign mergeDriver filter onProgress onPostCheckout'.split(' ');

type Callback = (event: object) => unknown;

/** One call of one of `withRefs`'s functions. */
export class Invocation {
  /** Whether the repository has answered at all. */
  hasAnswer = false;
  /** What one of the app's callbacks has thrown. The command fails with that very error. */
  #thrown: { error: unknown } | undefined;
  #progress: Promise<unknown> = Promise.resolve();

  constructor(
    readonly git: GitModule,
    readonly name: string,
    readonly args: Arguments,
    readonly channel: Channel,
    /** Whether `withRefs` was given the repository. */
    readonly isBound: boolean,
  ) {
    for (const key of TEXTS) if (args[key] ?? false) is.string(args[key], `${name}: ${key}`);
    for (const key of CALLBACKS) if (args[key] ?? false) is.callback(args[key], `${name}: ${key}`);
  }

  /** An optional parameter. As in isomorphic-git, an empty one is none. */
  text(key: string): string | undefined {
    const value = this.args[key] || undefined;
    is.optional(is.string)(value, `${this.name}: ${key}`);
    return value as string | undefined;
  }

  required<T = string>(key: string): T {
    if (this.args[key] === undefined || this.args[key] === null) throw noParameter(key);
    return this.args[key] as T;
  }

  /** A parameter that is one path or name, or several. */
  texts(key: string): string[] {
    const values = [this.required<string | string[]>(key)].flat();
    is.listOf(is.string)(values, `${this.name}: ${key}`);
    return values;
  }

  flag(key: string, usual = false): boolean {
    return this.args[key] === undefined ? usual : Boolean(this.args[key]);
  }

  /** The author and the committer, as far as they are given. */
  people(): People {
    return { author: toSignature(this.args.author), committer: toSignature(this.args.committer) };
  }

  /** Has the worker run a command. It takes its place in the order of calls at once. */
  async send<Name extends CommandName>(name: Name, args: ArgumentsOf<Name>): Promise<ResultOf<Name>> {
    const { signingKey, mergeDriver, onProgress } = this.args;
    if (signingKey) this.required('onSign');
    const callbacks = { sign: Boolean(signingKey), merge: Boolean(mergeDriver), progress: Boolean(onProgress) };
    const [author, committer] = ['author', 'committer'].map((role) => identityIn(this.args[role]));
    const request = { name, args, callbacks, author, committer, needsSha1: true };
    try {
      const result = await this.channel.send(request, (question) => this.#answer(question));
      this.hasAnswer = true;
      await this.#progress;
      return result as ResultOf<Name>;
    } catch (error) {
      throw this.#thrown ? this.#thrown.error : error;
    }
  }

  async #answer(question: Question): Promise<unknown> {
    const { onSign, signingKey, mergeDriver, onProgress } = this.args as Record<string, Callback>;
    try {
      if (question.type === 'sign') {
        const { signature } = (await onSign({ payload: question.payload, secretKey: signingKey })) as Arguments;
        is.string(signature, `${this.name}: the signature from onSign`);
        return tidyMessage(signature as string);
      }
      if (question.type === 'merge') {
        const { branches, contents, path } = question;
        const { mergedText, cleanMerge } = (await mergeDriver({ branches, contents, path })) as MergeAnswer;
        is.string(mergedText, `${this.name}: the mergedText from mergeDriver`);
        return { mergedText, cleanMerge: Boolean(cleanMerge) };
      }
      const { first, last, total } = question;
      this.#progress = this.#progress.then(async () => {
        for (let loaded = first; loaded <= last; loaded++)
          await onProgress({ phase: 'Updating workdir', loaded, total });
      });
      return await this.#progress;
    } catch (error) {
      this.#thrown ??= { error };
      throw error;
    }
  }
}

function identityIn(person: unknown): Identity | undefined {
  const { name, email } = (person ?? {}) as Partial<Identity>;
  return typeof name === 'string' && cleanIdentityPart(name) ? { name, email: email ?? '' } : undefined;
}

/** Turns one function's arguments into commands, and their results into its own. */
export type Handler = (call: Invocation) => Promise<unknown>;
