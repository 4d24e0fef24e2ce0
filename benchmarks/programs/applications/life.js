function parseRule(rule) {
  const [born, survives] = rule.split("/").map((part) => new Set([...part.slice(1)].map(Number)));
  return (isAlive, neighbours) => (isAlive ? survives : born).has(neighbours);
}
const lives = parseRule("B3/S23");
const offsets = [[-1, -1], [0, -1], [1, -1], [-1, 0], [1, 0], [-1, 1], [0, 1], [1, 1]];

function soup(width, height, seed) {
  const random = () => (seed = (seed * 48271) % 2147483647);
  return Array.from({ length: height }, () => Array.from({ length: width }, () => (random() % 100 < 35 ? 1 : 0)));
}
function stepGrid(grid) {
  const height = grid.length, width = grid[0].length;
  return grid.map((row, y) => row.map((cell, x) => {
    let neighbours = 0;
    for (const [dx, dy] of offsets) neighbours += grid[(y + dy + height) % height][(x + dx + width) % width];
    return lives(cell === 1, neighbours) ? 1 : 0;
  }));
}
function population(grid) {
  let total = 0;
  for (const row of grid) for (const cell of row) total += cell;
  return total;
}
const draw = (grid) => grid.map((row) => row.map((cell) => ".#"[cell]).join("")).join("\n");
function hash(string) {
  let h = 7;
  for (let i = 0; i < string.length; i++) h = (h * 31 + string.charCodeAt(i)) % 1000000007;
  return h;
}
function runDense(generations) {
  let grid = soup(64, 48, 2024), peak = 0, total = 0;
  for (let i = 0; i < generations; i++) {
    grid = stepGrid(grid);
    const alive = population(grid);
    peak = Math.max(peak, alive);
    total += alive;
  }
  return [peak, total, hash(draw(grid))];
}

const patterns = {
  acorn: [".#.....", "...#...", "##..###"],
  pentomino: [".##", "##.", ".#."],
  glider: [".#.", "..#", "###"],
};
const keyOf = (x, y) => `${x},${y}`;
const cellOf = (key) => key.split(",").map(Number);
function place(cells, name, left, top) {
  patterns[name].forEach((line, y) => {
    for (let x = 0; x < line.length; x++) if (line[x] === "#") cells.add(keyOf(left + x + 1, top + y + 1));
  });
}
function stepCells(cells) {
  const counts = new Map();
  for (const cell of cells) {
    const [x, y] = cellOf(cell);
    for (const [dx, dy] of offsets) {
      const key = keyOf(x + dx, y + dy);
      counts.set(key, (counts.get(key) ?? 0) + 1);
    }
  }
  const next = new Set();
  for (const [key, neighbours] of counts) if (lives(cells.has(key), neighbours)) next.add(key);
  return next;
}
const extent = (numbers) => Math.max(...numbers) - Math.min(...numbers) + 1;
function runSparse(generations) {
  let cells = new Set();
  place(cells, "acorn", 0, 0);
  place(cells, "pentomino", 60, -40);
  place(cells, "glider", -30, -30);
  for (let i = 0; i < generations; i++) cells = stepCells(cells);
  const points = [...cells].map(cellOf);
  return [cells.size, extent(points.map(([x]) => x)), extent(points.map(([, y]) => y))];
}
const generations = Number(process.argv[2]);
console.log(`[${[...runDense(generations), ...runSparse(generations)].join(", ")}]`);
