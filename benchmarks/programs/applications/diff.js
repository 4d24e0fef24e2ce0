const newRandom = (seed) => ({ below: (n) => (seed = (seed * 48271) % 2147483647) % n });
const names = ["count", "total", "index", "buffer", "result", "width", "offset", "item"];
function newLine(random) {
  const name = () => names[random.below(names.length)];
  switch (random.below(6)) {
    case 0: return "}";
    case 1: return `if (${name()} > ${random.below(50)}) {`;
    case 2: return `return ${name()};`;
    default: return `${name()} = ${name()} + ${random.below(100)};`;
  }
}
const revise = (lines, random) => lines.flatMap((line) => {
  switch (random.below(30)) {
    case 0: return [];
    case 1: return [newLine(random)];
    case 2: return [line, newLine(random)];
    default: return [line];
  }
});

function lcsTable(before, after) {
  const table = Array.from({ length: before.length + 1 }, () => new Array(after.length + 1).fill(0));
  for (let i = 1; i <= before.length; i++)
    for (let j = 1; j <= after.length; j++)
      table[i][j] = before[i - 1] === after[j - 1]
        ? table[i - 1][j - 1] + 1
        : Math.max(table[i][j - 1], table[i - 1][j]);
  return table;
}
function editScript(before, after) {
  const table = lcsTable(before, after);
  const edits = [];
  let i = before.length, j = after.length;
  while (i > 0 || j > 0) {
    if (i > 0 && j > 0 && before[i - 1] === after[j - 1]) {
      edits.push({ op: "keep", line: before[--i] });
      j--;
    } else if (j > 0 && (i === 0 || table[i][j - 1] >= table[i - 1][j])) edits.push({ op: "insert", line: after[--j] });
    else edits.push({ op: "delete", line: before[--i] });
  }
  return edits.reverse();
}
function toHunks(edits) {
  const hunks = [];
  let open = null, position = 1;
  for (const { op, line } of edits) {
    if (op === "keep") open = null;
    else {
      if (!open) hunks.push((open = { start: position, removed: [], added: [] }));
      (op === "delete" ? open.removed : open.added).push(line);
    }
    if (op !== "insert") position++;
  }
  return hunks;
}
const formatHunk = ({ start, removed, added }) =>
  [`@@ ${start} @@`, ...removed.map((line) => `-${line}`), ...added.map((line) => `+${line}`)].join("\n");

class PatchRejected extends Error {
  constructor(start) {
    super(`patch rejected at line ${start}`);
    this.start = start;
  }
}
function applyPatch(lines, hunks) {
  const output = [];
  let position = 0;
  for (const { start, removed, added } of hunks) {
    if (removed.some((line, k) => lines[start - 1 + k] !== line)) throw new PatchRejected(start);
    output.push(...lines.slice(position, start - 1), ...added);
    position = start - 1 + removed.length;
  }
  return output.concat(lines.slice(position));
}
function knapsack(items, capacity) {
  const best = new Array(capacity + 1).fill(0);
  for (const { weight, value } of items)
    for (let room = capacity; room >= weight; room--) best[room] = Math.max(best[room], best[room - weight] + value);
  return best[capacity];
}
const bestReview = (hunks) => knapsack(
  hunks.map((hunk) => ({ weight: formatHunk(hunk).length, value: hunk.removed.length + hunk.added.length })), 600);

const random = newRandom(31337);
const original = Array.from({ length: 300 }, () => newLine(random));
let hunkCount = 0, characters = 0, reviewed = 0, rejectedAt = 0;
for (let i = 1, size = Number(process.argv[2]); i <= size; i++) {
  const before = revise(original, random), after = revise(before, random);
  const hunks = toHunks(editScript(before, after));
  const patched = applyPatch(before, hunks);
  if (patched.length !== after.length || patched.some((line, k) => line !== after[k]))
    throw new Error(`wrong patch for revision ${i}`);
  hunkCount += hunks.length;
  characters += hunks.map(formatHunk).join("\n").length;
  reviewed += bestReview(hunks);
  try {
    applyPatch(original, hunks);
  } catch (error) {
    if (!(error instanceof PatchRejected)) throw error;
    rejectedAt += error.start;
  }
}
console.log(`[${hunkCount}, ${characters}, ${reviewed}, ${rejectedAt}]`);
