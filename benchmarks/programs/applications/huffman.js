const checksum = (numbers) => numbers.reduce((hash, n) => (hash * 31 + n) % 1000000007, 0);
const vocabulary = [
  "the of and a to in is was that it for on with as by at from river harbour village morning Captain Quill",
  "journey lantern weather market bridge quietly beyond seventeen Tuesday puzzle oxen, again. perhaps? 1874",
].join(" ").split(" ");
function prose(seed, count) {
  const words = [];
  while (words.length < count) {
    seed = (seed * 48271) % 2147483647;
    const x = seed / 2147483647;
    words.push(vocabulary[Math.floor(x * x * vocabulary.length)]);
  }
  return words.join(" ");
}
function treeFor(message) {
  const counts = new Map();
  for (const char of message) counts.set(char, (counts.get(char) ?? 0) + 1);
  const trees = [...counts].map(([symbol, weight]) => ({ weight, symbol }));
  while (trees.length > 1) {
    const [left, right] = trees.sort((a, b) => a.weight - b.weight).splice(0, 2);
    trees.push({ weight: left.weight + right.weight, symbol: null, left, right });
  }
  return trees[0];
}
const codesOf = (node, path = []) =>
  node.symbol !== null ? [[node.symbol, path]] : [...codesOf(node.left, [...path, 0]), ...codesOf(node.right, [...path, 1])];
function huffmanEncode(message, tree) {
  const codes = new Map(codesOf(tree)), bytes = [];
  let byte = 0, used = 0;
  for (const char of message)
    for (const bit of codes.get(char)) {
      byte = (byte << 1) | bit;
      if (++used === 8) {
        bytes.push(byte);
        byte = used = 0;
      }
    }
  if (used > 0) bytes.push(byte << (8 - used));
  return bytes;
}
function huffmanDecode(bytes, tree, size) {
  let message = "", node = tree;
  for (const byte of bytes)
    for (let shift = 7; shift >= 0 && message.length < size; shift--) {
      node = (byte >> shift) & 1 ? node.right : node.left;
      if (node.symbol !== null) {
        message += node.symbol;
        node = tree;
      }
    }
  return message;
}
const maxCodes = 4096;
const ascii = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
function lzwEncode(message) {
  const table = new Map(ascii.map((char, code) => [char, code])), output = [];
  let phrase = "";
  for (const char of message) {
    const longer = phrase + char;
    if (table.has(longer)) phrase = longer;
    else {
      output.push(table.get(phrase));
      if (table.size < maxCodes) table.set(longer, table.size);
      phrase = char;
    }
  }
  output.push(table.get(phrase));
  return output;
}
function lzwDecode([firstCode, ...codes]) {
  const table = [...ascii];
  let previous = table[firstCode], message = previous;
  for (const code of codes) {
    const phrase = table[code] ?? previous + previous[0];
    if (table.length < maxCodes) table.push(previous + phrase[0]);
    message += phrase;
    previous = phrase;
  }
  return message;
}
const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const sextets = new Map([...alphabet].map((char, index) => [char, index]));
function toBase64(bytes) {
  let encoded = "";
  for (let i = 0; i < bytes.length; i += 3) {
    const n = (bytes[i] << 16) | ((bytes[i + 1] ?? 0) << 8) | (bytes[i + 2] ?? 0);
    for (let k = 0; k < 4; k++) encoded += i + k <= bytes.length ? alphabet[(n >> (18 - 6 * k)) & 63] : "=";
  }
  return encoded;
}
function fromBase64(encoded) {
  const bytes = [];
  for (let i = 0; i < encoded.length; i += 4) {
    let n = 0;
    for (let k = 0; k < 4; k++) n = (n << 6) | (sextets.get(encoded[i + k]) ?? 0);
    for (let k = 0; k < 3 && encoded[i + k + 1] !== "="; k++) bytes.push((n >> (16 - 8 * k)) & 255);
  }
  return bytes;
}
let intact = 0, characters = 0, wireSize = 0, codeCount = 0;
const hashes = [], size = Number(process.argv[2]);
for (let seed = 1; seed <= size; seed++) {
  const message = prose(seed * 7919, 2000), tree = treeFor(message);
  const wire = toBase64(huffmanEncode(message, tree)), codes = lzwEncode(message);
  if (huffmanDecode(fromBase64(wire), tree, message.length) === message && lzwDecode(codes) === message) intact++;
  characters += message.length;
  wireSize += wire.length;
  codeCount += codes.length;
  hashes.push(checksum([...wire].map((char) => char.charCodeAt(0))) + checksum(codes));
}
console.log(`[${[intact, characters, wireSize, codeCount, checksum(hashes)].join(", ")}]`);
