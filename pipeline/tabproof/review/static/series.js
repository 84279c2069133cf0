// Series: showing and downloading them, and carrying an edit of one table over to the others.

import { gridOf, offer, previewOf } from "./bar.js";
import { connection, outbox, query, state } from "./connection.js";
import { onSaved, save } from "./history.js";
import { isOnACell } from "./places.js";

const { $, el, book, counted, tell } = report;
const FORMATS = { Excel: "xlsx", CSV: "csv", Parquet: "parquet" };

/** @param {string} id @param {Wish} wish */
async function offerToRepeat(id, { name, decisions = [], isRepeat }) {
  if (decisions.length !== 1 || isOnACell(decisions[0]) || isRepeat || !book.tables.some((entry) => entry.series)) return;
  const { revision } = state;
  /** @type {(Preview & {table: string, decision: Decision})[]} */
  const repeats = await query(`repeats/${id}`).catch(() => []);
  if (!repeats.length || state.revision !== revision || outbox.length) return;
  const others = counted(repeats.length, "other table");
  async function apply() {
    const refusal = await save({ name: `${name}, in ${others}`, decisions: repeats.map((each) => each.decision), isRepeat: true }, { revision });
    if (refusal) tell(`Not saved. ${refusal.error}`);
  }
  const previews = repeats.map((each) => previewOf(each, each.table));
  offer(`Make the same edit in ${others} of this series?`, [["A", "Apply to all", apply], ["Esc", "Only here", () => {}]], ...previews);
}

/** Return a link for each format of a published file. @param {(kind: string) => string} nameOf */
const downloads = (nameOf) => Object.entries(FORMATS).map(([label, kind]) => el("a", { href: `download/${nameOf(kind)}`, download: "" }, label));

async function showSeries() {
  if (report.currentTab() !== "series") return;
  $("#series").replaceChildren(el("p", { className: "muted" }, "Stacking the tables…"));
  try {
    /** @type {{name: string, rows: number, tables: number, grid: string[][]}[]} */
    const all = await query("series");
    $("#series").replaceChildren(...all.map(({ name, rows, tables, grid }) => {
      const links = el("p", { className: "downloads" }, "Download, with your decisions applied:", ...downloads((kind) => `series/${name}.${kind}`));
      return el("article", {}, el("h2", {}, name, el("small", {}, `${counted(rows, "row")} from ${counted(tables, "table")}`)), links, gridOf(grid));
    }));
  } catch (error) {
    $("#series").replaceChildren(el("p", { className: "warning" }, /** @type {Error} */ (error).message));
  }
}

function showLinks() {
  $('#tabs [href="#series"]').hidden = !book.tables.some((entry) => entry.series);
  showSeries();
}

export function addSeries() {
  onSaved.push(offerToRepeat);
  connection.onState.push(showLinks);
  book.showSeries = showSeries;
  if (report.data.has_numbers) $(".links").prepend(el("span", { className: "downloads" }, "Download:", ...downloads((kind) => `${kind === "xlsx" ? "tables" : "numbers"}.${kind}`)));
}
