// The table of tracks.

import { byId, chance, element, rounded, swatch } from "./canvas.js";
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

/** `reveal` gets the track whose row is chosen. */
export function startTable(reveal) {
  const chooseRow = ({ target }) => {
    const id = Number(target.closest("tr")?.dataset.id);
    const track = state.tracks.find((candidate) => candidate.id === id);
    if (track) {
      reveal(track);
    }
  };
  // A live table is rebuilt often, and a click that spans a rebuild would be lost.
  byId("rows").addEventListener("mousedown", chooseRow);
  byId("rows").addEventListener("keydown", (event) => event.key === "Enter" && chooseRow(event));
  on(["run"], fillTable);
  on(["choice"], () => {
    const [row, scroller] = [markChosen(), byId("scroller")];
    const above = row.getBoundingClientRect().top - scroller.getBoundingClientRect().top;
    if (above < row.offsetHeight / 2 || above > scroller.clientHeight - row.offsetHeight / 2) {
      scroller.scrollTop += above - scroller.clientHeight / 2;
    }
  });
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
  const rows = state.tracks.toSorted((a, b) => sign * (a[key] - b[key])).map(rowOf);
  byId("rows").replaceChildren(...rows);
  markChosen();
}

function rowOf({ id, colour, first, last, frames, strength, speed, snr, expectedFalse }) {
  const tenths = (value) => (value < 1000 ? value.toFixed(1) : rounded(value, 4));
  const rest = state.about.search ? [tenths(snr), chance(expectedFalse)] : [frames, tenths(strength)];
  const numbers = [first, last, ...rest, rounded(speed, 3)];
  const row = element("tr", element("td", swatch(colour), id), ...numbers.map((number) => element("td", number)));
  row.dataset.id = id;
  row.tabIndex = 0;
  return row;
}

/** Returns the row of the chosen track. */
function markChosen() {
  byId("rows").querySelector("[aria-current]")?.removeAttribute("aria-current");
  const row = byId("rows").querySelector(`[data-id="${state.chosen?.id}"]`);
  row?.setAttribute("aria-current", "true");
  return row;
}
