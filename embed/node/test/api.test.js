import assert from "node:assert/strict";
import test from "node:test";
import { Worker } from "node:worker_threads";

import * as kp from "../dist/index.js";

const run = (code, options) => kp.kpeval(kp.kpparse(code), options);
const failure = (f) => kp.kptry(f, (error) => error.properties.type, assert.fail);
const object = (plain) => new Map(Object.entries(plain));
const withModule = (...definitions) => ({ modules: object({ own: kp.kpmodule(definitions) }) });

test("data makes the round trip", () => {
  const data = [null, true, -0, NaN, -Infinity, 1e-7, 0.1 + 0.2, "é😛\0", object({ a: [], ["__proto__"]: 1 })];
  assert.deepEqual(kp.kpcall(run("(x) => x"), [data], {}), data);
  assert.throws(() => kp.kpcall(run("(x) => x"), [{ a: 1 }], {}), /must be a Map/);
  const ring = [];
  ring.push([ring]);
  assert.throws(() => kp.kpcall(run("(x) => x"), [ring], {}), /contains itself/);
});

test("sharing and depth cost nothing", () => {
  const shared = run("1 | build((x) => [x, x]) @ 100");
  assert.equal(shared[0], shared[1]);
  const deep = run("0 | build((x) => [x]) @ 50000");
  assert.equal(kp.kpcall(run("| build(first) | while(isArray) | length"), [deep], {}), 49999);
});

test("functions keep their identity, and work in other programs", () => {
  const [same, own] = [run("(x) => x"), kp.toKpFunction(([n], { by }) => n * by)];
  assert.equal(kp.kpcall(same, [same], {}), same);
  assert.equal(kp.kpcall(same, [own], {}), own);
  assert.equal(kp.kpcall(run("(f, g) => f(g)(2, by: 4)"), [same, own], {}), 8);
});

test("streams are lazy in both directions", () => {
  const from = (n) => kp.stream({ value: () => n, next: () => from(n + 1) });
  const doubled = kp.kpcall(run("| transform(| mul(2))"), [from(1)], {});
  assert.ok(doubled instanceof kp.FullStream);
  assert.deepEqual([doubled.value(), doubled.properties.next().properties.value()], [2, 4]);
  assert.equal(kp.display(doubled), "Stream [2, 4...]");
  assert.ok(run("emptyStream()").isEmpty());
});

test("errors pass through, and JavaScript's own cannot be caught by a script", () => {
  const guard = run("(f) => try($ f($ throw(newError(`inner`, n: 1))), onError: (e) => [e.type, e.details])");
  const through = kp.toKpFunction(([f], _, kpcallback) => kpcallback(f, [], {}));
  assert.deepEqual(kp.kpcall(guard, [through], {}), ["inner", object({ n: 1 })]);
  const broken = kp.toKpFunction(() => null.length);
  assert.throws(() => kp.kpcall(guard, [broken], {}), TypeError);
  assert.deepEqual(kp.kpcall(guard, [through], {})[0], "inner");
  assert.deepEqual(["[1", "nope", "io/read()"].map((code) => failure(() => run(code))), ["unclosedArray", "nameNotDefined", "forbiddenModule"]);
  assert.throws(() => run("f = $ [[] @ 1]; [f()]"), (thrown) => thrown.error.properties.calls[0].get("function") === "$main/f");
});

test("limits end a call and not the function", () => {
  const grow = run("(n) => try($ 1 | build(up) | keepFirst(n) | toArray | length, onError: $ 0)");
  assert.equal(failure(() => kp.kpcall(grow, [1e12], {}, { memoryLimitMib: 8 })), "memoryLimitExceeded");
  assert.equal(failure(() => run("1 | build(up) | last", { timeLimitSeconds: 0.05 })), "timeLimitExceeded");
  assert.equal(kp.kpcall(grow, [3e6], {}), 3e6);
});

test("a script at depth can call JavaScript", () => {
  const deep = run("f = (n, g) => if(n | eq(0), then: g, else: $ [f(down(n), g)] @ 1); f");
  assert.equal(kp.kpcall(deep, [200000, kp.toKpFunction(() => 7)], {}), 7);
});

test("a platform function binds and checks its arguments", () => {
  const params = {
    posParams: [{ name: "a", type: kp.either(kp.numberClass, kp.nullClass) }, { rest: "more" }],
    namedParams: [{ name: "by", defaultValue: kp.kpparse("[1]") }, { rest: "others" }],
  };
  const options = withModule(kp.platformFunction("f", params, (args) => args), kp.constant("c", 1), ["d", 2]);
  assert.deepEqual(run("own/f(own/c, own/d, z: 3)", options), [1, [2], [1], object({ z: 3 })]);
  assert.deepEqual(["own/f()", "own/f(``)"].map((code) => failure(() => run(code, options))), ["missingArgument", "wrongArgumentType"]);
});

test("a platform class has methods, protocols and an identity", () => {
  const Marked = new kp.KpProtocol("Marked", [kp.sequenceProtocol]);
  const Pair = kp.platformClass("Pair", {
    protocols: [Marked],
    constructors: {
      newPair: { posParams: ["x"], body: ([x], { getMethod }) => ({ internals: { x }, properties: { toStream: getMethod("toStream") } }) },
    },
    methods: {
      toStream: { body: ([self]) => kp.stream({ value: () => self.x, next: () => kp.stream({ value: () => 0, next: kp.emptyStream }) }) },
    },
  });
  const code = "p = own/newPair(5); [p | toArray, matches(p, own/Pair), matches(p, own/Marked), matches([], own/Marked), p]";
  const [elements, ...rest] = run(code, withModule(Pair, ["Marked", Marked]));
  assert.deepEqual([elements, rest.slice(0, 3), rest[3].x], [[5, 0], [true, true, false], 5]);
});

test("schemas, display and the log", () => {
  const schema = kp.recordLike(object({ a: kp.arrayOf(kp.satisfying(kp.numberClass, (n) => n > 0)), b: kp.optional(kp.stringClass) }));
  assert.deepEqual([[1], [0]].map((a) => kp.matches(object({ a }), schema)), [true, false]);
  assert.equal(failure(() => kp.validate(1, kp.oneOfValues([2]))), "badValue");
  assert.equal(kp.display(run("[newSet([1]), Number, newError(`e`), {a: add}]")), run("[newSet([1]), Number, newError(`e`), {a: add}] | display"));
  const lines = [];
  run("write(`a`); debug(1, `b`)", { debugLog: (line) => lines.push(line) });
  assert.deepEqual(lines, ["a", "b: 1"]);
});

test("it works in a worker", async () => {
  const code = `import(${JSON.stringify(import.meta.resolve("../dist/index.js"))}).then((kp) =>
    require("node:worker_threads").parentPort.postMessage(kp.kpeval(kp.kpparse("add(1, 2)"))))`;
  assert.equal(await new Promise((resolve) => new Worker(code, { eval: true }).on("message", resolve)), 3);
});
