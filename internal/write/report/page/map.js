// A canvas that shows the grid, with axes in the run's units. It can be zoomed and dragged.

import { clamp, drawAxes, freshPen, themed, ticks } from "./canvas.js";
import { state } from "./run.js";

const MARGIN = { left: 44, right: 14, top: 6, bottom: 22 };

export class GridMap {
  zoom = 1;
  /** The cell in the middle of the view, or null for that of the grid. */
  centre = null;
  /** Whether the reader has zoomed or dragged. */
  moved = false;
  #drag = null;

  /** `redraw` follows each move, and `pick` gets the place of a click. */
  constructor(canvas, redraw, pick) {
    this.canvas = canvas;
    this.redraw = redraw;
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("dblclick", (event) => this.zoomBy(2, this.placeOf(event)));
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#drag = { from: this.placeOf(event), cell: this.cellAt(this.placeOf(event)), far: false };
    });
    canvas.addEventListener("pointermove", (event) => this.#pull(this.placeOf(event)));
    canvas.addEventListener("pointerup", (event) => {
      if (this.#drag?.far === false) {
        pick(this.placeOf(event));
      }
    });
    canvas.addEventListener("lostpointercapture", () => {
      this.#drag = null;
    });
    new ResizeObserver(() => state.about && redraw()).observe(canvas);
  }

  placeOf(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  /** Returns where a point is on the canvas. */
  place({ column, row }) {
    return [this.corner[0] + (column + 0.5) * this.scale[0], this.corner[1] + (row + 0.5) * this.scale[1]];
  }

  cellAt([x, y]) {
    return { column: (x - this.corner[0]) / this.scale[0] - 0.5, row: (y - this.corner[1]) / this.scale[1] - 0.5 };
  }

  /** Returns the position, in the run's units, of a place on the canvas. */
  positionAt(place) {
    const { origin, cell } = state.about;
    const { column, row } = this.cellAt(place);
    return [origin[0] + column * cell[0], origin[1] + row * cell[1]];
  }

  shows([x, y]) {
    const { left, top, width, height } = this.box;
    return left <= x && x <= left + width && top <= y && y <= top + height;
  }

  /** Returns the track with a point nearest to a place, if one is within a finger's reach. */
  nearest([x, y], pointsOf) {
    let [best, least] = [null, 24];
    for (const track of state.tracks) {
      for (const [px, py] of pointsOf(track).map((point) => this.place(point))) {
        const distance = Math.hypot(px - x, py - y);
        if (distance < least) {
          [best, least] = [track, distance];
        }
      }
    }
    return best;
  }

  /** Zooms about a place, which by default is the middle. */
  zoomBy(factor, place = this.middle) {
    const cell = this.cellAt(place);
    this.zoom = clamp(this.zoom * factor, 1, Math.max(4, Math.max(state.about.columns, state.about.rows) / 12));
    this.#layOut();
    this.#hold(cell, place);
  }

  /** Moves the view so that a point is in the middle, as far as the edges allow. */
  centreOn(point) {
    this.#hold(point, this.middle);
  }

  /** Moves the view by some columns and rows, without a redraw. */
  shift(columns, rows) {
    const { column, row } = this.cellAt(this.middle);
    this.centre = { column: column + columns, row: row + rows };
  }

  /** Zooms in on a box of cells, without a redraw. */
  frame(low, high) {
    this.zoom = 1;
    this.#layOut();
    const [width, height] = [(high.column - low.column) * this.scale[0], (high.row - low.row) * this.scale[1]];
    this.zoom = clamp(0.85 * Math.min(this.room[0] / width, this.room[1] / height), 1, 4);
    this.centre = { column: (low.column + high.column) / 2, row: (low.row + high.row) / 2 };
  }

  /** Draws the axes, and returns a pen that stays within them. */
  begin() {
    this.#layOut();
    const { origin, cell } = state.about;
    const { left, top, width, height } = this.box;
    const [low, high] = [this.positionAt([left, top]), this.positionAt([left + width, top + height])];
    const along = (axis, most) =>
      ticks(low[axis], high[axis], most).map((value) => {
        const cells = (value - origin[axis]) / cell[axis];
        return [value, this.place({ column: cells, row: cells })[axis]];
      });

    const pen = freshPen(this.canvas);
    pen.fillStyle = themed("well");
    pen.fillRect(left, top, width, height);
    drawAxes(pen, this.box, along(0, width / 60), along(1, height / 40));
    pen.beginPath();
    pen.rect(left, top, width, height);
    pen.clip();
    this.canvas.classList.toggle("zoomed", this.moved && this.zoom > 1);
    return pen;
  }

  #layOut() {
    const { columns, rows, stretch } = state.about;
    this.canvas.style.setProperty("--shape", columns / (rows * stretch + 0.04 * columns));
    const { clientWidth, clientHeight } = this.canvas;
    const room = [clientWidth - MARGIN.left - MARGIN.right, clientHeight - MARGIN.top - MARGIN.bottom];
    const across = this.zoom * Math.max(1e-6, Math.min(room[0] / columns, room[1] / (rows * stretch)));
    const [width, height] = [Math.min(room[0], columns * across), Math.min(room[1], rows * across * stretch)];
    this.room = room;
    this.scale = [across, across * stretch];
    this.middle = [MARGIN.left + room[0] / 2, MARGIN.top + room[1] / 2];
    this.box = { left: this.middle[0] - width / 2, top: this.middle[1] - height / 2, width, height };

    const [halfWidth, halfHeight] = [width / 2 / this.scale[0], height / 2 / this.scale[1]];
    const column = clamp((this.centre?.column ?? columns / 2) + 0.5, halfWidth, columns - halfWidth);
    const row = clamp((this.centre?.row ?? rows / 2) + 0.5, halfHeight, rows - halfHeight);
    this.corner = [this.middle[0] - column * this.scale[0], this.middle[1] - row * this.scale[1]];
  }

  /** Moves the view so that a cell is at a place. */
  #hold({ column, row }, [x, y]) {
    const [dx, dy] = [(this.middle[0] - x) / this.scale[0], (this.middle[1] - y) / this.scale[1]];
    this.centre = { column: column + dx, row: row + dy };
    this.moved = true;
    this.redraw();
  }

  #pull(place) {
    const drag = this.#drag;
    if (drag && (drag.far || Math.hypot(place[0] - drag.from[0], place[1] - drag.from[1]) > 4)) {
      drag.far = true;
      this.#hold(drag.cell, place);
    }
  }

  // A plain wheel scrolls the page. A pinch on a touchpad arrives with the control key.
  #wheel(event) {
    if (event.ctrlKey || event.metaKey) {
      event.preventDefault();
      this.zoomBy(Math.exp(-clamp(event.deltaY, -30, 30) / 100), this.placeOf(event));
    }
  }
}
