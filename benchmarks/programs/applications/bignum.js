const BASE = 10000;
function trim(digits) {
  while (digits.length > 0 && digits[digits.length - 1] === 0) digits.pop();
  return digits;
}
function fromNumber(n) {
  const digits = [];
  for (; n > 0; n = Math.floor(n / BASE)) digits.push(n % BASE);
  return digits;
}
function carry(totals) {
  const digits = [];
  let carried = 0;
  for (const total of totals) {
    const value = total + carried;
    carried = Math.floor(value / BASE);
    digits.push(value - carried * BASE);
  }
  if (carried < 0) throw new Error("negative result");
  digits.push(...fromNumber(carried));
  return trim(digits);
}
function columnwise(a, b, f) {
  const totals = [];
  for (let i = 0; i < Math.max(a.length, b.length); i++) totals.push(f(a[i] ?? 0, b[i] ?? 0));
  return carry(totals);
}
const bigAdd = (a, b) => columnwise(a, b, (x, y) => x + y);
const bigSub = (a, b) => columnwise(a, b, (x, y) => x - y);
const bigScale = (a, n) => carry(a.map((digit) => digit * n));
function bigMul(a, b) {
  const totals = new Array(a.length + b.length).fill(0);
  for (let i = 0; i < a.length; i++) for (let j = 0; j < b.length; j++) totals[i + j] += a[i] * b[j];
  return carry(totals);
}
function bigDivide(a, n) {
  const digits = new Array(a.length);
  let remainder = 0;
  for (let i = a.length - 1; i >= 0; i--) {
    const value = remainder * BASE + a[i];
    digits[i] = Math.floor(value / n);
    remainder = value % n;
  }
  return trim(digits);
}
function bigPower(a, n) {
  if (n === 0) return [1];
  if (n % 2 === 1) return bigMul(a, bigPower(a, n - 1));
  const half = bigPower(a, n / 2);
  return bigMul(half, half);
}
const toDecimal = (a) => [...a].reverse().map((digit, i) => String(digit).padStart(i === 0 ? 0 : 4, "0")).join("");

function factorial(n) {
  let result = [1];
  for (let i = 1; i <= n; i++) result = bigScale(result, i);
  return result;
}
function fibonacci(n) {
  let a = [], b = [1];
  for (let i = 0; i < n; i++) [a, b] = [b, bigAdd(a, b)];
  return a;
}
function arctanOfInverse(x, unity) {
  let total = [];
  for (let k = 1, power = bigDivide(unity, x); power.length > 0; k++, power = bigDivide(power, x * x)) {
    const term = bigDivide(power, 2 * k - 1);
    total = k % 2 === 0 ? bigSub(total, term) : bigAdd(total, term);
  }
  return total;
}
function scaledPi(places) {
  const unity = bigPower([10], places);
  return bigSub(bigScale(arctanOfInverse(5, unity), 16), bigScale(arctanOfInverse(239, unity), 4));
}

const crcTable = Array.from({ length: 256 }, (_, c) => {
  for (let bit = 0; bit < 8; bit++) c = c & 1 ? (c >>> 1) ^ 0xedb88320 : c >>> 1;
  return c;
});
function crc32(bytes) {
  let crc = -1;
  for (const byte of bytes) crc = crcTable[(crc ^ byte) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}
function adler32(bytes) {
  let a = 1, b = 0;
  for (const byte of bytes) {
    a = (a + byte) % 65521;
    b = (b + a) % 65521;
  }
  return b * 65536 + a;
}

function dot(u, v) {
  let total = 0;
  for (let i = 0; i < u.length; i++) total += u[i] * v[i];
  return total;
}
const transpose = (matrix) => matrix[0].map((_, j) => matrix.map((row) => row[j]));
function product(a, b) {
  const columns = transpose(b);
  return a.map((row) => columns.map((column) => dot(row, column)));
}
function solve(matrix, rightSide) {
  const n = matrix.length, rows = matrix.map((row, i) => [...row, rightSide[i]]);
  for (let k = 0; k < n; k++) {
    let chosen = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[chosen][k])) chosen = i;
    [rows[k], rows[chosen]] = [rows[chosen], rows[k]];
    if (rows[k][k] === 0) throw new Error("singular matrix");
    for (let i = k + 1; i < n; i++) {
      const factor = rows[i][k] / rows[k][k];
      for (let j = k + 1; j <= n; j++) rows[i][j] -= factor * rows[k][j];
    }
  }
  const solution = new Array(n).fill(0);
  for (let k = n - 1; k >= 0; k--) {
    let known = 0;
    for (let j = k + 1; j < n; j++) known += rows[k][j] * solution[j];
    solution[k] = (rows[k][n] - known) / rows[k][k];
  }
  return solution;
}
const randomMatrix = (n, seed) =>
  Array.from({ length: n }, () => Array.from({ length: n }, () => ((seed = (seed * 48271) % 2147483647) % 19) - 9));

function playRound(round) {
  const extra = round % 50;
  const bytes = Buffer.from([
    bigMul(factorial(300 + extra), fibonacci(700 + extra)),
    bigPower(fromNumber(12345 + round), 200),
    scaledPi(300 + extra),
  ].map(toDecimal).join(" "));
  const matrix = product(randomMatrix(40, round * 2), randomMatrix(40, round * 2 + 1));
  const solution = solve(matrix, bytes.subarray(0, 40));
  const norm = solution.reduce((total, x) => total + Math.abs(x), 0);
  return [bytes.length, adler32(bytes), crc32(bytes), Math.round(norm * 1000)];
}
const totals = [0, 0, 0, 0];
for (let round = 1, size = Number(process.argv[2]); round <= size; round++)
  playRound(round).forEach((value, i) => (totals[i] += value));
console.log(`[${totals.join(", ")}]`);
