// What the app's modules share. Text from files only ever enters the page as text nodes.

/** @param {string} selector @returns {any} */
export const $ = (selector) => document.querySelector(selector);

/** @param {string} tag @param {object} [properties] @param {...any} children @returns {any} */
export function el(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

/** @param {number} number @param {string} noun */
export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** @param {string} book @param {string} rest */
export const pathOf = (book, rest) => `books/${encodeURIComponent(book)}/${rest}`;

/**
 * Ask the server. A file is sent as it is, and other content as JSON. Throws an Error whose message a person can read.
 * @param {string} path
 * @param {object} [content]
 */
export async function ask(path, content) {
  const asJson = content && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(content) };
  const response = await fetch(path, content instanceof File ? { method: "PUT", body: content } : asJson).catch(() => null);
  if (!response) throw new Error(content instanceof File ? `${content.name} could not be sent. It may be too large, or tabproof may have stopped.` : "tabproof is not running.");
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** @param {string} book @param {string} kind @param {string} name @param {File} file */
export const upload = (book, kind, name, file) => ask(pathOf(book, `${kind}?name=${encodeURIComponent(name)}`), file);
