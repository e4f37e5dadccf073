// The frame player.

import { byId, element, onKeys } from "./canvas.js";
import { GridMap } from "./map.js";
import { drawMarks } from "./marks.js";
import { whenIs, whereIs } from "./readout.js";
import { choose, currentFrame, hasSmoothed, on, pointsUpTo, seek, show, state } from "./run.js";

export const FRAMES_A_SECOND = 12;

export class Player {
  playing = false;
  #timer = 0;
  /** The frame whose picture is ready. Marks wait for it, so the two always agree. */
  #shown = null;
  #image = null;
  #level = 0;
  #decoding = null;
  #followed = null;
  #toned = element("canvas");

  /** A live player, while it plays, stays on the newest frame. */
  constructor(live) {
    this.live = live;
    this.map = new GridMap(
      byId("frame"),
      () => this.#draw(),
      (place) => this.#pick(place),
    );
    this.#listen();
    on(["run"], () => {
      byId("scrub").max = state.frames.length - 1;
      byId("truth-layer").hidden = !state.set.gospa;
      byId("smoothed-layer").hidden = !hasSmoothed();
      byId("seen-layer").hidden = !state.frames.some(({ seen }) => seen);
      byId("still-layer").hidden = !state.frames.some(({ pose }) => pose?.some((value) => value !== 0));
      this.#shown = null;
      seek(live && this.playing ? state.frames.length - 1 : state.position);
    });
    on(["frame"], () => this.#fetch());
    on(["choice"], () => this.#draw());
  }

  play(playing) {
    this.playing = playing;
    byId("play").textContent = playing ? "Pause" : this.live ? "Follow" : "Play";
    clearInterval(this.#timer);
    if (playing && !this.live) {
      this.#timer = setInterval(() => seek((state.position + 1) % state.frames.length), 1000 / FRAMES_A_SECOND);
    } else if (playing && state.about) {
      seek(state.frames.length - 1);
    }
  }

  /** Pauses at a position. */
  goTo(position) {
    this.play(false);
    seek(position);
  }

  /** Goes to a position, and resolves once it is drawn. */
  async present(position) {
    this.goTo(position);
    await this.#decoding;
  }

  /** Chooses a track, and brings it into view. */
  reveal(track) {
    this.play(false);
    choose(track);
    const [point] = pointsUpTo(track, currentFrame().index, 1);
    if (point && !this.map.shows(this.map.place(point))) {
      this.map.centreOn(point);
    }
  }

  #listen() {
    const actions = [
      ["play", " ", () => this.play(!this.playing)],
      ["back", "ArrowLeft", (stride) => this.goTo(state.position - stride)],
      ["forward", "ArrowRight", (stride) => this.goTo(state.position + stride)],
      [null, "Home", () => this.goTo(0)],
      [null, "End", () => this.goTo(state.frames.length - 1)],
      ["zoom-in", "+", () => this.#zoomIn()],
      [null, "=", () => this.#zoomIn()],
      ["zoom-out", "-", () => this.map.zoomBy(1 / 2)],
      ["zoom-reset", "0", () => this.map.zoomBy(0)],
    ];
    for (const [id, key, act] of actions) {
      byId(id)?.addEventListener("click", () => act(1));
      onKeys({ [key]: (event) => act(event.shiftKey ? 10 : 1) });
    }
    byId("scrub").addEventListener("input", (event) => this.goTo(event.target.valueAsNumber));
    byId("layers").addEventListener("input", ({ target }) => {
      if (target.matches(".view")) {
        show({ smoothed: byId("show-smoothed").checked, still: byId("show-still").checked });
      }
      this.#tone();
      this.#draw();
    });
    byId("frame").addEventListener("pointermove", (event) => this.#point(this.map.placeOf(event)));
    byId("frame").addEventListener("pointerleave", () => byId("pointer").replaceChildren());
  }

  /** Zooms in on the chosen track, if it is in view. */
  #zoomIn() {
    const [point] = state.chosen ? pointsUpTo(state.chosen, currentFrame().index, 1) : [];
    const inView = point && this.map.shows(this.map.place(point));
    this.map.zoomBy(2);
    if (inView) {
      this.map.centreOn(point);
    }
  }

  #point(place) {
    const [x, y] = this.map.positionAt(place).map((value, axis) => {
      const decimals = Math.ceil(Math.log10(this.map.scale[axis] / state.about.cell[axis]));
      return value.toFixed(Math.max(0, Math.min(decimals, 20)));
    });
    const parts = [`x ${x}, y ${y}`, whereIs(currentFrame(), this.map.cellAt(place))];
    byId("pointer").textContent = this.map.shows(place) ? parts.filter(Boolean).join(" · ") : "";
  }

  #pick(place) {
    const track = this.map.nearest(place, (candidate) => pointsUpTo(candidate, currentFrame().index, 1));
    if (track) {
      choose(track);
    }
  }

  /** Decodes one picture at a time, and passes over the frames that went by meanwhile. */
  #fetch() {
    byId("scrub").value = state.position;
    this.#decoding ??= this.#catchUp().then(() => {
      this.#decoding = null;
      return this.#shown === currentFrame() ? null : this.#fetch();
    });
  }

  async #catchUp() {
    const frame = currentFrame();
    const wanted = () => (byId("show-seen").checked && frame.seen) || frame;
    const picture = wanted();
    this.#image = picture.jpeg ? await decode(picture.jpeg) : null;
    this.#level = picture.level;
    this.#shown = picture === wanted() ? frame : null;
    this.#tone();
    this.#draw();
  }

  /** Stretches the greys about that of the background. */
  #tone() {
    if (!this.#image) {
      return;
    }
    const { width, height } = this.#image;
    Object.assign(this.#toned, { width, height });
    const pen = this.#toned.getContext("2d", { willReadFrequently: true });
    pen.drawImage(this.#image, 0, 0);
    const gain = 2 ** byId("contrast").valueAsNumber;
    if (gain !== 1) {
      const level = this.#level;
      const picture = pen.getImageData(0, 0, width, height);
      const { data } = picture;
      for (let i = 0; i < data.length; i += 4) {
        data[i] = data[i + 1] = data[i + 2] = level + gain * (data[i] - level);
      }
      pen.putImageData(picture, 0, 0);
    }
  }

  /** Moves a view that is zoomed in along with the chosen track, if that was in it. */
  #follow() {
    const [point] = state.chosen && this.#shown ? pointsUpTo(state.chosen, this.#shown.index, 1) : [];
    const before = this.#followed;
    if (!point) {
      return;
    }
    this.#followed = { id: state.chosen.id, point };
    const moved = before?.id === state.chosen.id && before.point.frame !== point.frame;
    if (moved && this.map.zoom > 1 && this.map.shows(this.map.place(before.point))) {
      this.map.shift(point.column - before.point.column, point.row - before.point.row);
    }
  }

  #draw() {
    const { map } = this;
    this.#follow();
    const pen = map.begin();
    if (this.#image) {
      const { bin } = state.about;
      // Cells are drawn as squares once they are large enough to be of even size.
      pen.imageSmoothingEnabled = map.scale[0] * bin * window.devicePixelRatio < 2;
      pen.save();
      pen.transform(map.scale[0], 0, 0, map.scale[1], ...map.corner);
      if (state.corner && this.#shown?.pose) {
        const [a, b, c, d] = this.#shown.pose;
        pen.transform(1 + c, d, -d, 1 + c, a - state.corner[0] + 0.5, b - state.corner[1] + 0.5);
        pen.translate(-0.5, -0.5);
      }
      pen.drawImage(this.#toned, 0, 0, bin * this.#image.width, bin * this.#image.height);
      pen.restore();
    }
    if (this.#shown) {
      drawMarks(pen, map, this.#shown.index);
      byId("now").textContent = whenIs(this.#shown);
    }
  }
}

/** Resolves to the picture, or to null if it is damaged. */
function decode(jpeg) {
  return new Promise((resolve) => {
    const image = new Image();
    image.onload = () => resolve(image);
    image.onerror = () => resolve(null);
    image.src = `data:image/jpeg;base64,${jpeg}`;
  });
}
