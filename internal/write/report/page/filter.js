// Choosing tracks by their length, strength and speed.

import { byId } from "./canvas.js";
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
  on(["run"], () => {
    const [kept, all] = [state.tracks.length, state.set.count];
    byId("kept").textContent = kept < all ? `${kept} of ${all}` : "";
    byId("strength-label").textContent = state.about.search ? "SNR" : state.about.strength;
  });
}
