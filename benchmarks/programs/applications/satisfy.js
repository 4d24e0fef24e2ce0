const assume = (clauses, literal) => clauses
  .filter((clause) => !clause.includes(literal))
  .map((clause) => (clause.includes(-literal) ? clause.filter((other) => other !== -literal) : clause));

function propagate(clauses, trail) {
  while (clauses.length > 0) {
    let shortest = clauses[0];
    for (const clause of clauses) if (clause.length < shortest.length) shortest = clause;
    if (shortest.length === 0) return { status: "conflict" };
    if (shortest.length > 1) return { status: "open", clauses, trail };
    clauses = assume(clauses, shortest[0]);
    trail.push(shortest[0]);
  }
  return { status: "solved", trail };
}
function chooseLiteral(clauses) {
  const scores = new Map();
  for (const clause of clauses) {
    const weight = 2 ** -clause.length;
    for (const literal of clause) scores.set(literal, (scores.get(literal) ?? 0) + weight);
  }
  let best = null, bestScore = 0;
  for (const [literal, score] of scores) {
    if (score > bestScore) {
      best = literal;
      bestScore = score;
    }
  }
  return best;
}
function solve(clauses, trail = []) {
  const state = propagate(clauses, trail);
  if (state.status === "solved") return { model: state.trail, decisions: 0 };
  if (state.status === "conflict") return { model: null, decisions: 0 };
  const literal = chooseLiteral(state.clauses);
  const branch = (choice) => solve(assume(state.clauses, choice), [...state.trail, choice]);
  const left = branch(literal);
  if (left.model) return { model: left.model, decisions: left.decisions + 1 };
  const right = branch(-literal);
  return { model: right.model, decisions: left.decisions + right.decisions + 1 };
}
function verify(clauses, model) {
  const truths = new Set(model);
  for (const clause of clauses)
    if (!clause.some((literal) => truths.has(literal))) throw new Error(`wrong model for ${clause}`);
}

const newRandom = (seed) => (limit) => ((seed = (seed * 48271) % 2147483647) % limit) + 1;
function pickDistinct(random, howMany, limit) {
  const picked = [];
  while (picked.length < howMany) {
    const n = random(limit);
    if (!picked.includes(n)) picked.push(n);
  }
  return picked;
}
const randomFormula = (random, variables) => Array.from({ length: Math.round(variables * 4.26) }, () =>
  pickDistinct(random, 3, variables).map((variable) => (random(2) === 1 ? -variable : variable)));
function colouring(edges, vertices, colours) {
  const variable = (vertex, colour) => (vertex - 1) * colours + colour;
  const palette = Array.from({ length: colours }, (_, i) => i + 1);
  const clauses = [];
  for (let vertex = 1; vertex <= vertices; vertex++) clauses.push(palette.map((colour) => variable(vertex, colour)));
  for (const [a, b] of edges) for (const colour of palette) clauses.push([-variable(a, colour), -variable(b, colour)]);
  return clauses;
}
const randomColouring = (random, vertices) =>
  colouring(Array.from({ length: vertices * 2 }, () => pickDistinct(random, 2, vertices)), vertices, 3);
function pigeonhole(holes) {
  const edges = [];
  for (let a = 1; a <= holes + 1; a++) for (let b = a + 1; b <= holes + 1; b++) edges.push([a, b]);
  return colouring(edges, holes + 1, holes);
}

const random = newRandom(1789);
const problems = [pigeonhole(4)];
for (let i = Number(process.argv[2]); i > 0; i--) problems.push(randomFormula(random, 50), randomColouring(random, 30));
let solved = 0, decisions = 0, checksum = 0;
for (const clauses of problems) {
  const result = solve(clauses);
  decisions += result.decisions;
  if (!result.model) continue;
  verify(clauses, result.model);
  solved++;
  for (const literal of result.model) checksum += literal;
}
console.log(`[${problems.length}, ${solved}, ${decisions}, ${checksum}]`);
