// Small helpers for the document, and for drawing.

export const byId = (id) => document.getElementById(id);

export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

/** Makes an element. Strings among the children stay text. */
export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function swatch(colour) {
  const dot = element("span");
  dot.className = "swatch";
  dot.style.background = colour;
  return dot;
}

/** Fills a description list from pairs of a name and a value. */
export function describe(list, pairs) {
  list.replaceChildren(...pairs.map(([name, value]) => element("div", element("dt", name), element("dd", value))));
}

/** Returns a colour of the current theme. */
export const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

export const rounded = (value, digits) => String(Number(value.toPrecision(digits)));

export const chance = (expected) => (expected < 0.001 ? "< 0.001" : rounded(expected, 2));

/** Clears a canvas, and returns a pen that draws on it in CSS pixels. */
export function freshPen(canvas) {
  const ratio = window.devicePixelRatio;
  canvas.width = Math.round(canvas.clientWidth * ratio);
  canvas.height = Math.round(canvas.clientHeight * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.font = "11px system-ui, sans-serif";
  pen.lineJoin = "round";
  pen.lineCap = "round";
  return pen;
}

/** Returns up to about `most` round values, which are no closer than `finest`. */
export function ticks(low, high, most, finest = 0) {
  const least = Math.max((high - low) / Math.max(most, 2), finest);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

/** Draws the grid lines and labels of a box. Each tick is a value and its place on the canvas. */
export function drawAxes(pen, box, across, down) {
  pen.fillStyle = themed("muted");
  pen.strokeStyle = themed("rule");
  pen.lineWidth = 1;
  pen.beginPath();
  pen.textAlign = "center";
  pen.textBaseline = "top";
  for (const [value, x] of across) {
    pen.moveTo(x, box.top);
    pen.lineTo(x, box.top + box.height + 3);
    pen.fillText(rounded(value, 12), x, box.top + box.height + 6);
  }
  pen.textAlign = "right";
  pen.textBaseline = "middle";
  for (const [value, y] of down) {
    pen.moveTo(box.left - 3, y);
    pen.lineTo(box.left + box.width, y);
    pen.fillText(rounded(value, 12), box.left - 6, y, box.left - 6);
  }
  pen.stroke();
}

/** Starts a path through some places. */
export function trace(pen, places) {
  pen.beginPath();
  for (const [x, y] of places) {
    pen.lineTo(x, y);
  }
}

export function stroke(pen, colour, width, dashes = []) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dashes);
  pen.stroke();
}

export function dot(pen, [x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

/** Calls an action for each of some keys, unless that is meant for a control. It gets the event. */
export function onKeys(actions) {
  document.addEventListener("keydown", (event) => {
    const act = actions[event.key] ?? actions[event.key.toLowerCase()];
    const controls = event.key === " " ? "button, summary, [type=checkbox]" : "#contrast, [type=number]";
    const taken = event.ctrlKey || event.metaKey || event.altKey || event.target.matches(controls);
    if (act && !taken && !document.querySelector("main").hidden) {
      event.preventDefault();
      act(event);
    }
  });
}

/** Has the browser save a file. */
export function save(name, blob) {
  const link = Object.assign(element("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
