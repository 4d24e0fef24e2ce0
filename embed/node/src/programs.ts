// Parsing, compiling, running and calling.

import type { ExpressionNode } from "./ast.js";
import { KenpaliError, kperror } from "./errors.js";
import { addon, type NativeProgram } from "./native.js";
import { call, type CallOptions, faultIn, Session } from "./session.js";
import { type Callback, fromPlain, type KpFunction, type KpValue } from "./values.js";

export type Constant = { type: "value"; value: KpValue };
export type KpModule = Map<string, KpValue | Constant>;

/** `trace` is accepted, and does nothing. */
export interface ParseOptions {
  trace?: boolean;
}

export interface CompileOptions extends ParseOptions {
  /** Names to add to the core library's. */
  names?: KpModule;
  /** Modules, whose members a script names as `module/name`. */
  modules?: Map<string, KpModule>;
}

export type VmOptions = CallOptions & ParseOptions;
export type EvalOptions = CompileOptions & VmOptions;
export type KpCallback = (callee: KpValue, posArgs: KpValue[], namedArgs: Record<string, KpValue>) => KpValue;

/** A compiled program. It holds machine code, and cannot be inspected or stored. */
export interface KpProgram {
  readonly native: NativeProgram;
  readonly names: Map<string, KpValue>;
}

/** Reads Kenpali Code, in the 0.19 dialect. */
export const kpparse: (code: string, options?: ParseOptions) => ExpressionNode = (code) => {
  const parsed = addon.parse(code);
  if (typeof parsed === "string") throw faultIn(parsed);
  return JSON.parse(parsed[0]);
};

/** Any limits among the options bound the compilation too, though never below 1 s and 256 MiB. */
export function kpcompile(expression: ExpressionNode, options: EvalOptions = {}): KpProgram {
  if (typeof expression?.type !== "string") {
    throw new KenpaliError(kperror("notAnExpression", ["value", fromPlain(expression ?? null)]), call);
  }
  const names = new Map<string, KpValue>();
  const add = (prefix: string, module: KpModule) => {
    for (const [name, value] of module) names.set(prefix + name, isConstant(value) ? value.value : value);
  };
  add("", options.names ?? new Map());
  for (const [name, module] of options.modules ?? []) add(`${name}/`, module);
  const [seconds, mib] = [options.timeLimitSeconds ?? 0, options.memoryLimitMib ?? 0];
  const native = addon.compile(JSON.stringify(expression), [...names.keys()], seconds, mib);
  if (typeof native === "string") throw faultIn(native);
  return { native, names };
}

function isConstant(value: KpValue | Constant): value is Constant {
  return (value as Constant | null)?.type === "value";
}

/** Runs a program, in an instance of its own. */
export function kpvm(program: KpProgram, options: VmOptions = {}): KpValue {
  return new Session(options).run(program.native, program.names);
}

/** Compiles Kenpali JSON and runs it. */
export function kpeval(expression: ExpressionNode, options: EvalOptions = {}): KpValue {
  return kpvm(kpcompile(expression, options), options);
}

/** Calls a function that a script gave, or one from `toKpFunction`. */
export function kpcall(f: KpFunction, posArgs: KpValue[], namedArgs: Record<string, KpValue> = {}, options: CallOptions = {}): KpValue {
  return call(f, posArgs, new Map(Object.entries(namedArgs)), options);
}

/** A function for scripts to call. `f` can call theirs with its third argument, within the limits that are running. */
export function toKpFunction<R extends KpValue>(
  f: (posArgs: KpValue[], namedArgs: Record<string, KpValue>, kpcallback: KpCallback) => R,
): Callback<KpValue[], Map<string, KpValue>> {
  return (posArgs, namedArgs, context) => {
    const kpcallback: KpCallback = (callee, positional, named) =>
      context.kpcallback(callee, positional, named instanceof Map ? named : new Map(Object.entries(named ?? {})));
    return f(posArgs, Object.fromEntries(namedArgs), kpcallback);
  };
}
