// One run of a program: a native instance, which lives for as long as JavaScript holds any of its values.

import { errorIn, KenpaliError, kperror } from "./errors.js";
import { addon, type Answer, type Fault, type NativeProgram, type Outcome, type Reply, type Request } from "./native.js";
import { type Home, origins, Tapes } from "./tape.js";
import { type Callback, type DebugLog, fromPlain, KpError, type KpValue, type VmContext } from "./values.js";

export interface CallOptions {
  /** The time on the clock, with every callback. */
  timeLimitSeconds?: number;
  /** The memory for the script's values. For `kpcall`, it defaults to the limit that the function was made under. */
  memoryLimitMib?: number;
  /** Takes each line from `write` and `debug`. The default is `console.error`. */
  debugLog?: DebugLog;
}

type Named = Map<string, KpValue>;

export function faultIn(reply: string): KenpaliError {
  return fault(JSON.parse(reply));
}

function fault({ name, details, calls }: Fault): KenpaliError {
  const frames = calls.map((name) => new Map([["function", name]]));
  return new KenpaliError(new KpError(name, fromPlain(details) as Named, frames), call);
}

/** Calls any function. A script's runs in its own session, under the limits of a call that is running there. */
export function call(callee: KpValue, posArgs: KpValue[], namedArgs: Named, options?: CallOptions): KpValue {
  const home = origins.get(callee as object)?.home;
  if (home instanceof Session) return home.call(callee, posArgs, namedArgs, options);
  if (typeof callee !== "function") throw new KenpaliError(kperror("notCallable", ["value", callee]), call);
  return (callee as Callback<KpValue[], Named>)(posArgs, namedArgs, contextFor(options ?? {})) ?? null;
}

function contextFor(options: CallOptions): VmContext {
  return {
    kpcallback: (callee, posArgs, namedArgs) => call(callee, posArgs, namedArgs, options),
    debugLog: options.debugLog ?? console.error,
    getMethod: () => {
      throw new TypeError("only the constructor of a platform class has methods to get");
    },
  };
}

export class Session implements Home {
  tapes: Tapes = new Tapes(this);
  #native = new addon.Session();
  /** Those of the run, and those of the outermost call. */
  #first: CallOptions;
  #options: CallOptions;
  #depth = 0;
  /** An exception of JavaScript's own, on its way out through the script. */
  #escaping?: { exception: unknown };

  constructor(options: CallOptions) {
    this.#first = this.#options = options;
  }

  run(program: NativeProgram, names: Named): KpValue {
    try {
      return this.#perform(this.#first, names, (tape) => this.#native.run(program, tape, this.#dispatch));
    } finally {
      if (!this.tapes.hasBorrowed) this.#native.close();
    }
  }

  call(callee: KpValue, posArgs: KpValue[], namedArgs: Named, options = this.#first): KpValue {
    return this.#perform(options, [callee, namedArgs, ...posArgs], (tape) => this.#native.call(tape, this.#dispatch));
  }

  release(handle: number): void {
    this.#native.release(handle);
  }

  #perform(options: CallOptions, input: KpValue, start: (tape: string) => string): KpValue {
    const tape = JSON.stringify(this.tapes.write(input));
    if (this.#depth++ === 0) {
      this.#options = options;
      this.#native.setLimits(options.timeLimitSeconds ?? 0, options.memoryLimitMib ?? this.#first.memoryLimitMib ?? 0);
    }
    let reply: Reply<Outcome>;
    try {
      reply = JSON.parse(start(tape));
    } finally {
      this.#depth--;
    }
    const [value, escaping] = [reply.is === "fault" ? null : this.tapes.read(reply.tape), this.#escaping];
    this.tapes.forget(reply.released);
    if (this.#depth === 0) this.#escaping = undefined;
    if (escaping) throw escaping.exception;
    if (reply.is === "fault") throw fault(reply);
    if (reply.is === "thrown") throw new KenpaliError(value as KpError, call);
    return value;
  }

  #dispatch = (text: string): string => {
    let answer: Answer;
    try {
      answer = this.#answer(JSON.parse(text));
    } catch (exception) {
      this.#escaping ??= { exception };
      answer = { is: "abort" };
    }
    return JSON.stringify(answer);
  };

  #answer(request: Reply<Request>): Answer {
    if (request.is === "write") {
      this.tapes.forget(request.released);
      (this.#options.debugLog ?? console.error)(request.line);
      return { is: "value", tape: [] };
    }
    const [named, ...positional] = this.tapes.read(request.tape) as KpValue[];
    this.tapes.forget(request.released);
    try {
      return { is: "value", tape: this.tapes.write(call(this.tapes.lent(request.id), positional, named as Named, this.#options)) };
    } catch (exception) {
      const error = errorIn(exception);
      if (!error) throw exception;
      return { is: "thrown", tape: this.tapes.write(error) };
    }
  }
}
