// Choosing tracks by their length, strength and speed, and saving those.

import { byId, save } from "./canvas.js";
import { on, show, state } from "./run.js";

export function startFilter() {
  byId("filter").addEventListener("input", () => {
    const limit = (id, otherwise) => (byId(id).value === "" ? otherwise : byId(id).valueAsNumber);
    const [frames, strength] = [limit("least-frames", 0), limit("least-strength", -Infinity)];
    const [slowest, fastest] = [limit("least-speed", 0), limit("most-speed", Infinity)];
    const keeps = (track) =>
      track.frames >= frames &&
      (track.snr ?? track.strength) >= strength &&
      slowest <= track.speed &&
      track.speed <= fastest;
    show({ keeps });
  });
  byId("save-tracks").addEventListener("click", saveTracks);
  on(["run"], () => {
    const [kept, all] = [state.tracks.length, state.loaded.tracks];
    byId("kept").textContent = kept < all ? `${kept} of ${all}` : "";
    byId("strength-label").textContent = state.about.search ? "SNR" : state.about.strength;
  });
}

/** The positions are those in each frame, as in tracks.csv, whatever the view. */
function saveTracks() {
  const { origin, cell } = state.loaded.about;
  const along = (axis, cells) => Number((origin[axis] + cells * cell[axis]).toPrecision(12));
  const rows = state.tracks.flatMap(({ id, taken }) =>
    taken.map(({ frame, column, row }) => [frame, id, along(0, column), along(1, row)]),
  );
  const lines = ["frame,id,x,y", ...rows.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]), ""];
  save("chosen-tracks.csv", new Blob([lines.join("\n")], { type: "text/csv" }));
}
