// The run, as data.go writes it, and what the reader has chosen of it.

import { clamp } from "./canvas.js";

/** All that the page shows. Views read it, and change it only through the functions below. */
export const state = { about: null, frames: [], set: null, tracks: [], truth: [], position: 0, chosen: null };

const listeners = { run: [], frame: [], choice: [] };

/** Calls a listener after any of some changes: "run", "frame" or "choice". */
export function on(changes, listener) {
  for (const change of changes) {
    listeners[change].push(listener);
  }
}

export function announce(change) {
  for (const listener of listeners[change]) {
    listener();
  }
}

/** The run as it was loaded. `state` has it as the reader has asked to see it. */
const loaded = { about: null, plain: null, smoothed: null, truth: [] };

/** How the run is shown: with hindsight, on the ground, and with only the tracks that `keeps` passes. */
const view = { smoothed: true, still: false, keeps: () => true };

function unpack(path, colours) {
  const points = [];
  for (let i = 0; i < path.points.length; i += 10) {
    const [frame, column, row, dx, dy, xx, yy, xy, existence, strength] = path.points.slice(i, i + 10);
    points.push({ frame, column, row, dx, dy, xx, yy, xy, existence, strength });
  }
  return { ...path, points, colour: colours[Math.max(path.id - 1, 0) % colours.length] };
}

/** Takes in a report, or a later state of one, which has only the new frames unless it begins afresh. */
export function load({ about, frames, plain, smoothed, truth }, afresh = false) {
  const shown = currentFrame()?.index ?? 0;
  const unpacked = (paths) => paths.map((path) => unpack(path, about.colours));
  Object.assign(loaded, { about, plain: { ...plain, tracks: unpacked(plain.tracks) }, truth: unpacked(truth) });
  if (smoothed) {
    // Its pictures were taken before it was smoothed.
    const patches = new Map(plain.tracks.map((track) => [track.id, track.patches]));
    const tracks = unpacked(smoothed.tracks).map((track) => ({ ...track, patches: patches.get(track.id) }));
    loaded.smoothed = { ...smoothed, tracks, smoothed: true };
  }
  const held = afresh ? [] : state.frames.filter(({ index }) => about.first <= index && index < frames[0]?.index);
  state.frames = frames.length > 0 ? [...held, ...frames] : state.frames;
  state.position = positionOf(shown);
  show({});
}

export const hasSmoothed = () => loaded.smoothed !== null;

/** Changes some of the view. */
export function show(changes) {
  Object.assign(view, changes);
  const { about } = loaded;
  const [low, high] = view.still ? groundCovered() : [];
  state.corner = low;
  state.about = about;
  if (low) {
    const origin = about.origin.map((value, axis) => value + low[axis] * about.cell[axis]);
    state.about = { ...about, origin, columns: high[0] - low[0] + 1, rows: high[1] - low[1] + 1 };
  }
  const onGround = (point) => ({
    ...point,
    column: point.column + point.dx - low[0],
    row: point.row + point.dy - low[1],
  });
  const shownAs = (path) => ({
    ...path,
    points: low ? path.points.map(onGround) : path.points,
    last: path.points.at(-1).frame,
  });
  state.set = (view.smoothed && loaded.smoothed) || loaded.plain;
  state.tracks = state.set.tracks.filter(view.keeps).map(shownAs);
  state.truth = loaded.truth.map(shownAs);
  state.loaded = { about };
  state.chosen = state.tracks.find((track) => track.id === state.chosen?.id);
  state.chosen ??= about.search ? state.tracks[0] : longest(state.tracks);
  announce("run");
}

/** Returns the lowest and the highest column and row of the first frame that any frame shows. */
function groundCovered() {
  const [right, bottom] = [loaded.about.columns - 1, loaded.about.rows - 1];
  const corners = state.frames.flatMap(({ pose: [a, b, c, d] = [0, 0, 0, 0] }) =>
    [0, right].flatMap((x) => [0, bottom].map((y) => [x + a + c * x - d * y, y + b + d * x + c * y])),
  );
  const extreme = (pick) => [0, 1].map((axis) => Math.round(pick(...corners.map((corner) => corner[axis]))));
  return [extreme(Math.min), extreme(Math.max)];
}

const longest = (tracks) => tracks.reduce((best, track) => (track.frames > best.frames ? track : best), tracks[0]);

export const currentFrame = () => state.frames[state.position];

/** Returns how many items come before the first for which `reached` holds. */
function search(items, reached) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = reached(items[middle]) ? [low, middle] : [middle + 1, high];
  }
  return low;
}

/** Returns the player's position at or just after a frame. */
export function positionOf(index) {
  const position = search(state.frames, (frame) => frame.index >= index);
  return Math.min(position, state.frames.length - 1);
}

/** Returns up to `count` points that lead to a frame, or none if the path is not in it. */
export function pointsUpTo(path, frame, count) {
  const end = search(path.points, (point) => point.frame >= frame);
  return path.points[end]?.frame === frame ? path.points.slice(Math.max(0, end + 1 - count), end + 1) : [];
}

export function seek(position) {
  state.position = clamp(position, 0, state.frames.length - 1);
  announce("frame");
}

/** Chooses a track, and goes to the middle of its life if it is not in this frame. */
export function choose(track) {
  state.chosen = track;
  announce("choice");
  if (pointsUpTo(track, currentFrame().index, 1).length === 0) {
    seek(positionOf((track.points[0].frame + track.last) / 2));
  }
}
