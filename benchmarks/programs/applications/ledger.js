const twoDigits = (n) => String(n).padStart(2, "0");
const money = (cents) => `${cents < 0 ? "-" : ""}${Math.floor(Math.abs(cents) / 100)}.${twoDigits(Math.abs(cents) % 100)}`;
const pick = (options, n) => options[n % options.length];
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const byKey = ([a], [b]) => (a < b ? -1 : a > b ? 1 : 0);
const regions = ["north", "south", "east", "west", "overseas"];
const rates = { EUR: 1, USD: 0.92, GBP: 1.17, NOK: 0.085 };
const memos = ["rent", "Groceries", " salary ", "fuel", "REFUND", "insurance premium", "transfer to savings"];
const accountId = (n) => `AC${String(n).padStart(4, "0")}`;
const accountsById = new Map();
for (let n = 1; n <= 500; n++) {
  const id = accountId(n);
  accountsById.set(id, { id, region: pick(regions, n * 7), currency: pick(Object.keys(rates), n), isFrozen: n % 97 === 0 });
}
function generate(lineCount) {
  let seed = 2024;
  const random = () => (seed = (seed * 48271) % 2147483647), lines = [];
  while (lines.length < lineCount) {
    const when = random(), who = random(), howMuch = random(), what = random();
    const month = (Math.floor(when / 2) % 12) + 1, day = (Math.floor(when / 24) % 31) + 1;
    const date = `${2023 + (when % 2)}-${twoDigits(month)}-${twoDigits(day)}`;
    const fields = [date, accountId((who % 505) + 1), money((howMuch % 200000) - 120000), pick(memos, what)];
    if (what % 101 === 0) fields.pop();
    if (what % 101 === 1) fields[2] = "n/a";
    lines.push(fields.join(","));
  }
  return lines.join("\n");
}
function check(condition, problem, value) {
  if (!condition) throw new Error(problem, { cause: value });
}
const daysIn = (year, month) => (month === 2 ? (year % 4 === 0 ? 29 : 28) : [4, 6, 9, 11].includes(month) ? 30 : 31);
function checkDate(date) {
  const found = /^(\d{4})-(\d\d)-(\d\d)$/.exec(date);
  check(found, "badDate", date);
  const [year, month, day] = found.slice(1).map(Number);
  check(month >= 1 && month <= 12 && day >= 1 && day <= daysIn(year, month), "badDate", date);
}
function parseLine(line) {
  const fields = line.split(",");
  check(fields.length === 4, "badFieldCount", line);
  const [date, account, amount, memo] = fields;
  checkDate(date);
  const cents = Math.round(Number(amount) * 100);
  check(!Number.isNaN(cents), "notNumeric", amount);
  return { month: date.slice(0, 7), account, cents, memo: memo.trim().toLowerCase() };
}
function withAccount(entry) {
  const account = accountsById.get(entry.account);
  check(account, "unknownAccount", entry.account);
  check(!account.isFrozen, "frozenAccount", entry.account);
  entry.region = account.region;
  entry.euroCents = Math.round(entry.cents * rates[account.currency]);
  return entry;
}
function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item), group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups];
}
const reportRows = (entries) =>
  groupBy(entries, (entry) => `${entry.month} ${entry.region}`).sort(byKey).map(([, group]) => {
    const amounts = group.map((entry) => entry.euroCents);
    const credits = sum(amounts.filter((n) => n > 0)), debits = sum(amounts.filter((n) => n < 0));
    const [topMemo] = groupBy(group, (entry) => entry.memo).reduce((a, b) => (b[1].length > a[1].length ? b : a));
    const accountCount = new Set(group.map((entry) => entry.account)).size;
    const { month, region } = group[0];
    return [month, region, topMemo, `${group.length}`, `${accountCount}`, money(credits), money(debits), money(credits + debits)];
  });
function formatTable(header, rows, textColumns) {
  const widths = header.map((title, i) => Math.max(title.length, ...rows.map((row) => row[i].length)));
  const formatRow = (row) =>
    row.map((cell, i) => (i < textColumns ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join(" | ");
  return [formatRow(header), widths.map((width) => "-".repeat(width)).join("-+-"), ...rows.map(formatRow)].join("\n");
}
const accepted = [], problems = new Map();
for (const line of generate(Number(process.argv[2])).split("\n")) {
  try {
    accepted.push(withAccount(parseLine(line)));
  } catch (error) {
    problems.set(error.message, (problems.get(error.message) ?? 0) + 1);
  }
}
const rows = reportRows(accepted);
const table = formatTable(["Month", "Region", "Top memo", "Entries", "Accounts", "Credits", "Debits", "Net"], rows, 3);
let hash = 0;
for (const char of table) hash = (hash * 31 + char.codePointAt(0)) % 1000000007;
console.log(`[${[accepted.length, rows.length, hash, ...[...problems].sort(byKey).map(([, n]) => n)].join(", ")}]`);
