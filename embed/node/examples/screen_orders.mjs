// A shop that lets its staff write the rule by which orders are held back.
//
//     node screen_orders.mjs '(order) => order.amount | gt(1000)'

import { constant, kpcall, kpeval, kpmodule, kpparse, kptry, platformFunction, stringClass } from "kenpali-native";

const rule = process.argv[2] ?? "(order) => order.amount | gt(shop/limit) | or($ shop/isEmbargoed(order.country))";
const orders = [
  { id: 1, amount: 40, country: "NZ" },
  { id: 2, amount: 2500, country: "NZ" },
  { id: 3, amount: 15, country: "XX" },
];

const shop = kpmodule([
  constant("limit", 1000),
  platformFunction("isEmbargoed", { posParams: [{ name: "country", type: stringClass }] }, ([code]) => code === "XX"),
]);
const options = { timeLimitSeconds: 0.1, memoryLimitMib: 16, debugLog: (line) => console.log(`the rule says: ${line}`) };

const isHeld = kpeval(kpparse(rule), { ...options, modules: new Map([["shop", shop]]) });
for (const order of orders) {
  const verdict = kptry(
    () => (kpcall(isHeld, [new Map(Object.entries(order))], {}, options) ? "held" : "sent"),
    (error) => `held, as the rule failed: ${error.properties.type}`,
  );
  console.log(`order ${order.id}: ${verdict}`);
}
