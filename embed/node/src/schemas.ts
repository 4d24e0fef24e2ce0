// Schemas, and the core functions that JavaScript can call on any value.

import { KenpaliError, kperror, kpcatch } from "./errors.js";
import { kpcall, kpeval, kpparse, toKpFunction } from "./programs.js";
import { call } from "./session.js";
import { classOf, fromPlain, FullStream, isSubtype, KpClass, type KpFunction, KpProtocol, type KpValue, type Stream } from "./values.js";

export type TypeSchema<T extends KpValue> = KpClass<T> | KpProtocol<T>;
export type EnumSchema<T extends KpValue> = { form: "enum"; values: T[] };
export type UnionSchema<T extends KpValue> = { form: "union"; options: Schema<T>[] };
export type ConditionSchema<T extends KpValue> = { form: "condition"; schema: Schema<T>; condition: KpFunction };
export type OptionalSchema<T extends KpValue> = { form: "optional"; schema: Schema<T> };
type Part<T extends KpValue> = Schema<T> | OptionalSchema<T>;
export type ArraySchema<T extends KpValue> = { form: "array"; elements: Schema<T> };
export type TupleSchema<T extends KpValue[]> = { form: "tuple"; shape: { [At in keyof T]: Part<T[At]> } };
export type ObjectSchema<K extends string, V extends KpValue> = { form: "object"; keys?: Schema<K>; values: Schema<V> };
export type RecordSchema<K extends string, V extends KpValue> = { form: "record"; shape?: Map<K, Part<V>> };

export type Schema<T extends KpValue> =
  | TypeSchema<T>
  | EnumSchema<T>
  | UnionSchema<T>
  | ConditionSchema<T>
  | (T extends (infer E extends KpValue)[] ? ArraySchema<E> | TupleSchema<T> : never)
  | (T extends Map<infer K extends string, infer V extends KpValue> ? ObjectSchema<K, V> | RecordSchema<K, V> : never);

export const oneOfValues = <T extends KpValue>(values: T[]): EnumSchema<T> => ({ form: "enum", values });
export const either = <T extends KpValue>(...options: Schema<T>[]): UnionSchema<T> => ({ form: "union", options });
export const optional = <T extends KpValue>(schema: Schema<T>): OptionalSchema<T> => ({ form: "optional", schema });
export const arrayOf = <T extends KpValue>(elements: Schema<T>): ArraySchema<T> => ({ form: "array", elements });
export const tupleLike = <T extends KpValue[]>(shape: { [At in keyof T]: Part<T[At]> }): TupleSchema<T> => ({ form: "tuple", shape });

export function satisfying<T extends KpValue>(schema: Schema<T>, condition: (value: T) => boolean): ConditionSchema<T> {
  return { form: "condition", schema, condition: toKpFunction(([value]) => condition(value as T)) };
}

export function objectOf<K extends string, V extends KpValue>(keys: Schema<K>, values: Schema<V>): ObjectSchema<K, V> {
  return { form: "object", keys, values };
}

export function recordLike<K extends string, V extends KpValue>(shape: Map<K, Part<V>>): RecordSchema<K, V> {
  return { form: "record", shape };
}

let core: Map<string, KpValue> | undefined;

function callCore(name: "validate" | "display", ...posArgs: KpValue[]): KpValue {
  core ??= kpeval(kpparse("{validate:, display:}")) as Map<string, KpValue>;
  return kpcall(core.get(name) as KpFunction, posArgs);
}

/** Gives the value if it fits the schema, and otherwise throws the error that says where it does not. */
export function validate<T extends KpValue>(value: KpValue, schema: Schema<T>): T {
  if (!(schema instanceof KpClass || schema instanceof KpProtocol)) {
    callCore("validate", value, fromPlain(schema));
  } else if (!isSubtype(classOf(value), schema)) {
    throw new KenpaliError(kperror("wrongType", ["value", value], ["expectedType", schema.properties.name]), call);
  }
  return value as T;
}

export function matches<T extends KpValue>(value: KpValue, schema: Schema<T>): value is T {
  const outcome = kpcatch(() => validate(value, schema));
  if (outcome.status === "error" && outcome.error.properties.type === "invalidSchema") throw new KenpaliError(outcome.error, call);
  return outcome.status === "success";
}

/** The text that `display` gives in a script. A callback may be passed after the value, and is not needed. */
export const display: (value: KpValue, kpcallback?: unknown) => string = (value) => {
  const own = value instanceof FullStream ? value.properties.display : undefined;
  if (own) return own();
  return (value instanceof FullStream ? streamText(value) : callCore("display", value)) as string;
};

/** Only what has been asked for is shown. */
function streamText(first: Stream<KpValue>): string {
  const [elements, seen]: [string[], Set<unknown>] = [[], new Set()];
  let node: Stream<KpValue> | undefined = first;
  while (node instanceof FullStream && node.savedValue !== undefined && !seen.has(node)) {
    elements.push(display(node.savedValue));
    seen.add(node);
    node = node.savedNext;
  }
  return `Stream [${elements.join(", ")}${node?.isEmpty() ? "" : "..."}]`;
}
