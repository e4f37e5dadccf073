// The chosen track: its picture, its existence and its strength.

import { byId, swatch } from "./canvas.js";
import { startChart } from "./chart.js";
import { on, state } from "./run.js";

const STRENGTHS = {
  amplitude: "Amplitude, in units of the noise",
  rate: "Rate: the intensity that it adds to a frame",
};

export function startDetail(goTo) {
  on(["run", "choice"], showDetail);
  for (const name of ["existence", "strength"]) {
    const lineOf = ({ colour, points }) => ({ colour, points: points.map((point) => [point.frame, point[name]]) });
    startChart(byId(name), () => (state.chosen ? [lineOf(state.chosen)] : []), goTo);
  }
}

function showDetail() {
  const track = state.chosen;
  byId("choice").hidden = !track;
  byId("no-choice").hidden = Boolean(track);
  byId("chosen").replaceChildren(...(track ? [swatch(track.colour), `Track ${track.id}`] : ["No tracks"]));
  byId("life").textContent = track ? `frames ${track.first} to ${track.last}` : "";
  byId("strength-name").textContent = STRENGTHS[state.about.strength];
  byId("patches").hidden = !track?.patches;
  if (track?.patches) {
    const { single, mean, frames } = track.patches;
    paintPatch(byId("single"), single);
    paintPatch(byId("mean"), mean);
    byId("stacked").textContent = `Mean of ${frames} along the track`;
  }
}

function paintPatch(canvas, base64) {
  const greys = atob(base64);
  const side = Math.sqrt(greys.length);
  const picture = new ImageData(side, side);
  picture.data.forEach((_, i) => {
    picture.data[i] = i % 4 === 3 ? 255 : greys.charCodeAt(i >> 2);
  });
  Object.assign(canvas, { width: side, height: side });
  canvas.getContext("2d").putImageData(picture, 0, 0);
}
