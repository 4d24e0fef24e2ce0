// Functions, classes and modules that are written in JavaScript, with declared parameters.

import type { ExpressionNode } from "./ast.js";
import { kpcatch, kperror } from "./errors.js";
import { type Constant, kpeval, type KpModule } from "./programs.js";
import { type Schema, validate } from "./schemas.js";
import { type Callback, KpClass, KpError, KpInstance, type KpProtocol, type KpValue, type VmContext } from "./values.js";

export type SingleParamSpec<T extends KpValue = KpValue, N extends string = string> =
  | N
  | { name: N; type?: Schema<T>; defaultValue?: ExpressionNode };
export type RestParamSpec<T extends KpValue = KpValue> = { rest: SingleParamSpec<T> };
type Param = string | { name: string; type?: object; defaultValue?: ExpressionNode } | { rest: Param };

/** The types of a function's parameters, for the type checker. */
export interface ParamTypes {
  pos?: KpValue[];
  posRest?: KpValue;
  named?: [string, KpValue][];
  namedRest?: KpValue;
}

/** The types in `P` are not checked against the schemas here. */
export type ParamSpec<P extends ParamTypes = ParamTypes> = { posParams?: Param[]; namedParams?: Param[]; types?: P };

type Seconds<T extends [string, KpValue][]> = { [At in keyof T]: T[At][1] };
type Args<P extends ParamTypes> = ParamTypes extends P
  ? KpValue[]
  : [
      ...(P extends { pos: infer T extends KpValue[] } ? T : []),
      ...(P extends { posRest: infer T } ? [T[]] : []),
      ...(P extends { named: infer T extends [string, KpValue][] } ? Seconds<T> : []),
      ...(P extends { namedRest: infer T } ? [Map<string, T>] : []),
    ];

/** It gets one array: an element for each positional parameter, and then one for each named one. */
export type FunctionImpl<P extends ParamTypes> = (args: Args<P>, context: VmContext) => KpValue;
export type FunctionSpec<P extends ParamTypes = ParamTypes> = Callback<KpValue[], Map<string, KpValue>> & {
  functionName: string;
  types?: P;
};

const ARGUMENT_ERRORS = new Map([
  ["wrongType", "wrongArgumentType"],
  ["badElement", "badArgumentValue"],
  ["badValue", "badArgumentValue"],
]);

function checked(value: KpValue, schema: object | undefined): KpValue {
  const outcome = kpcatch(() => schema && validate(value, schema as Schema<KpValue>));
  if (outcome.status === "success") return value;
  const { type, details } = outcome.error.properties;
  throw new KpError(ARGUMENT_ERRORS.get(type) ?? type, details, []);
}

/** A rest parameter's schema is that of the whole array or object. */
function bind(param: Param, take: (name: string) => KpValue | undefined, rest: () => KpValue): KpValue {
  if (typeof param === "string") return bind({ name: param }, take, rest);
  if ("rest" in param) return checked(rest(), typeof param.rest === "object" && "type" in param.rest ? param.rest.type : undefined);
  const [given, { defaultValue }] = [take(param.name), param];
  if (given !== undefined) return checked(given, param.type);
  if (!defaultValue) throw kperror("missingArgument", ["name", param.name]);
  return defaultValue.type === "literal" ? defaultValue.value : kpeval(defaultValue);
}

function bindAll({ posParams = [], namedParams = [] }: ParamSpec, posArgs: KpValue[], namedArgs: Map<string, KpValue>): KpValue[] {
  const [positional, named] = [[...posArgs], new Map(namedArgs)];
  const takeNamed = (name: string) => {
    const value = named.get(name);
    named.delete(name);
    return value;
  };
  const allBut = (later: number) => positional.splice(0, Math.max(positional.length - later, 0));
  return [
    ...posParams.map((param, at) => bind(param, () => positional.shift(), () => allBut(posParams.length - at - 1))),
    ...namedParams.map((param) => bind(param, takeNamed, () => named)),
  ];
}

/** A function for a module. Its arguments are matched to its parameters, and checked against their schemas. */
export function platformFunction<P extends ParamTypes = ParamTypes>(name: string, paramSpec: ParamSpec<P>, f: FunctionImpl<P>): FunctionSpec<P> {
  const callback: Callback<KpValue[], Map<string, KpValue>> = (posArgs, namedArgs, context) =>
    f(bindAll(paramSpec, posArgs, namedArgs) as Args<P>, context);
  return Object.assign(callback, { functionName: name });
}

type Body<Result> = ParamSpec & { body: (args: KpValue[], context: VmContext) => Result };
type Made = { internals?: Record<string, unknown>; properties: Record<string, KpValue> };
type PlatformClassDef = [[string, Constant], ...FunctionSpec[]];

/** A class and its constructors, for a module. A method gets the instance first, with the `internals` as its fields. */
export function platformClass(
  name: string,
  members: { protocols?: KpProtocol<KpValue>[]; constructors: Record<string, Body<Made>>; methods: Record<string, Body<KpValue>> },
): PlatformClassDef {
  const class_ = new KpClass(name, members.protocols);
  const construct = (constructor: Body<Made>, args: KpValue[], context: VmContext) => {
    const instance = new KpInstance<KpValue, object>(class_, {});
    const getMethod = (methodName: string) => {
      const method = members.methods[methodName];
      if (!method) throw new TypeError(`the class ${name} has no method ${methodName}`);
      return platformFunction(`${name}/${methodName}`, method, (own, context) => method.body([instance, ...own], context));
    };
    const { internals, properties } = constructor.body(args, { ...context, getMethod });
    return Object.assign(instance, internals, { class_, properties });
  };
  const constructors = Object.entries(members.constructors).map(([own, constructor]) =>
    platformFunction(own, constructor, (args, context) => construct(constructor, args, context)),
  );
  return [constant(name, class_), ...constructors];
}

export function constant(name: string, value: KpValue): [string, Constant] {
  return [name, { type: "value", value }];
}

/** A module, from names with their values, platform functions and platform classes. */
export function kpmodule(definitions: ([string, KpValue | Constant] | { functionName: string } | PlatformClassDef)[]): KpModule {
  const module: KpModule = new Map();
  const add = (definition: (typeof definitions)[number]): void => {
    if (typeof definition === "function") module.set((definition as FunctionSpec).functionName, definition);
    else if (!Array.isArray(definition)) throw new TypeError(`${String(definition)} is not a definition for a module`);
    else if (typeof definition[0] === "string") module.set(definition[0], definition[1] as KpValue);
    else (definition as PlatformClassDef).forEach(add);
  };
  definitions.forEach(add);
  return module;
}
