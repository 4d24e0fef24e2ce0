// The addon in native/, and the messages that it speaks. native/tape.rs explains them.

import { createRequire } from "node:module";

export type Node =
  | { is: "null" }
  | { is: "boolean"; value: boolean }
  | { is: "number" | "string"; value: string }
  | { is: "array"; elements: number[] }
  | { is: "object"; entries: [string, number][] }
  | { is: "yours" | "emptyStream"; id: number }
  | { is: "function"; id: number; name: string }
  | { is: "stream"; id: number; value: number; next: number; display?: number }
  | { is: "error"; id: number; name: string; details: number; calls: number }
  | { is: "builtinType"; name: string }
  | { is: "class" | "protocol"; id: number; name: string; protocols: number[] }
  | { is: "instance"; id: number; class: number; properties: number };

export type Fault = { is: "fault"; name: string; message: string; details: unknown; calls: string[] };
export type Outcome = { is: "value" | "thrown"; tape: Node[] } | Fault;
export type Request = { is: "call"; id: number; tape: Node[] } | { is: "write"; line: string };
export type Reply<Message> = Message & { released: number[] };
export type Answer = { is: "value" | "thrown"; tape: Node[] } | { is: "abort" };

export type NativeProgram = { readonly native: unique symbol };
type Dispatch = (request: string) => string;

export interface NativeSession {
  setLimits(seconds: number, mib: number): void;
  run(program: NativeProgram, tape: string, dispatch: Dispatch): string;
  call(tape: string, dispatch: Dispatch): string;
  release(handle: number): void;
  close(): void;
}

/** A function that gives a string has failed, and the string is a `Reply<Fault>`. */
interface Addon {
  parse(code: string): [string] | string;
  compile(json: string, names: string[], seconds: number, mib: number): NativeProgram | string;
  Session: new () => NativeSession;
}

export const addon: Addon = createRequire(import.meta.url)("./kenpali.node");
