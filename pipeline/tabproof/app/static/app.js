// Adding a book: choosing its files, sending them, and starting the work.

import { showBooks, watchBooks } from "./books.js";
import { $, ask, counted, el, pathOf, upload } from "./page.js";

const TYPED = /\.(xlsx|csv|tsv|html?|md|json)$/i;
const FILES_SHOWN = 6;

/** The files of the next book. `kind` is `sources` or `typed`. @type {{name: string, file: File, kind: string}[]} */
let chosen = [];

/** @param {string} text @param {boolean} [isProblem] */
const say = (text, isProblem) => Object.assign($("#message"), { textContent: text, className: isProblem ? "problem" : "" });

/** @param {[path: string, file: File][]} files */
function choose(files) {
  const visible = files.filter(([path]) => !/(^|\/)\./.test(path));
  const names = new Set(chosen.map((each) => each.name));
  // The folder that was dropped names the book, and need not be in each file's name.
  const added = visible.map(([path, file]) => ({ name: path.replace(/^[^/]+\//, ""), file, kind: "sources" }));
  chosen.push(...added.filter((each) => !names.has(each.name)));
  const hasScans = chosen.some((each) => !TYPED.test(each.name));
  for (const each of chosen) each.kind = hasScans && TYPED.test(each.name) ? "typed" : "sources";
  const first = visible.find(([path]) => !TYPED.test(path)) ?? visible.at(0);
  if (first && !$("#title").value) $("#title").value = first[0].split("/")[0].replace(/\.\w+$/, "");
  const twice = added.filter((each) => names.has(each.name));
  say(twice.length ? `A file called ${twice[0].name} is chosen already, so the second was not added.` : "", twice.length > 0);
  showChosen();
}

function showChosen() {
  const listed = chosen.filter((each, at) => at < FILES_SHOWN || TYPED.test(each.name));
  const items = listed.map((each) => {
    const options = [el("option", { value: "sources" }, "Pages to read"), el("option", { value: "typed" }, "A transcription to check")];
    const kind = el("select", { ariaLabel: `What ${each.name} is`, onchange: () => (each.kind = kind.value) }, ...options);
    kind.value = each.kind;
    return el("li", {}, each.name, TYPED.test(each.name) && kind);
  });
  $("#chosen-files").replaceChildren(...items, chosen.length > listed.length ? el("li", {}, `and ${counted(chosen.length - listed.length, "more file")}`) : "");
  $("#chosen").hidden = !chosen.length;
}

function clear() {
  chosen = [];
  $("#new").reset();
  showChosen();
}

/** Return the files under something that was dropped. @param {any} entry @returns {Promise<[string, File][]>} */
async function filesIn(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((resolve, reject) => entry.file(resolve, reject))]];
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return files;
    for (const each of batch) files.push(...(await filesIn(each)));
  }
}

/** @param {DragEvent} event */
async function takeDrop(event) {
  event.preventDefault();
  $("#drop").classList.remove("over");
  const items = [...(event.dataTransfer?.items ?? [])].filter((item) => item.kind === "file");
  const found = items.map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? filesIn(entry) : file ? [/** @type {[string, File]} */ ([file.name, file])] : [];
  });
  await Promise.all(found).then((files) => choose(files.flat()), () => say("That folder could not be read.", true));
}

/** Send the files, and start. A file that cannot be sent is named, and the others go on without it. */
async function start() {
  if (!chosen.some((each) => each.kind === "sources")) return say("Add the pages too, not only their transcription.", true);
  const { name } = await ask("books", { title: $("#title").value.trim(), pages: $("#pages").value.trim(), language: $("#language").value });
  /** @type {string[]} */
  const problems = [];
  for (const [at, each] of chosen.entries()) {
    say(`Copying file ${at + 1} of ${chosen.length}. Keep this page open until that is done.`);
    await upload(name, each.kind, each.name, each.file).catch((error) => problems.push(error.message));
  }
  await ask(pathOf(name, "run"), {});
  if (chosen.some((each) => each.kind === "typed")) await ask(pathOf(name, "compare"), {});
  clear();
  say(problems.join("\n") || "Started. You may close this page: the work goes on.", problems.length > 0);
  await showBooks();
}

for (const input of [$("#files"), $("#folder")])
  input.onchange = () => {
    choose([...input.files].map((file) => [file.webkitRelativePath || file.name, file]));
    input.value = "";
  };
addEventListener("dragover", (event) => (event.preventDefault(), $("#drop").classList.add("over")));
addEventListener("dragleave", () => $("#drop").classList.remove("over"));
addEventListener("drop", takeDrop);
$("#clear").onclick = () => (clear(), say(""));
$("#new").onsubmit = async (/** @type {Event} */ event) => {
  event.preventDefault();
  $("#start").disabled = true;
  await start().catch((error) => say(error.message, true));
  $("#start").disabled = false;
};
ask("languages").then((names) => $("#language").append(...names.map((/** @type {string} */ name) => el("option", {}, name))), () => {});
watchBooks();
