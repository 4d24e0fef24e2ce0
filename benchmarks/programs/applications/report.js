const line = (i) => [`customer-${(i * 7919) % 5003}`, ["books", "garden", "tools", "music"][i % 4], (i * 31) % 997].join(",");
const text = Array.from({ length: Number(process.argv[2]) }, (_, k) => line(k + 1)).join("\n");
const groups = new Map();
for (const row of text.split("\n")) {
  const [customer, department, amount] = row.split(",");
  const sale = { customer, department, amount: Number(amount) };
  if (sale.amount < 100) continue;
  if (!groups.has(customer)) groups.set(customer, []);
  groups.get(customer).push(sale);
}
const summaries = [...groups].map(([customer, sales]) => ({
  customer,
  total: sales.reduce((total, sale) => total + sale.amount, 0),
  departments: [...new Set(sales.map((sale) => sale.department))].sort(),
}));
summaries.sort((a, b) => b.total - a.total || (a.customer < b.customer ? -1 : 1));
const best = summaries.slice(0, 3).map(({ customer, total, departments }) => [customer, total, ...departments].join(" "));
console.log(JSON.stringify(best.join("; ")));
