// How deep a search saw: the share of the planted targets that came back, against their brightness.

import { byId, dot, drawAxes, freshPen, rounded, stroke, themed, trace } from "./canvas.js";
import { on, state } from "./run.js";

export function startDepth() {
  on(["run"], showDepth);
  new ResizeObserver(drawCurve).observe(byId("curve"));
}

function showDepth() {
  const { depth, depthText } = state.about;
  byId("depth").hidden = !depth;
  byId("depth-text").textContent = depthText;
  drawCurve();
}

function drawCurve() {
  const [canvas, depth] = [byId("curve"), state.about?.depth];
  if (!depth || canvas.clientWidth === 0) {
    return;
  }
  const [low, high] = [depth.curve[0][0] / 1.1, depth.curve.at(-1)[0] * 1.1];
  const box = { left: 36, top: 8, width: canvas.clientWidth - 50, height: canvas.clientHeight - 30 };
  const toX = (peak) => box.left + (box.width * Math.log(peak / low)) / Math.log(high / low);
  const toY = (share) => box.top + box.height * (1 - share);

  const pen = freshPen(canvas);
  const power = 10 ** Math.floor(Math.log10(low));
  const peaks = [1, 2, 3, 5, 10, 20, 30, 50, 100].map((k) => k * power).filter((peak) => low <= peak && peak <= high);
  drawAxes(
    pen,
    box,
    peaks.map((peak) => [peak, toX(peak)]),
    [0, 25, 50, 75, 100].map((percent) => [percent, toY(percent / 100)]),
  );
  const places = depth.curve.map(([peak, share]) => [toX(peak), toY(share)]);
  trace(pen, places);
  stroke(pen, themed("accent"), 2);
  for (const place of places) {
    dot(pen, place, 3, themed("accent"));
  }
  for (const [peak, share] of [
    [depth.peak_50, 0.5],
    [depth.peak_90, 0.9],
  ].filter(([peak]) => peak >= low)) {
    trace(pen, [
      [toX(peak), toY(0)],
      [toX(peak), toY(share)],
    ]);
    stroke(pen, themed("muted"), 1, [4, 3]);
    pen.fillStyle = themed("ink");
    pen.textAlign = "left";
    pen.fillText(`${100 * share}% at ${rounded(peak, 2)}`, toX(peak) + 6, toY(share - 0.25));
  }
}
