class SchemeError extends Error {
  constructor(reason, culprit) { super(reason); this.culprit = culprit; }
}
const fail = (reason, culprit) => { throw new SchemeError(reason, culprit); };
function read(source) {
  const tokens = source.match(/[()']|[^\s()']+/g);
  let i = 0;
  function readForm() {
    const token = tokens[i++] ?? fail("unexpected end", i);
    switch (token) {
      case "(": {
        const forms = [];
        while (tokens[i] !== ")") forms.push(readForm());
        i++;
        return forms;
      }
      case ")": return fail("unexpected bracket", i);
      case "'": return ["quote", readForm()];
      case "#t": return true;
      case "#f": return false;
      default: return /^-?\d+$/.test(token) ? Number(token) : token;
    }
  }
  return readForm();
}
const newEnv = (bindings, parent) => ({ vars: new Map(bindings), parent });
function scopeOf(env, name) {
  for (; env; env = env.parent) if (env.vars.has(name)) return env.vars;
  fail("unbound variable", name);
}
const cons = (car, cdr) => ({ kind: "pair", car, cdr });
const listOf = (items) => items.reduceRight((list, item) => cons(item, list), null);
const quoted = (form) => (Array.isArray(form) ? listOf(form.map(quoted)) : form);
function evaluateBody(forms, env) {
  let result;
  for (const form of forms) result = evaluate(form, env);
  return result;
}
function evaluate(form, env) {
  if (typeof form === "string") return scopeOf(env, form).get(form);
  if (!Array.isArray(form)) return form;
  const [head, ...rest] = form;
  switch (head) {
    case "quote": return quoted(rest[0]);
    case "if": return evaluate(evaluate(rest[0], env) !== false ? rest[1] : rest[2], env);
    case "cond": {
      const clause = rest.find(([guard]) => guard === "else" || evaluate(guard, env) !== false);
      return clause ? evaluateBody(clause.slice(1), env) : fail("no clause", head);
    }
    case "define": {
      const [target, ...body] = rest;
      if (Array.isArray(target)) env.vars.set(target[0], { kind: "closure", params: target.slice(1), body, env });
      else env.vars.set(target, evaluateBody(body, env));
      return null;
    }
    case "set!":
      scopeOf(env, rest[0]).set(rest[0], evaluate(rest[1], env));
      return null;
    case "lambda": return { kind: "closure", params: rest[0], body: rest.slice(1), env };
    case "let":
      return evaluateBody(rest.slice(1), newEnv(rest[0].map(([name, value]) => [name, evaluate(value, env)]), env));
    case "catch":
      try {
        return evaluate(rest[0], env);
      } catch (error) {
        return apply(evaluate(rest[1], env), [error.culprit]);
      }
    default: return apply(evaluate(head, env), rest.map((arg) => evaluate(arg, env)));
  }
}
function apply(procedure, args) {
  if (typeof procedure === "function") return procedure(...args);
  if (procedure?.kind !== "closure") fail("not a procedure", procedure);
  if (procedure.params.length !== args.length) fail("wrong argument count", args.length);
  return evaluateBody(procedure.body, newEnv(procedure.params.map((name, i) => [name, args[i]]), procedure.env));
}
const number = (value) => (typeof value === "number" ? value : fail("not a number", value));
const pair = (value) => (value?.kind === "pair" ? value : fail("not a pair", value));
const numeric = (f) => (a, b) => f(number(a), number(b));
const primitives = {
  "+": numeric((a, b) => a + b),
  "-": numeric((a, b) => a - b),
  "*": numeric((a, b) => a * b),
  "<": numeric((a, b) => a < b),
  "=": numeric((a, b) => a === b),
  modulo: numeric((a, b) => ((a % b) + b) % b),
  cons,
  car: (value) => pair(value).car,
  cdr: (value) => pair(value).cdr,
  list: (...items) => listOf(items),
  "null?": (value) => value === null,
  raise: (value) => fail("raised", value),
};
const prelude = [
  "(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))",
  "(define (range a b) (if (< a b) (cons a (range (+ a 1) b)) '()))",
  "(define (map f xs) (if (null? xs) '() (cons (f (car xs)) (map f (cdr xs)))))",
  "(define (fold f acc xs) (if (null? xs) acc (fold f (f acc (car xs)) (cdr xs))))",
  `(define (insert x xs) (cond ((null? xs) (list x)) ((< x (car xs)) (cons x xs))
        (else (cons (car xs) (insert x (cdr xs))))))`,
  "(define (sort xs) (fold (lambda (acc x) (insert x acc)) '() xs))",
  "(define (counter) (let ((n 0)) (lambda (step) (set! n (+ n step)) n)))",
  "(define (checked x) (if (= (modulo x 7) 0) (raise x) (* x x)))",
];
function session(round) {
  const n = (round % 20) + 10;
  return [
    `(fib ${(round % 6) + 7})`,
    "(fold (lambda (a x) (modulo (+ (* a 3) x) 1009)) 0 " +
      `(sort (map (lambda (x) (modulo (* x 37) 101)) (range 0 ${n}))))`,
    `(let ((tick (counter))) (map tick (range 0 ${n})) (tick 1))`,
    `(fold + 0 (map (lambda (x) (catch (checked x) (lambda (e) (- 0 e)))) (range 1 ${n})))`,
    ["(fold + 0 '(1 2 three))", "(fib 1 2)", "(car (fib 5))", "(fob 3)", "(+ 1 (fib 2)", "(7 8)"][round % 6],
  ];
}
const top = newEnv(Object.entries(primitives), null);
for (const source of prelude) evaluate(read(source), top);
const size = Number(process.argv[2]), errors = new Map();
let total = 0;
for (let round = 1; round <= size; round++)
  for (const source of session(round)) {
    try {
      total += evaluate(read(source), top);
    } catch (error) {
      errors.set(error.message, (errors.get(error.message) ?? 0) + 1);
    }
  }
console.log(`[${[total, ...errors.values()].join(", ")}]`);
