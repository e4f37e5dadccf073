// The table of tracks.

import { byId, chance, element, onKeys, rounded, swatch } from "./canvas.js";
import { on, state } from "./run.js";

const NAMES = { snr: "SNR", expectedFalse: "By chance" };
const order = { key: "id", sign: 1 };

const columns = () => [
  "id",
  "first",
  "last",
  ...(state.about.search ? Object.keys(NAMES) : ["frames", "strength"]),
  "speed",
];

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

/** The rows by id. They outlast changes of the table, and so does their focus. */
const rowsById = new Map();
let revealTrack = null;

/** `reveal` gets the track whose row is chosen. */
export function startTable(reveal) {
  revealTrack = reveal;
  // A live table changes often, and a click that spans a change would be lost.
  byId("rows").addEventListener("mousedown", ({ target }) => chooseRow(target.closest("tr")));
  byId("rows").addEventListener("keydown", ({ key, target }) => key === "Enter" && chooseRow(target));
  onKeys({ ArrowDown: () => stepTrack(1), ArrowUp: () => stepTrack(-1) });
  on(["run"], fillTable);
  on(["choice"], () => {
    const [row, scroller] = [markChosen(), byId("scroller")];
    const above = row.getBoundingClientRect().top - scroller.getBoundingClientRect().top;
    if (above < row.offsetHeight || above > scroller.clientHeight - row.offsetHeight) {
      scroller.scrollTop += above - scroller.clientHeight / 2;
    }
  });
}

function chooseRow(row) {
  const track = state.tracks.find(({ id }) => id === Number(row?.dataset.id));
  if (track) {
    revealTrack(track);
  }
  return track;
}

/** Chooses the track below or above the chosen one, with the list, the frame and its pictures in view. */
export function stepTrack(direction) {
  const from = rowsById.get(state.chosen?.id);
  const row = direction > 0 ? from?.nextElementSibling : from?.previousElementSibling;
  if (chooseRow(row)) {
    row.focus({ preventScroll: true });
    byId("detail").scrollIntoView({ block: "nearest" });
  }
}

function heading(key) {
  const button = element("button");
  button.addEventListener("click", () => {
    Object.assign(order, { key, sign: key === order.key ? -order.sign : 1 });
    fillTable();
  });
  return element("th", button);
}

function fillTable() {
  const { key, sign } = order;
  if (byId("columns").children.length === 0) {
    byId("columns").append(...columns().map(heading));
  }
  columns().forEach((column, i) => {
    const cell = byId("columns").children[i];
    const { strength, speedUnit } = state.about;
    cell.firstChild.textContent =
      NAMES[column] ?? { strength: capitalised(strength), speed: speedUnit }[column] ?? capitalised(column);
    cell.ariaSort = column === key ? { 1: "ascending", "-1": "descending" }[sign] : null;
  });
  const tracks = state.tracks.toSorted((a, b) => sign * (a[key] - b[key]));
  const [body, focused, listed] = [byId("rows"), document.activeElement, new Set(tracks.map(({ id }) => id))];
  for (const [id, row] of rowsById) {
    if (!listed.has(id)) {
      row.remove();
      rowsById.delete(id);
    }
  }
  let next = body.firstElementChild;
  for (const row of tracks.map(rowOf)) {
    if (row === next) {
      next = row.nextElementSibling;
    } else {
      body.insertBefore(row, next);
    }
  }
  const chosen = markChosen();
  if (focused?.matches("tr") && document.activeElement !== focused) {
    (focused.isConnected ? focused : chosen)?.focus({ preventScroll: true });
  }
}

function rowOf({ id, colour, first, older, last, frames, strength, speed, snr, expectedFalse }) {
  const tenths = (value) => (value < 1000 ? value.toFixed(1) : rounded(value, 4));
  const length = older ? `≥ ${frames}` : frames;
  const rest = state.about.search ? [tenths(snr), chance(expectedFalse)] : [length, tenths(strength)];
  const numbers = [older ? `≤ ${first}` : first, last, ...rest, rounded(speed, 3)];
  if (!rowsById.has(id)) {
    const row = element("tr", element("td", swatch(colour), id), ...numbers.map(() => element("td")));
    row.dataset.id = id;
    row.tabIndex = -1;
    rowsById.set(id, row);
  }
  const row = rowsById.get(id);
  for (const [i, number] of numbers.entries()) {
    row.cells[i + 1].textContent = number;
  }
  return row;
}

/** Returns the row of the chosen track, which is the table's one stop for the Tab key. */
function markChosen() {
  for (const row of byId("rows").querySelectorAll("[aria-current]")) {
    row.removeAttribute("aria-current");
    row.tabIndex = -1;
  }
  const row = rowsById.get(state.chosen?.id);
  row?.setAttribute("aria-current", "true");
  row?.setAttribute("tabindex", "0");
  return row;
}
