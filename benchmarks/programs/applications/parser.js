const isDigit = (char) => char >= "0" && char <= "9";
function tokenize(text) {
  const tokens = [];
  for (let i = 0; i < text.length; ) {
    if (text[i] === " ") i++;
    else if (isDigit(text[i])) {
      const start = i;
      while (i < text.length && isDigit(text[i])) i++;
      tokens.push({ kind: "number", value: Number(text.slice(start, i)) });
    } else tokens.push({ kind: text[i++] });
  }
  tokens.push({ kind: "end" });
  return tokens;
}
function parse(tokens) {
  let i = 0;
  function chain(operators, operand) {
    let left = operand();
    while (operators.includes(tokens[i].kind)) left = { operator: tokens[i++].kind, left, right: operand() };
    return left;
  }
  const expression = () => chain(["+", "-"], term);
  const term = () => chain(["*"], factor);
  function factor() {
    const token = tokens[i++];
    if (token.kind === "number") return { operator: "number", value: token.value };
    if (token.kind !== "(") throw new Error(`unexpected token at ${i}`);
    const inner = expression();
    i++;
    return inner;
  }
  return expression();
}
function evaluate(node) {
  switch (node.operator) {
    case "number": return node.value;
    case "+": return evaluate(node.left) + evaluate(node.right);
    case "-": return evaluate(node.left) - evaluate(node.right);
    default: return (evaluate(node.left) * evaluate(node.right)) % 9973;
  }
}
const text = Array.from({ length: 500 }, (_, k) => `(${k + 1} + ${(k + 1) * 37} * 3) * (12 + ${k + 1})`).join(" - ");
let total = 0;
for (let round = 0; round < Number(process.argv[2]); round++) total += evaluate(parse(tokenize(text)));
console.log(total);
