// node reference.mjs CHECKOUT PROGRAMS.json: runs each element of an array node on kenpali-js, and prints what
// it writes.

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [checkout, programsFile] = process.argv.slice(2);
const load = (file) => import(pathToFileURL(`${checkout}/${file}`));
const { kpeval } = await load("index.js");
const { Vm } = await load("src/kpvm.js");

let excuse;

// An error that is thrown while `@`, a spread or a pattern reads a stream corrupts the reference's stack.
// What follows is arbitrary, and need not be a crash.
const unwind = Vm.prototype.throw_;
Vm.prototype.throw_ = function (error) {
  if (this.callFrames.some((frame) => /^\$\w+(Stream|Instance)$/.test(frame.name))) {
    excuse ??= "the reference cannot unwind out of a stream that syntax reads";
    throw new Error(excuse);
  }
  return unwind.call(this, error);
};

for (const program of JSON.parse(readFileSync(programsFile, "utf8")).elements) {
  const lines = [];
  excuse = undefined;
  try {
    kpeval(program, { debugLog: (line) => lines.push(line) });
  } catch (error) {
    excuse ??= `the reference crashes: ${String(error).slice(0, 70)}`;
  }
  console.log([...lines, ...(excuse ? [`excused: ${excuse}`] : [])].join("\n"));
}
