// Values as text, for the messages of exceptions. It runs no script, and has a bounded size.

import { classOf, KpInstance, type KpValue, Stream } from "./values.js";

const MAX_LENGTH = 2000;

export function functionName(f: object): string {
  const { functionName, name } = f as { functionName?: string; name?: string };
  return functionName || name || "<anonymous>";
}

export function preview(whole: KpValue): string {
  let text = "";
  const list = <T>(items: Iterable<T>, brackets: string, write: (item: T) => void) => {
    let separator = "";
    text += brackets[0];
    for (const item of items) {
      if (text.length > MAX_LENGTH) return;
      text += separator;
      separator = ", ";
      write(item);
    }
    text += brackets[1];
  };
  const entry = ([key, value]: [string, KpValue]) => {
    text += `${/^[a-z][a-z\d]*$/i.test(key) ? key : JSON.stringify(key.slice(0, MAX_LENGTH))}: `;
    write(value);
  };
  const write = (value: KpValue): void => {
    if (Array.isArray(value)) list(value, "[]", write);
    else if (value instanceof Map) list(value, "{}", entry);
    else if (typeof value === "string") text += JSON.stringify(value.slice(0, MAX_LENGTH));
    else if (value instanceof Stream) text += "Stream [...]";
    else if (value instanceof KpInstance) {
      text += `${classOf(value).properties.name} `;
      list(Object.entries(value.properties), "{}", entry);
    } else if (Object(value) === value) text += `Function {name: "${functionName(value as object)}"}`;
    else text += String(value);
  };
  write(whole);
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}...` : text;
}
