// Times the same rule through a package with the reference's API: `node node.mjs PATH/TO/index.js`.

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const { kpcall, kpeval, kpparse, toKpFunction } = await import(pathToFileURL(process.argv[2]));
const read = (name) => readFileSync(new URL(`rules/${name}`, import.meta.url), "utf8");
const order = new Map(Object.entries(JSON.parse(read("order.json"))));
const limits = { timeLimitSeconds: 10, memoryLimitMib: 64 };

function report(what, count, work, each = 1) {
  const times = Array.from({ length: 5 }, () => {
    const start = performance.now();
    for (let round = 0; round < count; round++) work();
    return ((performance.now() - start) * 1e6) / count / each;
  });
  console.log(`${what}: ${Math.min(...times).toFixed(0)} ns`);
}

const compile = () => kpeval(kpparse(read("rule.kp")), limits);
const [rule, loop] = [compile(), kpeval(kpparse("(f) => 1 | to(1000) | transform(f) | sum"))];
const host = toKpFunction(([n]) => n + 1);
report("A call", 2000, () => kpcall(rule, [order], {}, limits));
report("A call to the host", 10, () => kpcall(loop, [host], {}, limits), 1000);
report("Compile the rule", 20, compile);
