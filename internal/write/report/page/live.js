// Keeps the page up with a run that "pipeline view" is following.

import { byId, describe, element } from "./canvas.js";
import { load, state } from "./run.js";

const [POLL_MS, STATUS_PATIENCE_MS, DATA_PATIENCE_MS] = [200, 3000, 60_000];

async function get(address, patience) {
  const response = await fetch(address, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response.json();
}

/** Calls `look` again only when it has finished, so a slow browser just sees fewer. */
async function poll(look) {
  await look();
  setTimeout(poll, POLL_MS, look);
}

/** While the player is paused it takes no new frames, so that it holds still. */
export function startLive(player) {
  byId("live").hidden = false;
  let [status, series] = [null, null];
  poll(async () => {
    const now = await get("status", STATUS_PATIENCE_MS).catch(() => null);
    if (now && status && now.sitting !== status.sitting && state.about) {
      location.reload(); // all on the page is of another run
    }
    status = now ?? status;
    showStatus(now, player.playing);
  });
  poll(async () => {
    const asked = status;
    const have = asked?.series === series ? state.about.latest : -1;
    if (asked?.latest > have && (player.playing || !state.about)) {
      const data = await get(`data?from=${have + 1}`, DATA_PATIENCE_MS).catch(() => null);
      if (data && (player.playing || !state.about)) {
        series = asked.series;
        load(data, have < 0);
      }
    }
  });
}

function setText(node, text) {
  if (node.textContent !== text) {
    node.textContent = text; // a screen reader speaks each change
  }
}

/** The status is null if the view did not answer. */
function showStatus(status, playing) {
  const stages = status?.stages ?? [];
  const faults = [status?.fault, ...stages.flatMap(({ copies }) => copies.map(({ fault }) => fault))];
  const deleted = status?.deleted && status.state === "unstarted";
  const trouble = status
    ? (deleted && "deleted") || ["stalled", "failed"].find((s) => s === status.state)
    : "no answer";
  byId("live").classList.toggle("trouble", Boolean(trouble));
  if (status) {
    byId("title").textContent = status.run;
    const events = (status.events ?? []).map((event) => element("li", event));
    if (byId("events").textContent !== (status.events ?? []).join("")) {
      byId("events").replaceChildren(...events);
    }
  }
  document.title = `${trouble ? `⚠ ${trouble}: ` : ""}${byId("title").textContent} · Faintrack`;
  describe(
    byId("stages"),
    stages.map(({ stage, lag, rate }) => [stage, `lag ${lag} · ${rate.toFixed(1)}/s`]),
  );
  if (!status || deleted) {
    const gone = "The run has been deleted; waiting for another of this name";
    setText(byId("state"), deleted ? gone : "No answer from pipeline view; what is shown may be old");
    return;
  }
  const waiting = status.state !== "running" && status.waiting_for ? `, waiting for ${status.waiting_for}` : "";
  const skipped = status.skipped > 0 && `${status.skipped} of the sensor's frames skipped`;
  const held = !playing && status.latest > state.about?.latest && "the page is paused until you press Follow";
  const parts = [`Live: ${status.state}${waiting}`, held, skipped, ...new Set(faults)];
  setText(byId("state"), parts.filter(Boolean).join("; "));
}
