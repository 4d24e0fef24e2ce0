const newRandom = (state) => (limit) => (state = (state * 48271) % 2147483647) % limit;
class Heap {
  constructor(priority) { this.priority = priority; this.items = []; }
  isEmpty() { return this.items.length === 0; }
  isBefore(i, j) { return this.priority(this.items[i]) < this.priority(this.items[j]); }
  swap(i, j) { [this.items[i], this.items[j]] = [this.items[j], this.items[i]]; }
  push(item) {
    let i = this.items.push(item) - 1;
    while (i > 0 && this.isBefore(i, (i - 1) >> 1)) {
      this.swap(i, (i - 1) >> 1);
      i = (i - 1) >> 1;
    }
  }
  pop() {
    this.swap(0, this.items.length - 1);
    const top = this.items.pop(), size = this.items.length;
    for (let i = 0; ; ) {
      const left = 2 * i + 1, child = left + 1 < size && this.isBefore(left + 1, left) ? left + 1 : left;
      if (child >= size || !this.isBefore(child, i)) return top;
      this.swap(i, child);
      i = child;
    }
  }
}
const side = 40;
const townName = (column, row) => `town-${column}-${row}`;
function crowFlies(a, b) {
  const dx = a.x - b.x, dy = a.y - b.y;
  return Math.sqrt(dx * dx + dy * dy);
}
function newRoadMap(random) {
  const towns = new Map();
  function connect(a, b) {
    if (!towns.has(b) || random(10) >= 8) return;
    const cost = Math.ceil(crowFlies(towns.get(a), towns.get(b))) + random(8);
    towns.get(a).roads.push({ target: b, cost });
    towns.get(b).roads.push({ target: a, cost });
  }
  for (let row = 1; row <= side; row++)
    for (let column = 1; column <= side; column++) {
      const name = townName(column, row), x = column * 10 + random(7), y = row * 10 + random(7);
      towns.set(name, { x, y, height: x + y + random(40), roads: [] });
      connect(name, townName(column - 1, row));
      connect(name, townName(column, row - 1));
      connect(name, townName(column - 1, row - 1));
    }
  return towns;
}
function findRoute(towns, start, goal, estimate = () => 0) {
  const best = new Map([[start, 0]]), cameFrom = new Map(), settled = new Set();
  const frontier = new Heap((entry) => entry.rank);
  frontier.push({ name: start, rank: 0 });
  while (!frontier.isEmpty()) {
    const { name } = frontier.pop();
    if (name === goal) {
      const path = [goal];
      while (path.at(-1) !== start) path.push(cameFrom.get(path.at(-1)));
      return { cost: best.get(goal), path: path.reverse(), visited: settled.size };
    }
    if (settled.has(name)) continue;
    settled.add(name);
    for (const { target, cost } of towns.get(name).roads) {
      const total = best.get(name) + cost;
      if (!best.has(target) || total < best.get(target)) {
        best.set(target, total);
        cameFrom.set(target, name);
        frontier.push({ name: target, rank: total + estimate(target) });
      }
    }
  }
  return null;
}
function topologicalOrder(names, edgesFrom) {
  const incoming = new Map(names.map((name) => [name, 0])), order = [];
  for (const name of names) for (const { target } of edgesFrom(name)) incoming.set(target, incoming.get(target) + 1);
  const ready = names.filter((name) => incoming.get(name) === 0);
  while (ready.length > 0) {
    const name = ready.pop();
    order.push(name);
    for (const { target } of edgesFrom(name)) {
      incoming.set(target, incoming.get(target) - 1);
      if (incoming.get(target) === 0) ready.push(target);
    }
  }
  return order;
}
function longestDescent(towns) {
  function downhill(name) {
    const { height, roads } = towns.get(name);
    return roads.filter((road) => towns.get(road.target).height < height);
  }
  const longest = new Map();
  for (const name of topologicalOrder([...towns.keys()], downhill).reverse())
    longest.set(name, Math.max(0, ...downhill(name).map(({ target, cost }) => longest.get(target) + cost)));
  return Math.max(...longest.values());
}
let agreed = 0, cost = 0, stops = 0, plainVisits = 0, guidedVisits = 0, descents = 0;
for (let seed = 1; seed <= Number(process.argv[2]); seed++) {
  const random = newRandom(seed * 7919), towns = newRoadMap(random), names = [...towns.keys()];
  for (let n = 0; n < 12; n++) {
    const start = names[random(names.length)], goal = names[random(names.length)];
    const plain = findRoute(towns, start, goal);
    const guided = findRoute(towns, start, goal, (name) => crowFlies(towns.get(name), towns.get(goal)));
    if (!plain) continue;
    if (plain.cost === guided.cost) agreed++;
    cost += plain.cost;
    stops += guided.path.length;
    plainVisits += plain.visited;
    guidedVisits += guided.visited;
  }
  descents += longestDescent(towns);
}
console.log(`[${[agreed, cost, stops, plainVisits, guidedVisits, descents].join(", ")}]`);
