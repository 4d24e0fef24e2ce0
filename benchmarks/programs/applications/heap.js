const rank = (heap) => (heap === null ? 0 : heap.rank);
const node = (key, a, b) =>
  rank(a) >= rank(b) ? { key, rank: rank(b) + 1, left: a, right: b } : { key, rank: rank(a) + 1, left: b, right: a };
function meld(a, b) {
  if (a === null) return b;
  if (b === null) return a;
  return a.key <= b.key ? node(a.key, a.left, meld(a.right, b)) : node(b.key, b.left, meld(a, b.right));
}
let heap = null;
for (let i = 0, key = 1; i < Number(process.argv[2]); i++, key = (key * 48271) % 2147483647) {
  heap = meld(node(key, null, null), heap);
}
let checksum = 0;
for (; heap !== null; heap = meld(heap.left, heap.right)) checksum = (checksum * 31 + heap.key) % 1000003;
console.log(checksum);
