const typeVar = (name) => ({ kind: "var", name });
const typeCon = (name, ...args) => ({ kind: "con", name, args });
const int = typeCon("Int"), bool = typeCon("Bool");
const arrow = (from, into) => typeCon("Fun", from, into);
const listType = (element) => typeCon("List", element);
const pairType = (left, right) => typeCon("Pair", left, right);
const isVar = (type) => type.kind === "var";
const show = (type) => (isVar(type) || type.args.length === 0 ? type.name : `(${type.name} ${type.args.map(show).join(" ")})`);
const substitute = (type, subst) =>
  isVar(type) ? subst.get(type.name) ?? type : { kind: "con", name: type.name, args: type.args.map((t) => substitute(t, subst)) };
function compose(earlier, later) {
  const result = new Map(later);
  for (const [name, type] of earlier) result.set(name, substitute(type, later));
  return result;
}
const freeVars = (type) => (isVar(type) ? [type.name] : type.args.flatMap(freeVars));
function bind(name, type) {
  if (isVar(type) && type.name === name) return new Map();
  if (freeVars(type).includes(name)) throw new Error("infiniteType", { cause: { name, within: type } });
  return new Map([[name, type]]);
}
function unify(a, b) {
  if (isVar(a)) return bind(a.name, b);
  if (isVar(b)) return bind(b.name, a);
  if (a.name !== b.name) throw new Error("mismatch", { cause: { expected: a, actual: b } });
  let subst = new Map();
  for (let i = 0; i < a.args.length; i++)
    subst = compose(subst, unify(substitute(a.args[i], subst), substitute(b.args[i], subst)));
  return subst;
}
const scheme = (type, ...vars) => ({ type, vars });
function substituteEnv(env, subst) {
  const result = new Map();
  for (const [name, { type, vars }] of env) result.set(name, { type: substitute(type, subst), vars });
  return result;
}
function generalize(type, env) {
  const taken = new Set([...env.values()].flatMap((known) => freeVars(known.type)));
  return { type, vars: [...new Set(freeVars(type))].filter((name) => !taken.has(name)) };
}
const a = typeVar("a"), b = typeVar("b");
const builtins = {
  plus: scheme(arrow(int, arrow(int, int))),
  isZero: scheme(arrow(int, bool)),
  nil: scheme(listType(a), "a"),
  cons: scheme(arrow(a, arrow(listType(a), listType(a))), "a"),
  head: scheme(arrow(listType(a), a), "a"),
  map: scheme(arrow(arrow(a, b), arrow(listType(a), listType(b))), "a", "b"),
  fst: scheme(arrow(pairType(a, b), a), "a", "b"),
};
function typeOf(program) {
  let counter = 0;
  const fresh = () => typeVar(`t${++counter}`);
  const instantiate = ({ type, vars }) => substitute(type, new Map(vars.map((name) => [name, fresh()])));
  function infer(term, env) {
    switch (term.kind) {
      case "number": return [new Map(), int];
      case "name": return [new Map(), instantiate(env.get(term.name) ?? builtins[term.name])];
      case "lambda": {
        const param = fresh();
        const [subst, body] = infer(term.body, new Map(env).set(term.param, scheme(param)));
        return [subst, arrow(substitute(param, subst), body)];
      }
      case "call": {
        const [s1, callee] = infer(term.callee, env);
        const [s2, arg] = infer(term.arg, substituteEnv(env, s1));
        const result = fresh(), s3 = unify(substitute(callee, s2), arrow(arg, result));
        return [compose(compose(s1, s2), s3), substitute(result, s3)];
      }
      case "let": {
        const [s1, value] = infer(term.value, env), outer = substituteEnv(env, s1);
        const [s2, body] = infer(term.body, outer.set(term.name, generalize(value, outer)));
        return [compose(s1, s2), body];
      }
      default: {
        const [s1, left] = infer(term.left, env);
        const [s2, right] = infer(term.right, substituteEnv(env, s1));
        return [compose(s1, s2), pairType(substitute(left, s2), right)];
      }
    }
  }
  return infer(program, new Map())[1];
}
let seed = 42;
const random = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
const anyOf = (names) => ({ kind: "name", name: names[random(names.length)] });
function leaf(scope) {
  const roll = random(8);
  if (roll === 0) return { kind: "number", value: random(100) };
  return anyOf(roll < 3 || scope.length === 0 ? Object.keys(builtins) : scope);
}
function generate(depth, scope) {
  if (depth === 0) return leaf(scope);
  const name = `x${scope.length}`, roll = random(10);
  const inner = () => generate(depth - 1, scope), scoped = () => generate(depth - 1, [...scope, name]);
  if (roll < 3) return { kind: "lambda", param: name, body: scoped() };
  if (roll < 5) return { kind: "let", name, value: inner(), body: scoped() };
  if (roll < 7) return { kind: "pair", left: inner(), right: inner() };
  if (roll === 7) return { kind: "call", callee: { kind: "lambda", param: name, body: scoped() }, arg: inner() };
  return { kind: "call", callee: leaf(scope), arg: leaf(scope) };
}
const tally = { typed: 0, mismatch: 0, infiniteType: 0 };
let width = 0;
for (let n = 1; n <= Number(process.argv[2]); n++) {
  try {
    width += show(typeOf(generate((n % 4) + 4, []))).length;
    tally.typed++;
  } catch (error) {
    tally[error.message]++;
  }
}
console.log(`[${[...Object.values(tally), width].join(", ")}]`);
