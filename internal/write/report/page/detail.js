// The chosen track: its picture, its existence and its strength.

import { byId, chance, rounded, swatch, themed } from "./canvas.js";
import { startChart, startPlot } from "./chart.js";
import { on, state } from "./run.js";

const STRENGTHS = {
  amplitude: "Amplitude, in units of the noise",
  rate: "Rate: the intensity that it adds to a frame",
};

export function startDetail(goTo) {
  on(["run", "choice"], showDetail);
  for (const name of ["existence", "strength"]) {
    startChart(byId(name), () => (state.chosen ? linesOf(state.chosen, name) : []), goTo);
  }
  for (const name of ["light", "displacement"]) {
    startPlot(
      byId(name),
      () => state.chosen?.curves && { colour: state.chosen.colour, points: state.chosen.curves[name] },
    );
  }
}

function showCurves(curves) {
  const { time, length, start } = state.about.clock;
  byId("curves").hidden = !curves;
  byId("light-name").textContent = `Light curve: flux in counts, against ${time}${start ? ` from ${start}` : ""}`;
  byId("displacement-name").textContent = `Mean square displacement in ${length}², against ${time}`;
  if (curves?.sky) {
    byId("life").textContent += `, from RA ${curves.sky[0].toFixed(5)}°, Dec ${curves.sky[1].toFixed(5)}°`;
  }
}

/** A search measures the strength in each frame alone, which for a faint target is mostly noise. */
function linesOf({ colour, points, stacks }, name) {
  const values = points.map((point) => [point.frame, point[name]]);
  if (!stacks || name !== "strength") {
    return [{ colour, points: values }];
  }
  const reach = Math.min(Math.ceil(values.length / 8), 50);
  const means = values.map(([frame], i) => {
    const near = values.slice(Math.max(0, i - reach), i + reach + 1);
    return [frame, near.reduce((sum, [, value]) => sum + value, 0) / near.length];
  });
  return [
    { colour: themed("muted"), width: 1, points: values },
    { colour, width: 3, points: means },
  ];
}

function showDetail() {
  const track = state.chosen;
  byId("choice").hidden = !track;
  byId("no-choice").hidden = state.set.count > 0;
  byId("charts").hidden = !track;
  const none = state.set.count > 0 ? "No track passes the filter" : "No tracks";
  byId("chosen").replaceChildren(...(track ? [swatch(track.colour), `Track ${track.id}`] : [none]));
  byId("life").textContent = track
    ? `frames ${track.first} to ${track.last}, ${rounded(track.speed, 3)} ${state.about.speedUnit}`
    : "";
  showCurves(track?.curves);
  byId("strength-name").textContent = STRENGTHS[state.about.strength];
  byId("stacks").hidden = !track?.stacks;
  if (track?.stacks) {
    for (const [i, canvas] of byId("stacks").querySelectorAll("canvas").entries()) {
      paintPatch(canvas, track.stacks[i]);
    }
    byId("verdict").textContent =
      `SNR ${rounded(track.snr, 3)}. Noise would give ${chance(track.expectedFalse)} such tracks. ` +
      "A real target is a round spot in both halves.";
  }
  byId("patches").hidden = !track?.patches;
  if (track?.patches) {
    const { single, mean, frames } = track.patches;
    paintPatch(byId("single"), single);
    paintPatch(byId("mean"), mean);
    byId("stacked").textContent = `Mean of ${frames} along the track${state.set.smoothed ? ", before smoothing" : ""}`;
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
