// Charts: of lines against the frame number, with a cursor at the player's frame, and of measured points.

import { dot, drawAxes, freshPen, stroke, themed, ticks, trace } from "./canvas.js";
import { currentFrame, on, positionOf } from "./run.js";

/**
 * `linesOf` returns the lines, each as {colour, width, dashes, points}, where a point is
 * a frame and a value. `goTo` gets the player's position for a click.
 */
export function startChart(canvas, linesOf, goTo) {
  let frameAt = null;
  const draw = () => {
    const lines = canvas.clientWidth > 0 ? linesOf() : [];
    frameAt = lines.length > 0 ? drawChart(canvas, lines) : null;
  };
  canvas.addEventListener("click", (event) => frameAt && goTo(positionOf(Math.round(frameAt(event.offsetX)))));
  new ResizeObserver(draw).observe(canvas);
  on(["frame", "choice"], draw);
}

/** `seriesOf` returns a colour and some points of any two quantities, or nothing. */
export function startPlot(canvas, seriesOf) {
  const draw = () => {
    const series = canvas.clientWidth > 0 && seriesOf();
    const pen = freshPen(canvas);
    if (series?.points?.length > 0) {
      drawPlot(pen, { left: 60, top: 8, width: canvas.clientWidth - 80, height: canvas.clientHeight - 30 }, series);
    }
  };
  new ResizeObserver(draw).observe(canvas);
  on(["run", "choice"], draw);
}

function drawPlot(pen, box, { colour, points }) {
  const [first, last] = [points.length > 1 ? points[0][0] : points[0][0] - 1, points.at(-1)[0]];
  const values = points.map(([, value]) => 1.08 * value);
  const [bottom, top] = [Math.min(0, ...values), Math.max(0, ...values)];
  const toX = (x) => box.left + (box.width * (x - first)) / (last - first);
  const toY = (value) => box.top + (box.height * (top - value)) / (top - bottom || 1);
  const across = ticks(first, last, box.width / 60).map((x) => [x, toX(x)]);
  const down = ticks(bottom, top > bottom ? top : 1, box.height / 20).map((value) => [value, toY(value)]);
  drawAxes(pen, box, across, down);
  for (const [x, value] of points) {
    dot(pen, [toX(x), toY(value)], 2.5, colour);
  }
}

/** Returns the function that gives the frame at a place. */
function drawChart(canvas, lines) {
  const points = lines.flatMap((line) => line.points);
  const [first, last] = [points[0][0], Math.max(points.at(-1)[0], points[0][0] + 1)];
  const top = 1.08 * (points.reduce((most, [, value]) => Math.max(most, value), 0) || 1);
  const box = { left: 36, top: 8, width: canvas.clientWidth - 50, height: canvas.clientHeight - 30 };
  const toX = (frame) => box.left + (box.width * (frame - first)) / (last - first);
  const toY = (value) => box.top + box.height * (1 - value / top);

  const pen = freshPen(canvas);
  const across = ticks(first, last, box.width / 50, 1).map((frame) => [frame, toX(frame)]);
  const down = ticks(0, top, box.height / 20).map((value) => [value, toY(value)]);
  drawAxes(pen, box, across, down);
  for (const line of lines) {
    const places = line.points.map(([frame, value]) => [toX(frame), toY(value)]);
    trace(pen, places);
    stroke(pen, line.colour, (line.width ?? 2) * (places.length > box.width / 2 ? 0.5 : 1), line.dashes);
    if (places.length === 1) {
      dot(pen, places[0], 3, line.colour);
    }
  }
  const now = currentFrame().index;
  if (first <= now && now <= last) {
    pen.beginPath();
    pen.moveTo(toX(now), box.top);
    pen.lineTo(toX(now), box.top + box.height);
    stroke(pen, themed("muted"), 1);
  }
  return (x) => first + ((x - box.left) * (last - first)) / box.width;
}
