// The lists of findings. Text from pages only ever enters the document as text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const $ = (selector) => document.querySelector(selector);
const PAGE_SIZE = 40;
const onCard = []; // functions that add to a new card

function el(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

const count = (number) => number.toLocaleString("en");
const pageOf = (finding) => (finding.source ? finding.source + (finding.page ? `, p. ${finding.page}` : "") : "");
// JSON.stringify would write null for an infinite argument.
const keysOf = (finding) => JSON.parse(finding.address || "{}", (_, value) => (value === Infinity ? "∞" : value));
const addressOf = (finding) => Object.entries(keysOf(finding)).map((pair) => pair.join(" ")).join(", ");

// Both texts, with the characters marked that they do not share.
function differences(read, right) {
  if (/^-?\./.test(read) && /^-?0\./.test(right)) right = right.replace("0.", ".");
  if (!read || !right || read.length > 60) return [[read], [right]];
  const kept = [new Set(), new Set()];
  if (read.length === right.length) {
    [...read].forEach((letter, at) => letter === right[at] && kept.forEach((side) => side.add(at)));
  } else {
    const shared = Array.from({ length: read.length + 1 }, () => Array(right.length + 1).fill(0));
    for (let i = read.length - 1; i >= 0; i--)
      for (let j = right.length - 1; j >= 0; j--)
        shared[i][j] = read[i] === right[j] ? shared[i + 1][j + 1] + 1 : Math.max(shared[i + 1][j], shared[i][j + 1]);
    for (let i = 0, j = 0; i < read.length && j < right.length; ) {
      if (read[i] === right[j]) kept[0].add(i++), kept[1].add(j++);
      else if (shared[i + 1][j] >= shared[i][j + 1]) i++;
      else j++;
    }
  }
  return [read, right].map((text, side) => text.split("").map((letter, at) => (kept[side].has(at) ? letter : el("mark", {}, letter))));
}

function evidence(finding) {
  if (finding.crop && !finding.lines) return el("img", { src: finding.crop, alt: "The scan around the finding" });
  if (finding.lines) return el("pre", {}, JSON.parse(finding.lines).map((at) => data.lines[at]).join("\n"));
  if (finding.line_id === undefined) return null;
  const letters = [...data.lines[finding.line_id]];
  const part = (from, to) => letters.slice(from, to).join("");
  const start = finding.start || 0;
  return finding.end ? el("pre", {}, part(0, start), el("mark", {}, part(start, finding.end)), part(finding.end)) : el("pre", {}, part(0));
}

function card(finding) {
  // A doubtful cell is published as it was read, so what its formula proposes says more.
  const isProposed = finding.proposed && (!finding.published || finding.status === "doubtful");
  const [read, right] = differences(finding.raw || "", (isProposed ? finding.proposed : finding.published) || "");
  const where = pageOf(finding) + (finding.line ? `, line ${finding.line}` : "");
  const formula = data.formulas[`${finding.table}.${finding.column}`];
  const node = el("article", { className: `finding ${finding.status}`, tabIndex: 0, finding },
    el("div", { className: "head" },
      el("span", { className: `status ${finding.status}` }, finding.address ? finding.status : finding.group),
      finding.column && el("b", {}, finding.column),
      el("span", { className: "muted" }, [finding.table, addressOf(finding)].filter(Boolean).join(" · ")),
      el("a", { className: "where", href: `#${finding.id}`, title: "Link to this finding" }, where || "link")),
    finding.address && el("dl", { className: "pair" },
      el("dt", {}, "read"), el("dd", {}, ...(finding.raw ? read : ["nothing"])),
      (finding.published || finding.proposed) && el("dt", {}, isProposed ? "formula" : "published"),
      (finding.published || finding.proposed) && el("dd", {}, ...right)),
    el("div", { className: finding.address ? "" : "wide" },
      evidence(finding),
      el("p", {}, finding.reason, finding.status === "unplaced" && el("span", { className: "working" }, ` ${finding.raw.slice(0, 160)}`)),
      finding.working && el("p", { className: "working" }, formula, el("br"), `= ${finding.working}`)));
  onCard.forEach((add) => add(node));
  return node;
}

// Cards are made a page at a time, which is what keeps a book with many thousand findings quick.
function list(findings, parent, from = 0) {
  parent.append(...findings.slice(from, from + PAGE_SIZE).map(card));
  const left = findings.length - from - PAGE_SIZE;
  if (left <= 0) return;
  const more = el("button", { className: "more" }, `Show more (${count(left)} left)`);
  more.onclick = () => (more.remove(), list(findings, parent, from + PAGE_SIZE));
  parent.append(more);
}

function matches() {
  const [status, table, page] = ["#status", "#table", "#page"].map((id) => $(id).value);
  const words = $("#search").value.toLowerCase().trim();
  return data.findings.filter((f) => {
    if ((status && f.status !== status) || (table && f.table !== table) || (page && pageOf(f) !== page)) return false;
    if (!words) return true;
    f.text ??= [f.raw, f.published, f.column, addressOf(f), f.reason, f.group, f.confusion, f.line && `line ${f.line}`].join("\n").toLowerCase();
    return f.text.includes(words);
  });
}

function render() {
  const found = matches();
  const urgent = found.filter((finding) => finding.doubt);
  $("#urgent small").textContent = urgent.length ? `${count(urgent.length)}, most doubtful first` : "nothing";
  $("#urgent div").replaceChildren();
  list(urgent, $("#urgent div"));

  const groups = new Map();
  for (const finding of found) if (!finding.doubt) (groups.get(finding.group) || groups.set(finding.group, []).get(finding.group)).push(finding);
  const routine = found.length - urgent.length;
  const isFiltered = ["#status", "#table", "#page", "#search"].some((id) => $(id).value);
  $("#routine small").textContent = routine ? `${count(routine)}, by kind` : "nothing";
  $("#routine div").replaceChildren(...[...groups].sort((a, b) => b[1].length - a[1].length).map(([name, members]) => {
    const fold = el("details", {}, el("summary", {}, el("b", {}, count(members.length)), name));
    fold.ontoggle = () => fold.children.length === 1 && list(members, fold);
    fold.open = isFiltered && (groups.size === 1 || routine <= PAGE_SIZE);
    return fold;
  }));
}

function showLinked() {
  const finding = data.findings.find((each) => `#${each.id}` === location.hash);
  $("#linked").hidden = !finding;
  $("#linked div").replaceChildren(...(finding ? [card(finding)] : []));
  $("#linked article")?.focus();
}

function move(step) {
  const shown = () => [...document.querySelectorAll("article.finding")].filter((node) => !node.closest("details:not([open])"));
  const current = document.activeElement.closest("article.finding");
  if (step > 0 && current?.nextElementSibling?.matches(".more")) current.nextElementSibling.click();
  shown()[current ? shown().indexOf(current) + step : 0]?.focus();
}

const isShortcut = (event) => !event.target.matches("input, select") && !event.ctrlKey && !event.metaKey && !event.altKey;

for (const [id, valueOf] of [["#status", (f) => f.status], ["#table", (f) => f.table], ["#page", pageOf]]) {
  const values = [...new Set(data.findings.map(valueOf))].filter(Boolean).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  $(id).append(...values.map((value) => el("option", { value }, value)));
}
for (const tile of document.querySelectorAll(".tiles button")) {
  tile.disabled = !data.findings.some((finding) => finding.status === tile.dataset.status);
  tile.onclick = () => (($("#status").value = $("#status").value === tile.dataset.status ? "" : tile.dataset.status), render());
}
$("#filters").oninput = render;
$("#filters").onsubmit = (event) => event.preventDefault();
addEventListener("hashchange", showLinked);
addEventListener("keydown", (event) => {
  if (!isShortcut(event)) return;
  if (event.key === "j" || event.key === "k") move(event.key === "j" ? 1 : -1);
  if (event.key === "/") event.preventDefault(), $("#search").focus();
});
render();
showLinked();
