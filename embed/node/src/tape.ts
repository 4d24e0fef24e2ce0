// Turns values into tapes and back, for one session.

import type { Node } from "./native.js";
import { functionName } from "./text.js";
import {
  builtinTypes, classOf, EmptyStream, FullStream, KpClass, KpError, KpInstance, KpProtocol, type KpType, type KpValue,
  protocolsOf, ScriptFunction, type Stream,
} from "./values.js";

/** The session that a script's value came from. */
export interface Home {
  tapes: Tapes;
  call(callee: KpValue, posArgs: KpValue[], namedArgs: Map<string, KpValue>): KpValue;
  release(handle: number): void;
}

/** Each of these keeps its session alive. */
export const origins = new WeakMap<object, { home: Home; handle: number }>();

export class Tapes {
  #home: Home;
  /** JavaScript's values that the instance holds, by id. */
  #lent = new Map<number, KpValue>();
  #typeIds = new Map<KpType, number>();
  #nextId = 0;
  /** The instance's values that JavaScript may hold, by handle. */
  #borrowed = new Map<number, WeakRef<object>>();
  #collected = new FinalizationRegistry<number>((handle) => {
    if (this.#borrowed.get(handle)?.deref()) return;
    this.#borrowed.delete(handle);
    this.#home.release(handle);
  });

  constructor(home: Home) {
    this.#home = home;
  }

  get hasBorrowed(): boolean {
    return this.#borrowed.size > 0;
  }

  lent(id: number): KpValue {
    return this.#lent.get(id) ?? null;
  }

  forget(ids: number[]): void {
    for (const id of ids) this.#lent.delete(id);
  }

  write(whole: KpValue): Node[] {
    const [tape, positions, open]: [Node[], Map<KpValue, number>, Set<KpValue>] = [[], new Map(), new Set()];
    const stack = [{ value: whole, parts: this.#parts(whole), written: [] as number[] }];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.written.length === top.parts.length) {
        const position = tape.push(this.#node(top.value, top.written)) - 1;
        if (Object(top.value) === top.value) positions.set(top.value, position);
        open.delete(top.value);
        stack.pop();
        stack.at(-1)?.written.push(position);
        continue;
      }
      const value = top.parts[top.written.length];
      const known = positions.get(value);
      if (known !== undefined) {
        top.written.push(known);
      } else if (open.add(top.value).has(value)) {
        throw new TypeError("a value that contains itself is not a Kenpali value");
      } else {
        stack.push({ value, parts: this.#parts(value), written: [] });
      }
    }
    return tape;
  }

  #handle(value: KpValue): number | undefined {
    const origin = origins.get(value as object);
    return origin?.home === this.#home ? origin.handle : undefined;
  }

  #parts(value: KpValue): KpValue[] {
    if (Array.isArray(value)) return value;
    if (value instanceof Map) return [...value.values()];
    if (!(value instanceof KpInstance) || value instanceof EmptyStream || this.#handle(value) !== undefined) return [];
    if (value instanceof FullStream) return [value.value, value.next];
    if (value instanceof KpError) return [value.properties.details];
    if (value instanceof KpClass || value instanceof KpProtocol) return protocolsOf(value);
    return [standIn(value.class_), new Map(Object.entries(value.properties))];
  }

  #node(value: KpValue, parts: number[]): Node {
    // This throws for anything that is not a Kenpali value.
    classOf(value);
    if (value === null) return { is: "null" };
    if (typeof value === "boolean") return { is: "boolean", value };
    if (typeof value === "number") return { is: "number", value: Object.is(value, -0) ? "-0" : String(value) };
    if (typeof value === "string") return { is: "string", value };
    if (Array.isArray(value)) return { is: "array", elements: parts };
    if (value instanceof Map) return { is: "object", entries: [...value.keys()].map((key, at) => [String(key), parts[at]]) };
    const handle = this.#handle(value);
    if (handle !== undefined) return { is: "yours", id: handle };
    if (value instanceof EmptyStream) return { is: "emptyStream", id: 0 };
    if (value instanceof FullStream) return { is: "stream", id: 0, value: parts[0], next: parts[1] };
    if (value instanceof KpError) return { is: "error", id: 0, name: value.properties.type, details: parts[0], calls: 0 };
    if (value instanceof KpClass || value instanceof KpProtocol) return this.#typeNode(value, parts);
    if (value instanceof KpInstance) return { is: "instance", id: this.#lend(value), class: parts[0], properties: parts[1] };
    return { is: "function", id: this.#lend(value), name: functionName(value) };
  }

  #typeNode(type: KpType, protocols: number[]): Node {
    const { name } = type.properties;
    if (builtinTypes.get(name) === type) return { is: "builtinType", name };
    const id = this.#typeIds.get(type) ?? this.#lend(type);
    this.#typeIds.set(type, id);
    return { is: type instanceof KpClass ? "class" : "protocol", id, name, protocols };
  }

  #lend(value: KpValue): number {
    this.#lent.set(++this.#nextId, value);
    return this.#nextId;
  }

  read(tape: Node[]): KpValue {
    const parts: KpValue[] = [];
    for (const node of tape) parts.push(this.#value(node, parts));
    return parts[parts.length - 1];
  }

  #value(node: Node, parts: KpValue[]): KpValue {
    const thunk = <T>(callee: KpValue) => () => this.#home.call(callee, [], new Map()) as T;
    switch (node.is) {
      case "boolean":
      case "string":
        return node.value;
      case "number":
        return Number(node.value);
      case "array":
        return node.elements.map((part) => parts[part]);
      case "object":
        return new Map(node.entries.map(([key, part]) => [key, parts[part]]));
      case "yours":
        return this.lent(node.id);
      case "builtinType":
        return builtinTypes.get(node.name) ?? null;
      case "function":
        return this.#borrow(node.id, new ScriptFunction(node.name));
      case "emptyStream":
        return this.#borrow(node.id, new EmptyStream());
      case "stream": {
        const stream = new FullStream(thunk<KpValue>(parts[node.value]), thunk<Stream<KpValue>>(parts[node.next]));
        if (node.display !== undefined) stream.properties.display = thunk<string>(parts[node.display]);
        return this.#borrow(node.id, stream);
      }
      case "error": {
        const [details, calls] = [parts[node.details] as Map<string, KpValue>, parts[node.calls] as Map<string, string>[]];
        const error = this.#borrow(node.id, new KpError(node.name, details, calls));
        error.properties.calls = calls;
        return error;
      }
      case "instance": {
        const properties = Object.fromEntries(parts[node.properties] as Map<string, KpValue>);
        return this.#borrow(node.id, new KpInstance(parts[node.class] as KpClass<KpValue>, properties));
      }
      default:
        return null;
    }
  }

  /** One value of a script's is always one object here. */
  #borrow<T extends object>(handle: number, fresh: T): T {
    const known = this.#borrowed.get(handle)?.deref();
    if (known) return known as T;
    origins.set(fresh, { home: this.#home, handle });
    this.#borrowed.set(handle, new WeakRef(fresh));
    this.#collected.register(fresh, handle);
    return fresh;
  }
}

const standIns = new Map<KpType, KpClass<KpValue>>();

/** Another session's set or variable is no real one here, so it gets a class of the same name and protocols. */
function standIn(class_: KpClass<KpValue>): KpClass<KpValue> {
  const { name, protocols } = class_.properties;
  if (builtinTypes.get(name) !== class_) return class_;
  const made = standIns.get(class_) ?? new KpClass(name, protocols);
  standIns.set(class_, made);
  return made;
}
