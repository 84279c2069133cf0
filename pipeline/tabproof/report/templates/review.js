// Deciding cells. It wakes only when `tabproof review` serves the page.
const ACTIONS = {
  a: ["accept", "accept", "The proposed value is right."],
  p: ["keep", "keep as printed", "The page is right as it was read."],
  m: ["misprint", "misprint", "The page itself is wrong."],
  v: ["set", "type a value", "The value was typed in review."],
  n: ["note", "note"],
  u: ["undo", "undo"],
};
let saved = []; // the decisions in the file, as the server last gave them
let queue = Promise.resolve(); // changes are sent one after another
const undoable = [];

const cellKey = (table, address, column) => JSON.stringify([table, Object.entries(address).sort(), column]);
const savedFor = (finding) =>
  saved.find((each) => cellKey(each.table, each.address, each.column) === cellKey(finding.table, keysOf(finding), finding.column)) ?? null;

function tell(message) {
  Object.assign($("#toast"), { textContent: message, hidden: false });
  clearTimeout(tell.timer);
  tell.timer = setTimeout(() => ($("#toast").hidden = true), 6000);
}

function showDecision(node) {
  const decision = savedFor(node.finding);
  node.querySelector(".decision").textContent = decision ? `Saved: ${[decision.action, decision.value].join(" ").trim()}. ${decision.reason}` : "";
}

async function exchange(options) {
  const response = await fetch("decisions", options);
  const answer = await response.json();
  saved = answer.decisions ?? saved;
  document.querySelectorAll("article.finding:has(.decision)").forEach(showDecision);
  if (!response.ok) throw new Error(answer.error);
}

// `change` makes the new decision from the present one. The server refuses if another tab has changed the cell since.
function save(finding, change, isUndo) {
  queue = queue.then(async () => {
    const before = savedFor(finding), after = change(before);
    if (!before && !after) return;
    await exchange({ method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ before, after }) });
    if (!isUndo) undoable.push([finding, before]);
    tell(isUndo ? "Undone." : "Saved. Run the pipeline again to publish it.");
  }).catch((error) => tell(`Not saved: ${error.message}`));
}

function decide(node, action, value, reason) {
  const { table, column, raw } = node.finding;
  save(node.finding, (before) => {
    // A note on a decided cell becomes the decision's reason, and an earlier note stays as the reason of a decision.
    if (action === "note" && before) return { ...before, reason };
    return { table, address: keysOf(node.finding), column, raw, action, value, reason: before?.action === "note" ? before.reason : reason };
  });
  node.focus();
  if (action !== "note") move(1);
}

function ask(node, label, answered) {
  node.querySelector("input")?.remove();
  const input = el("input", { placeholder: `${label}, then Enter`, ariaLabel: label });
  input.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== "Escape") return;
    input.remove();
    node.focus();
    if (event.key === "Enter" && input.value.trim()) answered(input.value.trim());
  };
  node.querySelector(".actions").append(input);
  input.focus();
}

function act(node, key) {
  const [action, , reason] = ACTIONS[key];
  if (action === "undo") {
    queue = queue.then(() => {
      const own = node?.finding.address && savedFor(node.finding) ? node.finding : null;
      const at = undoable.findLastIndex(([finding]) => !own || finding === own);
      const [finding, before] = at >= 0 ? undoable.splice(at, 1)[0] : [own, null];
      if (finding) save(finding, () => before, true);
    });
  } else if (!node?.finding.address) tell("Move to a cell first, with j and k.");
  else if (action === "note") ask(node, "A note", (text) => decide(node, action, undefined, text));
  else if (action === "set") ask(node, "The right value", (text) => decide(node, action, text, reason));
  else if (action === "misprint" && (!node.finding.published || node.finding.status === "doubtful") && !node.finding.proposed)
    ask(node, "The right value", (text) => decide(node, action, text, reason));
  else decide(node, action, undefined, reason);
}

async function startReview() {
  await exchange();
  onCard.push((node) => {
    if (!node.finding.address) return;
    const buttons = Object.entries(ACTIONS).map(([key, [, label]]) => el("button", { onclick: () => act(node, key) }, el("kbd", {}, key), ` ${label}`));
    node.append(el("div", { className: "actions" }, ...buttons, el("span", { className: "decision" })));
    showDecision(node);
  });
  $("#keys").replaceChildren(...[["j", "next"], ["k", "previous"], ...Object.entries(ACTIONS).map(([key, [, label]]) => [key, label]), ["/", "search"]]
    .flatMap(([key, label]) => [el("kbd", {}, key), ` ${label}\u2003`]));
  addEventListener("keydown", (event) => {
    if (!isShortcut(event) || !(event.key in ACTIONS)) return;
    event.preventDefault();
    act(document.activeElement.closest("article.finding"), event.key);
  });
  addEventListener("focus", () => (queue = queue.then(() => exchange()).catch(() => {})));
  render();
  showLinked();
  document.body.dataset.reviewing = "yes";
}

if (location.protocol === "http:" && ["127.0.0.1", "localhost"].includes(location.hostname))
  startReview().catch((error) => error instanceof SyntaxError || tell(error.message));
