// What all parts of the report share. Text from pages only ever enters the document as text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const $ = (selector) => document.querySelector(selector);
const PARTED_BY = " › ";
const book = { tables: data.tables, onChange: [], bringUpToDate() {}, showSeries() {} }; // review changes the tables, and then calls `onChange`

function el(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

const count = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const keyButton = (key, label, onclick) => el("button", { type: "button", onclick }, el("kbd", {}, key), " ", label);
const isShortcut = (event) => !event.target.matches("input, select") && !event.ctrlKey && !event.metaKey && !event.altKey;
const openDialog = () => [$("#viewer"), $("#table-view")].find((dialog) => dialog.open);
const pageOf = (cell) => (cell.source ? cell.source + (cell.page ? `, p. ${cell.page}` : "") : "");
const pageNumbers = new Map(data.pages.map((page, at) => [pageOf(page), at]));

function groupedBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) || groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

function tell(message) {
  const toast = Object.assign($("#toast"), { textContent: message, hidden: false });
  (openDialog() ?? document.body).append(toast);
  clearTimeout(tell.timer);
  tell.timer = setTimeout(() => (toast.hidden = true), 4000 + 40 * message.length);
}

// Pages and the views of tables are large, so each is loaded when it is needed: from this file, or from one beside it.
const parts = new Map(), awaited = new Map();
const partArrived = (name, part) => awaited.get(name)(part);
const LACKS_A_PART = "This is not in index.html. Keep the folder “pages” beside that file to see it.";

function loadPart(name) {
  const inline = document.getElementById(`part-${name}`);
  if (!parts.has(name))
    parts.set(name, new Promise((resolve) => {
      if (inline) return resolve(JSON.parse(inline.textContent));
      const script = el("script", { src: `pages/${name}.js`, onload: () => script.remove() });
      script.onerror = () => (script.remove(), parts.delete(name), resolve(null));
      awaited.set(name, resolve);
      document.body.append(script);
    }));
  return parts.get(name);
}

const loadPage = async (cell) => (pageNumbers.has(pageOf(cell)) ? loadPart(String(pageNumbers.get(pageOf(cell)))) : null);

// A long book has thousands of pictures, so each is drawn when it comes near.
const sightings = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) sightings.unobserve(target), target.draw();
}, { rootMargin: "600px" });
const whenSeen = (node, draw) => (sightings.observe(Object.assign(node, { draw })), node);
