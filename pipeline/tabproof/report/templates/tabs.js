// Which part of the report is shown, and which of them takes a key.
const TABS = { contents: "t", questions: "q", findings: "f", series: "s" };
const keyTakers = []; // review's, which come first: each says whether it has taken a key
let tab = "contents";

function showTab(name) {
  tab = name;
  for (const each of Object.keys(TABS)) {
    $(`#${each}`).hidden = each !== name;
    $(`#tabs [href="#${each}"]`).ariaCurrent = each === name ? "page" : null;
  }
  document.body.dataset.tab = name;
  ({ contents: showContents, questions: showQuestion, findings: render, series: book.showSeries })[name]();
}

function follow() {
  const target = location.hash.slice(1);
  if (target.startsWith("table=")) return openTable(target.slice("table=".length));
  if ($("#table-view").open) $("#table-view").close();
  if (target in TABS || !target) return showTab(target || "contents");
  showTab("findings");
  showLinked();
  document.getElementById(target)?.scrollIntoView();
}

function keysHere() {
  if ($("#viewer").open) return { ...PAGE_KEYS, j: () => moveOnPage(1), k: () => moveOnPage(-1) };
  if ($("#table-view").open) return table.at ? TABLE_KEYS : {};
  const turning = Object.fromEntries(Object.entries(TABS).filter(([name]) => !$(`#tabs [href="#${name}"]`).hidden).map(([name, key]) => [key, () => (history.pushState(null, "", `#${name}`), showTab(name))]));
  if (tab === "series") return turning;
  if (tab === "questions") return { ...turning, ...QUESTION_KEYS };
  const [moving, search] = tab === "contents" ? [moveInContents, "#find"] : [move, "#search"];
  return { ...turning, j: () => moving(1), k: () => moving(-1), "/": () => $(search).focus() };
}

addEventListener("keydown", (event) => {
  if (event.key === "Escape" && event.target.matches("input[type=search], select") && !openDialog()) event.target.blur();
  if (!isShortcut(event)) return;
  if (keyTakers.some((take) => take(event.key))) return event.preventDefault();
  const act = keysHere()[event.key];
  if (act) event.preventDefault(), act(event.shiftKey);
});
addEventListener("hashchange", follow);
$("#table-view").addEventListener("close", () => {
  if ($("#table-view").open) return;
  if (location.hash.startsWith("#table=")) history.replaceState(null, "", `#${tab}`);
  if (tab === "contents") focusEntry(table.view.entry.key);
  if (tab === "questions") asking.node?.focus();
});

const showSentence = () => ($("#usable").textContent = whatCanBeUsed());
book.onChange.push(showSentence, () => tab === "contents" && showContents());
showSentence();
showQuestion();
if (location.hash.startsWith("#table=")) showTab("contents");
follow();
