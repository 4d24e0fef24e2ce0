const digits = [1, 2, 3, 4, 5, 6, 7, 8, 9];
const cells = Array.from({ length: 81 }, (_, i) => i);
const rowOf = (cell) => Math.floor(cell / 9);
const columnOf = (cell) => cell % 9;
const boxOf = (cell) => Math.floor(rowOf(cell) / 3) * 3 + Math.floor(columnOf(cell) / 3);
const units = [rowOf, columnOf, boxOf].flatMap((unitOf) => digits.map((d) => cells.filter((c) => unitOf(c) === d - 1)));
const without = (items, unwanted) => items.filter((item) => item !== unwanted);
const unitsOf = cells.map((cell) => units.filter((unit) => unit.includes(cell)));
const peersOf = cells.map((cell) => without([...new Set(unitsOf[cell].flat())], cell));
const assign = (board, cell, digit) => without(board[cell], digit).every((other) => eliminate(board, cell, other));
function eliminate(board, cell, digit) {
  if (!board[cell].includes(digit)) return true;
  const remaining = (board[cell] = without(board[cell], digit));
  if (remaining.length === 0) return false;
  if (remaining.length === 1 && !peersOf[cell].every((peer) => eliminate(board, peer, remaining[0]))) return false;
  for (const unit of unitsOf[cell]) {
    const places = unit.filter((place) => board[place].includes(digit));
    if (places.length === 0) return false;
    if (places.length === 1 && !assign(board, places[0], digit)) return false;
  }
  return true;
}
function solve(puzzle) {
  let guesses = 0;
  function search(board) {
    let cell = -1;
    for (const c of cells) if (board[c].length > 1 && (cell < 0 || board[c].length < board[cell].length)) cell = c;
    if (cell < 0) return board.map((options) => options[0]);
    for (const digit of board[cell]) {
      guesses++;
      const copy = [...board], solution = assign(copy, cell, digit) && search(copy);
      if (solution) return solution;
    }
    return null;
  }
  const board = cells.map(() => digits);
  const isConsistent = [...puzzle].every((char, cell) => char === "." || assign(board, cell, Number(char)));
  const solution = isConsistent ? search(board) : null;
  return { solution, guesses };
}
const isSolved = (grid) => units.every((unit) => unit.map((cell) => grid[cell]).sort().join("") === "123456789");
function shuffle(items, seed) {
  const next = () => (seed = (seed * 48271) % 2147483647);
  next();
  next();
  return items.map((item) => [next(), item]).sort((a, b) => a[0] - b[0]).map(([, item]) => item);
}
const lineOrder = (seed) =>
  shuffle([0, 1, 2], seed).flatMap((band) => shuffle([0, 1, 2], seed + band + 1).map((line) => line + band * 3));
function makePuzzle(number) {
  const seed = number * 7919, labels = shuffle(digits, seed);
  const rows = lineOrder(seed + 10), columns = lineOrder(seed + 20);
  const clues = new Set(shuffle(cells, seed + 30).slice(0, (number % 8) + 26));
  return cells.map((cell) => {
    const row = rows[rowOf(cell)], column = columns[columnOf(cell)];
    return clues.has(cell) ? labels[(row * 3 + Math.floor(row / 3) + column) % 9] : ".";
  }).join("");
}
let solved = 0, allGuesses = 0, mostGuesses = 0, corners = 0;
for (let number = 1; number <= Number(process.argv[2]); number++) {
  const { solution, guesses } = solve(makePuzzle(number));
  allGuesses += guesses;
  mostGuesses = Math.max(mostGuesses, guesses);
  if (!solution) continue;
  if (isSolved(solution)) solved++;
  corners += solution[0] * 100 + solution[1] * 10 + solution[2];
}
console.log(`[${[solved, allGuesses, mostGuesses, corners].join(", ")}]`);
