const charIf = (test) => (input, i) => (i < input.length && test(input[i]) ? { value: input[i], next: i + 1 } : null);
function noneOf(chars) {
  const excluded = new Set(chars);
  return charIf((char) => !excluded.has(char));
}
const literal = (word) => (input, i) => (input.startsWith(word, i) ? { value: word, next: i + word.length } : null);
const map = (parser, f) => (input, i) => {
  const result = parser(input, i);
  return result && { value: f(result.value), next: result.next };
};
const sequence = (...parsers) => (input, i) => {
  const values = [];
  for (const parser of parsers) {
    const result = parser(input, i);
    if (!result) return null;
    values.push(result.value);
    i = result.next;
  }
  return { value: values, next: i };
};
const choice = (...parsers) => (input, i) => {
  for (const parser of parsers) {
    const result = parser(input, i);
    if (result) return result;
  }
  return null;
};
const many = (parser, atLeast = 1) => (input, i) => {
  const values = [];
  for (let result; (result = parser(input, i)); i = result.next) values.push(result.value);
  return values.length >= atLeast ? { value: values, next: i } : null;
};
const between = (parser, open, close) => map(sequence(literal(open), parser, literal(close)), (values) => values[1]);
const lazy = (getParser) => (input, i) => getParser()(input, i);
const textOf = (parser) => map(many(parser), (chars) => chars.join(""));

const node = (kind) => (children) => ({ kind, children });
const words = map(textOf(noneOf("*_`[]\n")), (content) => ({ kind: "text", content }));
const code = map(between(textOf(noneOf("`\n")), "`", "`"), (content) => ({ kind: "code", content }));
const strong = map(between(many(lazy(() => choice(words, code, emphasis, link))), "**", "**"), node("strong"));
const emphasis = map(between(many(lazy(() => choice(words, code, link))), "_", "_"), node("em"));
const link = map(
  sequence(between(many(words), "[", "]"), between(textOf(noneOf(")\n")), "(", ")")),
  ([children, url]) => ({ kind: "link", children, url }));
const inlines = many(choice(words, strong, emphasis, code, link));
const line = map(sequence(inlines, literal("\n")), ([children]) => children);
const heading = map(
  sequence(many(literal("#")), literal(" "), line),
  ([marks, , children]) => ({ kind: "heading", level: marks.length, children }));
const listOf = (marker, kind) =>
  map(many(map(sequence(marker, line), ([, children]) => ({ kind: "li", children }))), node(kind));
const number = sequence(many(charIf((char) => char >= "0" && char <= "9")), literal(". "));
const fenced = map(between(textOf(noneOf("`")), "```\n", "```\n"), (content) => ({ kind: "pre", content }));
const paragraph = map(many(line), (lines) => ({ kind: "p", children: lines.flat() }));
const quote = map(sequence(literal("> "), lazy(() => block)), ([, inner]) => ({ kind: "blockquote", children: [inner] }));
const block = choice(heading, fenced, listOf(literal("- "), "ul"), listOf(number, "ol"), quote, paragraph);
const page = many(map(sequence(block, many(literal("\n"), 0)), ([first]) => first), 0);

class MarkupError extends Error {
  constructor(index) {
    super(`bad markup at ${index}`);
    this.index = index;
  }
}
function parse(input) {
  const { value, next } = page(input, 0);
  if (next < input.length) throw new MarkupError(next + 1);
  return value;
}

const entities = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const escape = (string) => string.replace(/[&<>"]/g, (char) => entities[char]);
const tag = (content, name, attributes = "") => `<${name}${attributes}>${content}</${name}>`;
const renderAll = (nodes) => nodes.map(render).join("");
function render(element) {
  switch (element.kind) {
    case "text": return escape(element.content);
    case "code": case "pre": return tag(escape(element.content), element.kind);
    case "link": return tag(renderAll(element.children), "a", ` href="${escape(element.url)}"`);
    case "heading": return tag(renderAll(element.children), `h${element.level}`);
    default: return tag(renderAll(element.children), element.kind);
  }
}

const vocabulary = 'the river runs past an old mill & under <three> bridges before "evening" falls on quiet fields'
  .split(" ");
function writePage(id) {
  let seed = id * 7919;
  const random = (n) => (seed = (seed * 48271) % 2147483647) % n;
  function some(most, f, on = "") {
    const parts = [];
    for (let i = 1, n = random(most) + 1; i <= n; i++) parts.push(f(i));
    return parts.join(on);
  }
  const phrase = () => some(5, () => vocabulary[random(vocabulary.length)], " ");
  function span() {
    switch (random(9)) {
      case 0: return `**${phrase()}**`;
      case 1: return `_${phrase()}_`;
      case 2: return "`" + phrase() + "`";
      case 3: return `[${phrase()}](/page?id=${random(1000)}&full)`;
      case 4: return `**${phrase()} _${phrase()}_**`;
      default: return phrase();
    }
  }
  const sentence = () => some(5, span, " ") + "\n";
  function section() {
    switch (random(8)) {
      case 0: return `${some(3, () => "#")} ${sentence()}`;
      case 1: return some(5, () => `- ${sentence()}`);
      case 2: return some(5, (i) => `${i}. ${sentence()}`);
      case 3: return "```\n" + some(4, () => `${phrase()};\n`) + "```\n";
      case 4: return `> ${sentence()}`;
      default: return some(4, sentence);
    }
  }
  const text = Array.from({ length: 20 }, section).join("\n");
  return id % 7 === 0 ? text + "\n**open\n" : text;
}
function hash(string, h) {
  for (let i = 0; i < string.length; i++) h = (h * 31 + string.charCodeAt(i)) % 1000000007;
  return h;
}
let characters = 0, failures = 0, checksum = 0;
for (let id = 1, size = Number(process.argv[2]); id <= size; id++) {
  try {
    const html = parse(writePage(id)).map(render).join("\n");
    characters += html.length;
    checksum = hash(html, checksum);
  } catch (error) {
    if (!(error instanceof MarkupError)) throw error;
    failures++;
    checksum += error.index;
  }
}
console.log(`[${characters}, ${failures}, ${checksum}]`);
