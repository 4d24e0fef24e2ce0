// Runs the grammar on the engine that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import test from "node:test";

const require = createRequire(import.meta.url);
const [oniguruma, textmate] = [require("vscode-oniguruma"), require("vscode-textmate")];
await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")).buffer);
const registry = new textmate.Registry({ onigLib: oniguruma, loadGrammar: () => require("./kenpali.tmLanguage.json") });
const grammar = await registry.loadGrammar("source.kenpali");

/** The pieces that have a scope which starts so. */
function pieces(text, scope) {
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    const wanted = tokens.filter((token) => token.scopes.at(-1).startsWith(scope));
    return wanted.map((token) => line.slice(token.startIndex, token.endIndex));
  });
}

test("names have the scopes of their roles", () => {
  const code = "area = (side2) => side2 | math/pow(by: box.width) | up; {a: Number}";
  assert.deepEqual(pieces(code, "entity.name.function"), ["area", "pow", "up"]);
  assert.deepEqual(pieces(code, "entity.name.namespace"), ["math"]);
  assert.deepEqual(pieces(code, "variable.other.property"), ["by", "width", "a"]);
  assert.deepEqual(pieces(code, "support.type"), ["Number"]);
  assert.deepEqual(pieces(code, "constant"), []);
});

test("literals and operators", () => {
  const code = "[-1.5e3, null, nullable, *a] |.b @ $ c !";
  assert.deepEqual(pieces(code, "constant"), ["-1.5e3", "null"]);
  assert.deepEqual(pieces(code, "keyword"), ["*", "|.", "@", "$", "!"]);
});

test("strings and comments hide each other", () => {
  const code = '#!/bin/kpc\n["// \\" \\u{1f61b} \\q", `\\\n// raw`] // "';
  assert.deepEqual(pieces(code, "comment"), ["#!/bin/kpc", '// "']);
  assert.deepEqual(pieces(code, "constant"), ['\\"', "\\u{1f61b}"]);
  assert.deepEqual(pieces(code, "invalid"), ["\\q"]);
});
