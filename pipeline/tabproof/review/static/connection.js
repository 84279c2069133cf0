// Talks to the server, which owns the decisions and their history. Nothing here knows what a change means.
// Each request waits in an outbox until the server has answered it, so a reload or a restart loses none.

const OUTBOX = `outbox ${location.pathname}`;
const POLL_MS = 2000;
const RETRY_MS = 700;

/** @typedef {Wish & {id: string, revision: number}} Sent */

/** @type {State} */
export const state = { revision: -1, run: "", decisions: [], history: [] };

/** @type {Sent[]} */
export const outbox = JSON.parse(sessionStorage.getItem(OUTBOX) ?? "[]");

export const connection = {
  isLost: false,
  /** Called with each new state, before the next request is sent. @type {((earlier: State) => unknown)[]} */
  onState: [],
  /** Called when the outbox or the connection changes. @type {(() => void)[]} */
  onStatus: [],
  /** Called for a refusal that nobody waits for, as after a reload. @type {(wish: Wish, refusal: Refusal) => void} */
  onRefusal: () => {},
};

/** The revision that each of this tab's own changes has led to. @type {Map<number, number>} */
const successors = new Map();
/** @type {Map<string, (refusal: Refusal | null) => void>} */
const waiting = new Map();
let wake = () => {};

/**
 * Ask for a change. `answer` resolves to null once it is saved, or else to the reason why it was refused.
 * @param {Wish} wish
 * @param {number} revision the one that the person saw
 * @returns {{id: string, answer: Promise<Refusal | null>}}
 */
export function send(wish, revision = state.revision) {
  const id = crypto.randomUUID();
  outbox.push({ ...wish, id, revision });
  keepOutbox();
  wake();
  return { id, answer: new Promise((resolve) => waiting.set(id, resolve)) };
}

/** Return whether the same change is on its way already. @param {Wish} wish */
export function isBeingSent(wish) {
  const essence = (/** @type {Wish} */ each) => JSON.stringify([each.decisions, each.remove, each.undo]);
  return outbox.some((each) => essence(each) === essence(wish));
}

/**
 * Ask something that changes nothing. Throws an Error whose message a person can read.
 * @param {string} path
 * @param {object} [content]
 */
export async function query(path, content) {
  const answer = await exchange(path, content);
  if (!answer) throw new Error("tabproof is not running. Start it again, and try once more.");
  if (answer.error) throw new Error(answer.error);
  return answer;
}

/** Return the server's answer, or null if it cannot be reached. @param {string} path @param {object} [content] */
async function exchange(path, content) {
  const options = content && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(content) };
  const answer = await fetch(path, options).then((response) => response.json()).catch(() => null);
  if (connection.isLost !== !answer) {
    connection.isLost = !answer;
    showStatus();
  }
  return answer;
}

function keepOutbox() {
  try {
    sessionStorage.setItem(OUTBOX, JSON.stringify(outbox));
  } catch {
    sessionStorage.removeItem(OUTBOX); // too large to keep, but it is sent all the same
  }
  showStatus();
}

function showStatus() {
  document.body.dataset.saving = String(outbox.length);
  connection.onStatus.forEach((show) => show());
}

/** @param {State} answer */
async function takeState(answer) {
  const earlier = { ...state };
  if (!answer.decisions || (answer.revision === state.revision && answer.run === state.run)) return;
  Object.assign(state, { unfit: undefined }, answer);
  for (const take of connection.onState) await take(earlier);
}

/** @param {Sent} request */
async function deliver(request) {
  // What this tab has changed since does not make its own request stale.
  while (successors.has(request.revision)) request.revision = successors.get(request.revision) ?? NaN;
  const answer = await exchange("changes", request);
  if (!answer) return pause(RETRY_MS);
  if (!answer.error && answer.revision === request.revision + 1) {
    successors.set(request.revision, answer.revision);
    for (const next of outbox.slice(1)) if (next.revision === request.revision) next.revision = answer.revision;
  }
  await takeState(answer);
  outbox.shift();
  const refusal = answer.error ? { code: answer.code, error: answer.error } : null;
  if (waiting.has(request.id)) waiting.get(request.id)?.(refusal);
  else if (refusal) connection.onRefusal(request, refusal);
  waiting.delete(request.id);
  await Promise.resolve(); // so that the page has taken the answer before it counts as idle
  keepOutbox();
}

async function catchUp() {
  const version = await exchange("version");
  if (!version || outbox.length || (version.revision === state.revision && version.run === state.run)) return;
  await takeState((await exchange("decisions")) ?? {});
}

/** @param {number} milliseconds */
function pause(milliseconds) {
  return new Promise((resolve) => {
    wake = () => resolve(null);
    setTimeout(resolve, milliseconds);
  });
}

async function keepInStep() {
  for (;;) {
    if (!outbox.length) await pause(POLL_MS);
    await (outbox.length ? deliver(outbox[0]) : document.hidden || catchUp());
  }
}

export async function connect() {
  document.body.dataset.saving = "1"; // decisions that are newer than the report are checked first
  await takeState(await query("decisions").finally(showStatus));
  addEventListener("focus", () => wake());
  keepInStep();
}
