// Throwing and catching Kenpali's errors.

import { KpError, type KpValue, type VmCallback } from "./values.js";
import { preview } from "./text.js";

/** What this package's functions throw. `error` is the value that the script threw. */
export class KenpaliError extends Error {
  override name = "KenpaliError" as const;
  error: KpError;
  kpcallback: VmCallback | undefined;

  constructor(error: KpError, kpcallback?: VmCallback, message = "Kenpali encountered an error") {
    super(`${message}: ${preview(error)}`);
    this.error = error;
    this.kpcallback = kpcallback;
  }
}

/** An error for a JavaScript function to throw to its script. Each detail is a key and a value. */
export function kperror(type: string, ...details: [string, KpValue][]): KpError {
  return new KpError(type, new Map(details), []);
}

export function isError(value: unknown): value is KpError {
  return value instanceof KpError;
}

/** The Kenpali error that an exception stands for, if any. */
export function errorIn(exception: unknown): KpError | undefined {
  return exception instanceof KenpaliError ? exception.error : isError(exception) ? exception : undefined;
}

/** Calls `f`, and then the handler that suits what came of it. Other exceptions than Kenpali's pass through. */
export function kptry<T>(f: () => T, onError: (error: KpError) => T): T;
export function kptry<T, R>(f: () => T, onError: (error: KpError) => R, onSuccess: (value: T) => R): R;
export function kptry<T>(f: () => T, onError: (error: KpError) => unknown, onSuccess?: (value: T) => unknown): unknown {
  const outcome = kpcatch(f);
  if (outcome.status === "error") return onError(outcome.error);
  return onSuccess ? onSuccess(outcome.value) : outcome.value;
}

/** Calls `f`, and tells what came of it, as `catch` does in a script. */
export function kpcatch<T>(f: () => T): { status: "success"; value: T } | { status: "error"; error: KpError } {
  try {
    return { status: "success", value: f() };
  } catch (exception) {
    const error = errorIn(exception);
    if (!error) throw exception;
    return { status: "error", error };
  }
}
