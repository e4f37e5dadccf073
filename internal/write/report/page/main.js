// Puts the page together.

import { byId, describe, element, swatch, themed } from "./canvas.js";
import { startChart } from "./chart.js";
import { startDepth } from "./depth.js";
import { startDetail } from "./detail.js";
import { startFilm } from "./film.js";
import { startFilter } from "./filter.js";
import { startLive } from "./live.js";
import { startOverview } from "./overview.js";
import { Player } from "./player.js";
import { announce, load, on, pointsUpTo, seek, state } from "./run.js";
import { startTable } from "./table.js";
import { startVetting } from "./vet.js";

function showAbout() {
  const { title, tracker, columns, rows, first, latest, notes, settings } = state.loaded.about;
  const { count, gospa, smoothed } = state.set;
  if (embedded) {
    document.title = `${title} · Faintrack`;
  }
  document.querySelector("main").hidden = false;
  byId("title").textContent = title;
  describe(byId("facts"), [
    ["Tracker", tracker],
    ["Cells", `${columns} × ${rows}`],
    ["Frames", (latest - first + 1).toLocaleString("en")],
    [smoothed ? "Smoothed tracks" : "Tracks", count.toLocaleString("en")],
    ...(gospa ? [["RMS GOSPA", gospa[0].toFixed(3)]] : []),
  ]);
  byId("notes").hidden = notes.length === 0;
  byId("notes").textContent = notes.join(" ");
  if (byId("settings").textContent !== settings) {
    byId("settings").textContent = settings;
  }
  for (const id of ["overview", "tracks"]) {
    byId(id).hidden = state.set.tracks.length + state.truth.length === 0;
  }
  byId("score").hidden = !gospa;
  const key = scoreLines().map(({ name, colour }, i) =>
    element("span", swatch(colour), `${name} ${gospa[i].toFixed(3)}`),
  );
  byId("score-key").replaceChildren(...key);
}

function scoreLines() {
  if (!state.set?.gospa) {
    return [];
  }
  const [orange, blue, , pink] = state.about.colours;
  return [
    { name: "total", colour: themed("ink"), width: 3 },
    { name: "localisation", colour: blue, width: 1.5 },
    { name: "false", colour: orange, width: 1.5 },
    { name: "missed", colour: pink, width: 1.5, dashes: [5, 3] },
  ].map((line, part) => ({ ...line, points: state.set.scores.map(([frame, parts]) => [frame, parts[part]]) }));
}

/** Returns the player's position with the most to see: amid the frames with the most long tracks. */
function busiest() {
  const weightAt = (frame) =>
    state.tracks.reduce((sum, track) => sum + track.frames * pointsUpTo(track, frame, 1).length, 0);
  const weights = state.frames.map(({ index, jpeg }) => (jpeg ? weightAt(index) : -1));
  const most = Math.max(...weights);
  const best = [...weights.keys()].filter((position) => weights[position] >= Math.min(most, 0.95 * most));
  return best[best.length >> 1];
}

const embedded = JSON.parse(byId("data").textContent);
on(["run"], showAbout);
const player = new Player(embedded === null);
startOverview((track) => player.reveal(track));
startTable((track) => player.reveal(track));
startDetail((position) => player.goTo(position));
startFilter();
startVetting();
startFilm(player);
startDepth();
startChart(byId("gospa"), scoreLines, (position) => player.goTo(position));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  if (state.about) {
    announce("run");
    player.map.redraw();
  }
});

if (embedded) {
  load(embedded);
  seek(busiest());
} else {
  player.play(true);
  startLive(player);
}
