// Kenpali's values in JavaScript. Arrays are arrays, objects are `Map`s, and the rest have classes here.

export type KpValue =
  | null
  | boolean
  | number
  | string
  | KpValue[]
  | Map<string, KpValue>
  | KpFunction
  | KpInstance<KpValue, object>;

export type KpArray<T extends KpValue> = T[];
export type KpTuple<T extends KpValue[]> = T;
export type KpObject<K extends string, V extends KpValue> = Map<K, V>;
export type Sequence<T extends KpValue> = (T extends string ? string : never) | T[] | Stream<T>;

export type VmCallback = (callee: KpValue, posArgs: KpValue[], namedArgs: Map<string, KpValue>) => KpValue;
export type DebugLog = (message: string) => void;
export type GetMethod = (methodName: string) => KpFunction;
export type VmContext = { kpcallback: VmCallback; debugLog: DebugLog; getMethod: GetMethod };

/** A JavaScript function that a script can call. */
export type Callback<P extends KpValue[], N extends Map<string, KpValue>> = (
  posArgs: P,
  namedArgs: N,
  context: VmContext,
) => KpValue;

/** A function from a script. Call it with `kpcall`. */
export interface CompiledFunction {
  name: string;
  isPlatform: boolean;
}

export type PlatformFunction = CompiledFunction & { isPlatform: true };
export type NaturalFunction = CompiledFunction & { isPlatform: false };
export type KpFunction = Callback<never, never> | CompiledFunction;

export class KpInstance<T extends KpValue, P extends object> {
  declare class_: KpClass<T>;
  properties: P;

  /** A type's own class comes from its prototype, since the first types are made before it is. */
  constructor(class_: KpClass<T> | null, properties: P) {
    if (class_) this.class_ = class_;
    this.properties = properties;
  }
}

export type KpType = KpClass<KpValue> | KpProtocol<KpValue>;
type Accepts = (type: KpType) => boolean;

export class KpClass<T extends KpValue> extends KpInstance<KpValue, { name: string; protocols: KpProtocol<KpValue>[] }> {
  /** It is only there for the type checker. */
  declare readonly member?: T;

  constructor(name: string, protocols: KpProtocol<KpValue>[] = []) {
    super(null, { name, protocols });
  }
}

export class KpProtocol<T extends KpValue> extends KpInstance<
  KpValue,
  { name: string; supers: KpProtocol<KpValue>[]; accepts: Accepts }
> {
  /** It is only there for the type checker. */
  declare readonly member?: T;

  /** Scripts do not ask `accepts`. Only `matches`, `validate` and a platform function's parameters do. */
  constructor(name: string, supers: KpProtocol<KpValue>[] = [], accepts: Accepts = () => false) {
    super(null, { name, supers, accepts });
  }
}

/** The language's own types, by name. */
export const builtinTypes = new Map<string, KpType>();

function builtin<T extends KpType>(type: T): T {
  builtinTypes.set(type.properties.name, type);
  return type;
}

type AnyInstance = KpInstance<KpValue, object>;

export const anyProtocol = builtin(new KpProtocol<KpValue>("Any", [], () => true));
export const collectionProtocol = builtin(new KpProtocol<Sequence<KpValue> | Map<string, KpValue> | AnyInstance>("Collection"));
export const sequenceProtocol = builtin(new KpProtocol<Sequence<KpValue> | AnyInstance>("Sequence", [collectionProtocol]));
export const typeProtocol = builtin(new KpProtocol<KpType>("Type"));
export const displayProtocol = builtin(new KpProtocol<AnyInstance>("Display"));
export const instanceProtocol = builtin(
  new KpProtocol<AnyInstance>("Instance", [], (type): boolean => type instanceof KpClass && !plainClasses.includes(type)),
);

export const nullClass = builtin(new KpClass<null>("Null"));
export const booleanClass = builtin(new KpClass<boolean>("Boolean"));
export const numberClass = builtin(new KpClass<number>("Number"));
export const stringClass = builtin(new KpClass<string>("String", [sequenceProtocol]));
export const arrayClass = builtin(new KpClass<KpValue[]>("Array", [sequenceProtocol]));
export const objectClass = builtin(new KpClass<Map<string, KpValue>>("Object", [collectionProtocol]));
export const functionClass = builtin(new KpClass<KpFunction>("Function"));
const plainClasses: KpType[] = [nullClass, booleanClass, numberClass, stringClass, arrayClass, objectClass, functionClass];

export const streamClass = builtin(new KpClass<Stream<KpValue>>("Stream", [sequenceProtocol, displayProtocol]));
export const errorClass = builtin(new KpClass<KpError>("Error", [instanceProtocol]));
export const classClass = builtin(new KpClass<KpClass<KpValue>>("Class", [typeProtocol, displayProtocol]));
export const protocolClass = builtin(new KpClass<KpProtocol<KpValue>>("Protocol", [typeProtocol, displayProtocol]));
KpClass.prototype.class_ = classClass;
KpProtocol.prototype.class_ = protocolClass;

for (const name of ["Var", "Regex"]) builtin(new KpClass(name, [displayProtocol]));
for (const name of ["Set", "Map", "MutableSet", "MutableMap"]) builtin(new KpClass(name, [collectionProtocol, displayProtocol]));
builtin(new KpClass("MutableArray", [sequenceProtocol, displayProtocol]));

export class KpError extends KpInstance<KpValue, { type: string; details: Map<string, KpValue>; calls: Map<string, string>[] }> {
  constructor(type: string, details: Map<string, KpValue>, calls: Map<string, string>[]) {
    super(errorClass, { type, details, calls });
  }
}

export class Stream<T extends KpValue> extends KpInstance<
  KpValue,
  { isEmpty: () => boolean; value?: () => T; next?: () => Stream<T>; display?: () => string }
> {
  isEmpty(): boolean {
    return this.properties.isEmpty();
  }
}

export class EmptyStream extends Stream<never> {
  constructor() {
    super(streamClass, { isEmpty: () => true });
  }
}

export class FullStream<T extends KpValue> extends Stream<T> {
  /** These two are there once they have been asked for. */
  savedValue?: T;
  savedNext?: Stream<T>;
  value: () => T;
  next: () => Stream<T>;

  constructor(value: () => T, next: () => Stream<T>) {
    super(streamClass, { isEmpty: () => false });
    this.value = this.properties.value = () => (this.savedValue === undefined ? (this.savedValue = value()) : this.savedValue);
    this.next = this.properties.next = () => (this.savedNext ??= next());
  }
}

/** A stream's node. Each function is called once at most, when its part is first needed. */
export function stream<T extends KpValue>({ value, next }: { value: () => T; next: () => Stream<T> }): FullStream<T> {
  return new FullStream(value, next);
}

export function emptyStream(): EmptyStream {
  return new EmptyStream();
}

export function kpobject<K extends string, V extends KpValue | object>(...entries: [NoInfer<K>, NoInfer<V>][]): Map<K, V> {
  return new Map(entries);
}

/** A function of a script's, or a builtin. */
export class ScriptFunction implements CompiledFunction {
  name: string;
  isPlatform: boolean;

  constructor(name: string) {
    this.name = name;
    this.isPlatform = !name.startsWith("$");
  }
}

export function classOf(value: KpValue): KpClass<KpValue> {
  if (value === null) return nullClass;
  if (typeof value === "boolean") return booleanClass;
  if (typeof value === "number") return numberClass;
  if (typeof value === "string") return stringClass;
  if (Array.isArray(value)) return arrayClass;
  if (value instanceof Map) return objectClass;
  if (value instanceof KpInstance) return value.class_;
  if (typeof value === "function" || value instanceof ScriptFunction) return functionClass;
  const hint = typeof value === "object" ? "; an object must be a Map" : "";
  throw new TypeError(`${Object.prototype.toString.call(value)} is not a Kenpali value${hint}`);
}

export function protocolsOf(type: KpType): KpProtocol<KpValue>[] {
  return "supers" in type.properties ? type.properties.supers : type.properties.protocols;
}

/** Whether the first type is the second, or falls under it. */
export function isSubtype(type: KpType, wanted: KpType): boolean {
  const isAccepted = "accepts" in wanted.properties && wanted.properties.accepts(type);
  return type === wanted || isAccepted || protocolsOf(type).some((protocol) => isSubtype(protocol, wanted));
}

/** Plain JavaScript objects become `Map`s, at any depth. */
export function fromPlain(value: unknown): KpValue {
  if (Array.isArray(value)) return value.map(fromPlain);
  if (value instanceof Map) return new Map([...value].map(([key, part]) => [key, fromPlain(part)]));
  if (value && Object.getPrototypeOf(value) === Object.prototype) return fromPlain(new Map(Object.entries(value)));
  return value as KpValue;
}
