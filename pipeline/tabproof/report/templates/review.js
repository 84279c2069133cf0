// Deciding cells. It wakes only when `tabproof review` serves the page.
const ACTIONS = {
  a: ["accept", "accept", "The proposed value is right."],
  p: ["keep", "keep as printed", "The page is right as it was read."],
  m: ["misprint", "misprint", "The page itself is wrong."],
  v: ["set", "type a value", "The value was typed in review."],
  n: ["note", "note"],
  u: ["undo", "undo"],
};
let saved = new Map(); // the decisions in the file, as the server last gave them
let queue = Promise.resolve(); // changes are sent one after another
const undoable = []; // for each key pressed, its findings with their decisions before

const cellKey = (table, address, column) => JSON.stringify([table, Object.entries(address).sort(), column]);
const keyOf = (finding) => (finding.key ??= cellKey(finding.table, keysOf(finding), finding.column));
const savedFor = (finding) => saved.get(keyOf(finding)) ?? null;
const cellsOf = (node) => [...new Map((node?.findings ?? []).filter((each) => each.address).map((each) => [keyOf(each), each])).values()];

function tell(message) {
  const toast = Object.assign($("#toast"), { textContent: message, hidden: false });
  ($("#viewer").open ? $("#viewer") : document.body).append(toast);
  clearTimeout(tell.timer);
  tell.timer = setTimeout(() => (toast.hidden = true), 6000);
}

function showDecision(node) {
  const cells = cellsOf(node), decisions = cells.map(savedFor).filter(Boolean), [first] = decisions;
  const text = cells.length > 1 ? `${count(decisions.length)} of ${count(cells.length)} saved.` : `Saved: ${[first?.action, first?.value].join(" ").trim()}. ${first?.reason}`;
  node.querySelector(":scope > .actions .decision").textContent = first ? text : "";
}

function showDecided() {
  for (const cell of viewer.cells) for (const node of cell.address ? [cell.tint, cell.entry] : []) node?.classList.toggle("decided", Boolean(savedFor(cell) || cell.decided));
}

async function exchange(options) {
  const response = await fetch("decisions", options);
  const answer = await response.json();
  if (answer.decisions) saved = new Map(answer.decisions.toReversed().map((each) => [cellKey(each.table, each.address, each.column), each]));
  document.querySelectorAll(".actions").forEach((actions) => showDecision(actions.parentNode));
  showDecided();
  if (!response.ok) throw new Error(answer.error);
}

// `change` makes a finding's new decision from its present one. All are saved or none: the server refuses if another
// tab has changed one of the cells since.
function save(findings, change, isUndo) {
  queue = queue.then(async () => {
    const befores = new Map(findings.map((finding) => [finding, savedFor(finding)]));
    const changes = [...befores].map(([finding, before]) => ({ before, after: change(finding, before) })).filter((each) => each.before || each.after);
    if (!changes.length) return;
    await exchange({ method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(changes) });
    if (!isUndo) undoable.push(befores);
    tell(isUndo ? "Undone." : `Saved for ${counted(changes.length, "cell")}. Run the pipeline again to publish.`);
  }).catch((error) => tell(`Not saved: ${error.message}`));
}

function decide(node, findings, action, value, reason) {
  save(findings, (finding, before) => {
    // A note on a decided cell becomes the decision's reason, and an earlier note stays as the reason of a decision.
    if (action === "note" && before) return { ...before, reason };
    const { table, column, raw } = finding;
    return { table, address: keysOf(finding), column, raw, action, value, reason: before?.action === "note" ? before.reason : reason };
  });
  node.focus();
  if (action !== "note" && node.matches("main article")) move(1);
}

function ask(node, label, answered) {
  node.querySelector("input")?.remove();
  const input = el("input", { placeholder: `${label}, then Enter`, ariaLabel: label });
  input.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== "Escape") return;
    event.preventDefault();
    input.remove();
    node.focus();
    if (event.key === "Enter" && input.value.trim()) answered(input.value.trim());
  };
  input.onkeyup = (event) => event.preventDefault(); // or a space would fold the group
  node.querySelector(":scope > .actions").append(input);
  input.focus();
}

// The last change to the chosen cells, or else the last of all.
function undo(node) {
  queue = queue.then(() => {
    const own = cellsOf(node).filter(savedFor), keys = new Set(own.map(keyOf));
    const at = undoable.findLastIndex((befores) => !own.length || [...befores.keys()].some((each) => keys.has(keyOf(each))));
    if (at < 0 && own.length > 1) return tell("Nothing was decided here since the page was opened.");
    const befores = at >= 0 ? undoable.splice(at, 1)[0] : new Map(own.map((finding) => [finding, null]));
    save([...befores.keys()], (finding) => befores.get(finding), true);
  });
}

function act(node, key) {
  const [action, , reason] = ACTIONS[key], cells = cellsOf(node);
  const hasValue = (cell) => (action === "keep" ? cell.as_read : cell.proposed || (cell.published && (action === "accept" || cell.status !== "doubtful")));
  if (action === "undo") undo(node);
  else if (!cells.length) tell("Choose a cell first, with j and k or on the page.");
  else if (action === "note") ask(node, "A note", (text) => decide(node, cells, action, undefined, text));
  else if (cells.length > 1 && action === "set") tell("A value is typed for one cell at a time.");
  else if (cells.length > 1) cells.some(hasValue) ? decide(node, cells.filter(hasValue), action, undefined, reason) : tell("That would leave these cells without a number.");
  else if (action === "set" || (action === "misprint" && !hasValue(cells[0]))) ask(node, "The right value", (text) => decide(node, cells, action, text, reason));
  else decide(node, cells, action, undefined, reason);
}

async function startReview() {
  await exchange();
  onCard.push((node) => {
    const size = cellsOf(node).length;
    if (!size) return;
    const offered = Object.entries(ACTIONS).filter(([, [action]]) => size === 1 || action !== "set");
    const buttons = offered.map(([key, [, label]]) => el("button", { onclick: () => act(node, key) }, el("kbd", {}, key), ` ${label}`));
    node.append(el("span", { className: "actions" }, size > 1 && `All ${count(size)}:`, ...buttons, el("span", { className: "decision" })));
    showDecision(node);
  });
  $("#keys").replaceChildren(...[["j", "next"], ["k", "previous"], ...Object.entries(ACTIONS).map(([key, [, label]]) => [key, label]), ["/", "search"]]
    .flatMap(([key, label]) => [el("kbd", {}, key), ` ${label}\u2003`]));
  addEventListener("keydown", (event) => {
    if (!isShortcut(event) || !(event.key in ACTIONS)) return;
    event.preventDefault();
    act(focused(), event.key);
  });
  addEventListener("focus", () => (queue = queue.then(() => exchange()).catch(() => {})));
  render();
  showLinked();
  document.body.dataset.reviewing = "yes";
}

render();
showLinked();
if (location.protocol === "http:" && ["127.0.0.1", "localhost"].includes(location.hostname))
  startReview().catch((error) => error instanceof SyntaxError || tell(error.message));
