// Times and places in the file's own terms.

import { clamp, rounded } from "./canvas.js";
import { state } from "./run.js";

/** A clock that reads so many seconds has Unix times. */
const isDate = (seconds) => seconds > 1e8 && seconds < 1e10;

export function whenIs({ index, time }) {
  const { origin, step } = state.about.clock;
  const seconds = step ? origin + step * time : time;
  if (isDate(seconds)) {
    return `frame ${index}, ${new Date(1000 * seconds).toISOString().replace("T", " ").replace("Z", " UTC")}`;
  }
  return `frame ${index}, ${step ? `${rounded(seconds, 9)} s` : `time ${rounded(time, Math.abs(time) < 1e4 ? 6 : 13)}`}`;
}

/** Returns where a cell of a frame is in the sky or in the file's unit of length, if either is known. */
export function whereIs({ sky }, { column, row }) {
  const { pixel, length } = state.about.clock;
  if (sky && !state.corner) {
    const [ra, dec] = interpolate(sky, column / (state.about.columns - 1), row / (state.about.rows - 1));
    return `RA ${ra.toFixed(5)}°, Dec ${dec.toFixed(5)}°`;
  }
  return pixel[0] && !state.corner ? `${rounded(column * pixel[0], 5)}, ${rounded(row * pixel[1], 5)} ${length}` : "";
}

/** It mixes directions, and not angles, so that it holds across 0 h and at the poles. */
function interpolate(lattice, across, down) {
  const [last, degree, sum] = [Math.sqrt(lattice.length) - 1, Math.PI / 180, [0, 0, 0]];
  const [left, top] = [across, down].map((share) => clamp(Math.floor(share * last), 0, last - 1));
  for (const row of [top, top + 1]) {
    for (const column of [left, left + 1]) {
      const along = (share, node, first) => (node === first ? first + 1 - share * last : share * last - first);
      const weight = along(across, column, left) * along(down, row, top);
      const [ra, dec] = lattice[row * (last + 1) + column].map((angle) => angle * degree);
      sum[0] += weight * Math.cos(dec) * Math.cos(ra);
      sum[1] += weight * Math.cos(dec) * Math.sin(ra);
      sum[2] += weight * Math.sin(dec);
    }
  }
  const ra = Math.atan2(sum[1], sum[0]) / degree;
  return [(ra + 360) % 360, Math.atan2(sum[2], Math.hypot(sum[0], sum[1])) / degree];
}
