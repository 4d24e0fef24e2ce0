const text = (n, step) => Array.from({ length: n }, (_, k) => "acgt"[Math.floor(((k + 1) * (k + 1) * step) / 7) % 4]).join("");
function distance(a, b) {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length];
}
const size = Number(process.argv[2]);
console.log(distance(text(size, 3), text(size, 5)));
