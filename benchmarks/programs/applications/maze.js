const n = Number(process.argv[2]);
const isOpen = ([x, y]) => x >= 1 && x <= n && y >= 1 && y <= n && (x * x * 7 + y * 13 + x * y) % 11 > 1;
const neighbours = ([x, y]) => [[x + 1, y], [x - 1, y], [x, y + 1], [x, y - 1]].filter(isOpen);
const seen = new Set([n + 2]);
let total = 0;
for (let frontier = [[1, 1]], distance = 0; frontier.length > 0; distance++) {
  total += frontier.length * distance;
  const next = [];
  for (const cell of frontier) {
    for (const neighbour of neighbours(cell)) {
      const key = neighbour[0] * (n + 1) + neighbour[1];
      if (!seen.has(key)) {
        seen.add(key);
        next.push(neighbour);
      }
    }
  }
  frontier = next;
}
console.log(total);
