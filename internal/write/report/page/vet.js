// Accepting and rejecting tracks, and saving those that are chosen.

import { byId, element, onKeys, save } from "./canvas.js";
import { on, state } from "./run.js";
import { stepTrack } from "./table.js";

/** The verdicts by id, for each set of tracks. Those of a report are kept for as long as its tab is open. */
const verdictsBySet = new Map();

const storageKey = () => JSON.stringify([location.pathname, state.about.title, state.set.smoothed, state.set.count]);
const isLive = () => !byId("live").hidden;

/** Some browsers give a page from a disk no storage. */
function withStorage(use) {
  try {
    return isLive() ? null : use(sessionStorage);
  } catch {
    return null;
  }
}

function verdicts() {
  if (!verdictsBySet.has(state.set.smoothed)) {
    const kept = withStorage((storage) => JSON.parse(storage.getItem(storageKey())));
    verdictsBySet.set(state.set.smoothed, new Map(kept));
  }
  return verdictsBySet.get(state.set.smoothed);
}

export function startVetting() {
  byId("accept").addEventListener("click", () => judge("accepted"));
  byId("reject").addEventListener("click", () => judge("rejected"));
  onKeys({ a: () => judge("accepted"), r: () => judge("rejected"), u: () => judge(null) });
  byId("save-tracks").addEventListener("click", saveRows);
  byId("save-choice").addEventListener("click", () => saveChoice(""));
  on(["run"], showVerdicts);
}

function judge(verdict) {
  if (!state.chosen) {
    return;
  }
  verdicts().set(state.chosen.id, verdict);
  withStorage((storage) => storage.setItem(storageKey(), JSON.stringify([...verdicts()])));
  showVerdicts();
  if (verdict) {
    stepTrack(1);
  }
}

/** Sorts the ids of the listed tracks by their verdicts. */
function choice() {
  const ids = (verdict) => state.tracks.map(({ id }) => id).filter((id) => (verdicts().get(id) ?? null) === verdict);
  return { accepted: ids("accepted"), rejected: ids("rejected"), undecided: ids(null) };
}

function showVerdicts() {
  for (const row of byId("rows").children) {
    const verdict = verdicts().get(Number(row.dataset.id));
    if (verdict) {
      row.dataset.verdict = verdict;
    } else {
      row.removeAttribute("data-verdict");
    }
  }
  const { accepted, rejected, undecided } = choice();
  byId("tally").textContent = `${accepted.length} accepted, ${rejected.length} rejected, ${undecided.length} left`;
}

function tell(...parts) {
  byId("saved").hidden = false;
  byId("saved").replaceChildren(...parts);
}

function saveChoice(why) {
  const content = JSON.stringify({ version: 1, smoothed: Boolean(state.set.smoothed), ...choice() });
  save("choice.json", new Blob([content, "\n"], { type: "application/json" }));
  const command = "pipeline convert FOLDER --choice choice.json --to csv --out chosen-tracks.csv";
  tell(`${why}Saved choice.json. With the folder of the results, this writes the tracks: `, element("code", command));
}

/** Saves the lines of the CSV file itself, as convert chooses them. */
async function saveRows() {
  const { table } = state.set;
  if (!table) {
    saveChoice("The page does not hold every row. ");
    return;
  }
  const { accepted, undecided } = choice();
  const ids = new Set(accepted.length > 0 ? accepted : undecided);
  const packed = new Blob([Uint8Array.from(atob(table), (byte) => byte.charCodeAt(0))]);
  const text = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).text();
  const [header, ...rows] = text.trimEnd().split("\n");
  const chosen = rows.filter((row) => ids.has(Number(row.split(",", 3)[2])));
  save("chosen-tracks.csv", new Blob([[header, ...chosen, ""].join("\n")], { type: "text/csv" }));
  tell(`Saved ${chosen.length} rows of ${ids.size} ${accepted.length > 0 ? "accepted" : "listed"} tracks.`);
}
