// All the trajectories at a glance.

import { byId, dot, stroke, themed, trace } from "./canvas.js";
import { GridMap } from "./map.js";
import { CROWD, label } from "./marks.js";
import { on, state } from "./run.js";

/** `reveal` gets the track that is clicked. */
export function startOverview(reveal) {
  const map = new GridMap(
    byId("paths"),
    () => drawOverview(map),
    (place) => {
      const track = map.nearest(place, ({ points }) => points);
      if (track) {
        reveal(track);
      }
    },
  );
  on(["run", "choice"], map.redraw);
}

function drawOverview(map) {
  const { tracks, truth, chosen } = state;
  const everywhere = [...tracks, ...truth].flatMap((path) => path.points);
  if (!map.moved && everywhere.length > 0) {
    map.frame(extreme(everywhere, Math.min), extreme(everywhere, Math.max));
  }
  const pen = map.begin();
  const placesOf = (path) => path.points.map((point) => map.place(point));
  const crowded = tracks.filter((track) => map.shows(map.place(track.points.at(-1)))).length > CROWD;

  for (const track of chosen ? [...tracks.filter((other) => other !== chosen), chosen] : []) {
    const places = placesOf(track);
    const width = (crowded ? 1 : 2) + (track === chosen ? 1.5 : 0);
    trace(pen, places);
    stroke(pen, track.colour, width);
    dot(pen, places.at(-1), crowded ? 1.3 * width : width + 2, track.colour);
  }
  for (const path of truth) {
    trace(pen, placesOf(path));
    stroke(pen, themed("ink"), crowded ? 0.5 : 1, [3, 4]);
  }
  drawIds(pen, map, chosen ? [chosen, ...(crowded ? [] : tracks)] : []);
  const key = [tracks.length > 0 && "A dot ends each track.", truth.length > 0 && "The truth is dashed."];
  byId("overview-key").textContent = key.filter(Boolean).join(" ");
}

/** Leaves out an id that would cover an earlier one. */
function drawIds(pen, map, tracks) {
  const taken = [];
  for (const { id, points } of tracks) {
    const [x, y] = map.place(points.at(-1));
    const right = map.box.left + map.box.width - 8 * String(id).length;
    if (map.shows([x, y]) && taken.every(([u, v]) => Math.hypot(u - x, v - y) > 14)) {
      label(pen, id, [Math.min(x + 7, right), Math.max(y - 6, map.box.top + 12)], themed("ink"), themed("card"));
      taken.push([x, y]);
    }
  }
}

function extreme(points, pick) {
  return points.reduce((a, b) => ({ column: pick(a.column, b.column), row: pick(a.row, b.row) }));
}
