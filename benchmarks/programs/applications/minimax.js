const COLUMNS = 7, ROWS = 6, SEARCH_DEPTH = 6, WIN_SCORE = 100000, INFINITY = 1000000;
const centreFirst = [3, 2, 4, 1, 5, 0, 6];
const directions = [[1, 0], [0, 1], [1, 1], [1, -1]];
const weights = [
  [3, 4, 5, 7, 5, 4, 3],
  [4, 6, 8, 10, 8, 6, 4],
  [5, 8, 11, 13, 11, 8, 5],
  [5, 8, 11, 13, 11, 8, 5],
  [4, 6, 8, 10, 8, 6, 4],
  [3, 4, 5, 7, 5, 4, 3],
];
class Board {
  stacks = Array.from({ length: COLUMNS }, () => []);
  codes = new Array(COLUMNS).fill(1);
  balance = 0;
  holds(column, row, player) {
    return column >= 0 && column < COLUMNS && row >= 0 && row < this.stacks[column].length &&
      this.stacks[column][row] === player;
  }
  runFrom(column, row, dx, dy, player) {
    let run = 0;
    while (this.holds((column += dx), (row += dy), player)) run++;
    return run;
  }
  moves() {
    return centreFirst.filter((column) => this.stacks[column].length < ROWS);
  }
  key() {
    return this.codes.join();
  }
  scoreFor(player) {
    return this.balance * player;
  }
  wouldWin(column, player) {
    const row = this.stacks[column].length;
    return directions.some(([dx, dy]) =>
      this.runFrom(column, row, dx, dy, player) + this.runFrom(column, row, -dx, -dy, player) >= 3);
  }
  play(column, player) {
    this.balance += weights[this.stacks[column].length][column] * player;
    this.stacks[column].push(player);
    this.codes[column] = this.codes[column] * 2 + (player === 1 ? 1 : 0);
  }
  undo(column) {
    const player = this.stacks[column].pop();
    this.codes[column] >>= 1;
    this.balance -= weights[this.stacks[column].length][column] * player;
  }
}
function settles(entry, depth, alpha, beta) {
  if (entry.depth < depth) return false;
  if (entry.bound === "lower") return entry.score >= beta;
  if (entry.bound === "upper") return entry.score <= alpha;
  return true;
}
class Engine {
  table = new Map();
  nodes = 0;
  hits = 0;
  constructor(board) {
    this.board = board;
  }
  search(player, depth, alpha, beta) {
    const { board, table } = this;
    this.nodes++;
    const moves = board.moves();
    if (moves.length === 0) return { move: null, score: 0 };
    const winner = moves.find((column) => board.wouldWin(column, player));
    if (winner !== undefined) return { move: winner, score: WIN_SCORE + depth };
    if (depth === 0) return { move: null, score: board.scoreFor(player) };
    const key = board.key();
    const entry = table.get(key);
    if (entry && settles(entry, depth, alpha, beta)) {
      this.hits++;
      return entry;
    }
    const ordered = entry ? [entry.move, ...moves.filter((move) => move !== entry.move)] : moves;
    let best = { move: null, score: -INFINITY };
    for (const move of ordered) {
      board.play(move, player);
      const score = -this.search(-player, depth - 1, -beta, -Math.max(alpha, best.score)).score;
      board.undo(move);
      if (score > best.score) best = { move, score };
      if (best.score >= beta) break;
    }
    const bound = best.score <= alpha ? "upper" : best.score >= beta ? "lower" : "exact";
    table.set(key, { move: best.move, score: best.score, depth, bound });
    return best;
  }
  choose(player) {
    return this.search(player, SEARCH_DEPTH, -INFINITY, INFINITY).move;
  }
}
function playGame(number, limit) {
  const board = new Board(), engine = new Engine(board), history = [];
  board.play(number % COLUMNS, 1);
  board.play((Math.floor(number / COLUMNS) + 3) % COLUMNS, -1);
  let winner = 0;
  for (let player = 1; winner === 0 && history.length < limit && board.moves().length > 0; player = -player) {
    const move = engine.choose(player);
    history.push(move);
    if (board.wouldWin(move, player)) winner = player;
    else board.play(move, player);
  }
  return { winner, history, nodes: engine.nodes, hits: engine.hits };
}
const games = [];
for (let movesLeft = Number(process.argv[2]); movesLeft > 0; ) {
  const game = playGame(games.length, movesLeft);
  games.push(game);
  movesLeft -= game.history.length;
}
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
console.log(`[${[
  games.length,
  games.filter((game) => game.winner === 1).length,
  sum(games.map((game) => game.nodes)),
  sum(games.map((game) => game.hits)),
  sum(games.flatMap((game) => game.history).map((move, i) => (i + 1) * (move + 1))),
].join(", ")}]`);
