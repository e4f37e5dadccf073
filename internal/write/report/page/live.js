// Keeps the page up with a run that "pipeline view" is following.

import { byId, describe } from "./canvas.js";
import { load, state } from "./run.js";

const POLL_MS = 200;

async function get(address) {
  const response = await fetch(address);
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response.json();
}

/** Asks again only when the last answer has been drawn, so a slow browser just sees fewer. */
export async function poll() {
  byId("live").hidden = false;
  try {
    const status = await get("status");
    const have = state.about?.latest ?? -1;
    if (status.latest >= 0 && status.latest < have) {
      location.reload(); // the name has passed to another run
    } else if (status.latest > have) {
      load(await get(`data?from=${have + 1}`));
    }
    showStatus(status);
  } catch (error) {
    byId("state").textContent = `No answer from pipeline view: ${error.message}`;
  }
  setTimeout(poll, POLL_MS);
}

function showStatus(status) {
  const stages = status.stages ?? [];
  const faults = [status.fault, ...stages.flatMap(({ copies }) => copies.map(({ fault }) => fault))];
  const waiting = status.state !== "running" && status.waiting_for ? `, waiting for ${status.waiting_for}` : "";
  const skipped = status.skipped > 0 && `${status.skipped} of the sensor's frames skipped`;
  const text = [`Live: ${status.state}${waiting}`, skipped, ...faults].filter(Boolean).join("; ");
  if (byId("state").textContent !== text) {
    byId("state").textContent = text; // a screen reader speaks each change
  }
  byId("title").textContent = status.run;
  describe(
    byId("stages"),
    stages.map(({ stage, lag, rate }) => [stage, `lag ${lag} · ${rate.toFixed(1)}/s`]),
  );
}
