// The run, as data.go writes it, and what the reader has chosen of it.

import { clamp } from "./canvas.js";

/** All that the page shows. Views read it, and change it only through the functions below. */
export const state = { about: null, frames: [], tracks: [], truth: [], scores: [], position: 0, chosen: null };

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

function unpack(path, colours) {
  const points = [];
  for (let i = 0; i < path.points.length; i += 8) {
    const [frame, column, row, xx, yy, xy, existence, strength] = path.points.slice(i, i + 8);
    points.push({ frame, column, row, xx, yy, xy, existence, strength });
  }
  const colour = colours[Math.max(path.id - 1, 0) % colours.length];
  return { ...path, points, colour, first: points[0].frame, last: points.at(-1).frame };
}

/** Takes in a report, or a later state of one, which has only the new frames. */
export function load({ about, frames, tracks, truth, scores }) {
  const shown = currentFrame()?.index ?? 0;
  state.about = about;
  state.frames = [...state.frames.filter(({ index }) => about.first <= index && index <= about.latest), ...frames];
  state.tracks = tracks.map((path) => unpack(path, about.colours));
  state.truth = truth.map((path) => unpack(path, about.colours));
  state.scores = scores;
  state.position = positionOf(shown);
  state.chosen = state.tracks.find((track) => track.id === state.chosen?.id);
  state.chosen ??= about.search ? state.tracks[0] : longest(state.tracks);
  announce("run");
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
    seek(positionOf((track.first + track.last) / 2));
  }
}
