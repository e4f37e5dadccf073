// What is drawn over a frame: tracks with their trails, ellipses and ids, and the truth.

import { byId, stroke, trace } from "./canvas.js";
import { pointsUpTo, state } from "./run.js";

const HALO = "rgb(0 0 0 / 55%)";
const TRAIL_FRAMES = 40;
/** With more tracks than this in view, lines are thin and only the chosen one has its id and ellipse. */
export const CROWD = 60;
/** An ellipse of this many standard deviations holds 95% of a position's probability. */
const SIGMAS = Math.sqrt(-2 * Math.log(0.05));

const wanted = (layer) => byId(`show-${layer}`).checked;

export function drawMarks(pen, map, frame) {
  const trail = Math.max(2, Math.ceil(TRAIL_FRAMES / state.about.pointStep));
  const present = state.tracks
    .map((track) => ({ track, points: pointsUpTo(track, frame, trail) }))
    .filter(({ points }) => points.length > 0);
  const crowded = present.filter(({ points }) => map.shows(map.place(points.at(-1)))).length > CROWD;
  const { psf } = state.about;
  const radius = Math.max(crowded ? 3 : 9, Math.min(2.5 * Math.max(psf[0] * map.scale[0], psf[1] * map.scale[1]), 80));

  const named = [];
  for (const { track, points } of wanted("tracks") ? present : []) {
    const chosen = track === state.chosen;
    const style = { colour: track.colour, width: (crowded ? 1.25 : 2) + (chosen ? 1 : 0), halo: !crowded || chosen };
    const [x, y] = map.place(points.at(-1));
    if (wanted("trails")) {
      trace(
        pen,
        points.map((point) => map.place(point)),
      );
      outline(pen, style);
    }
    if (wanted("ellipses") && (chosen || !crowded)) {
      drawEllipse(pen, map, points.at(-1), track.colour);
    }
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    outline(pen, style);
    if (wanted("ids") && (chosen || !crowded)) {
      named.push([track.id, [x, y]]);
    }
  }
  drawNames(pen, map, named, radius);
  for (const point of wanted("truth") ? state.truth.flatMap((path) => pointsUpTo(path, frame, 1)) : []) {
    drawDiamond(pen, map.place(point), crowded ? 3 : 5);
  }
}

/** Puts each id over all the rings, at a corner of its own that is in view and, if it can be, clear of the others. */
function drawNames(pen, map, named, radius) {
  const [reach, height, taken] = [0.75 * radius + 3, 12, []];
  for (const [id, [x, y]] of named.filter(([, place]) => map.shows(place))) {
    const width = 8 * String(id).length;
    const corners = [y - reach, y + reach + height].flatMap((v) => [x + reach, x - reach - width].map((u) => [u, v]));
    const inView = corners.filter(([u, v]) => map.shows([u, v]) && map.shows([u + width, v - height]));
    const isClear = ([u, v]) =>
      named.every(
        ([other, [p, q]]) => other === id || Math.hypot(u + width / 2 - p, v - height / 2 - q) > radius + 6,
      ) && taken.every(([p, q]) => Math.abs(u - p) > width || Math.abs(v - q) > height);
    const place = inView.find(isClear) ?? inView[0] ?? corners[0];
    label(pen, id, place, "#fff", "rgb(0 0 0 / 75%)");
    taken.push(place);
  }
}

function outline(pen, { colour, width, halo }) {
  if (halo) {
    stroke(pen, HALO, width + 2);
  }
  stroke(pen, colour, width);
}

function drawEllipse(pen, map, point, colour) {
  const [sx, sy] = map.scale;
  const [xx, yy, xy] = [point.xx * sx * sx, point.yy * sy * sy, point.xy * sx * sy];
  const [mean, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
  const [long, short] = [mean + spread, mean - spread].map((variance) => SIGMAS * Math.sqrt(Math.max(variance, 0)));
  pen.beginPath();
  pen.ellipse(...map.place(point), long, short, Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
  pen.fillStyle = `${colour}30`;
  pen.fill();
  stroke(pen, colour, 1);
}

function drawDiamond(pen, [x, y], size) {
  pen.beginPath();
  pen.moveTo(x - size, y);
  pen.lineTo(x, y - size);
  pen.lineTo(x + size, y);
  pen.lineTo(x, y + size);
  pen.closePath();
  outline(pen, { colour: "#fff", width: 1.25, halo: true });
}

export function label(pen, text, [x, y], ink, halo) {
  pen.font = "600 12px system-ui, sans-serif";
  pen.textAlign = "left";
  pen.textBaseline = "alphabetic";
  pen.setLineDash([]);
  pen.strokeStyle = halo;
  pen.lineWidth = 3;
  pen.strokeText(text, x, y);
  pen.fillStyle = ink;
  pen.fillText(text, x, y);
}
