// A film of the player, as the reader has set it up.

import { byId, element, save, themed } from "./canvas.js";
import { FRAMES_A_SECOND } from "./player.js";
import { state } from "./run.js";
import { webm } from "./webm.js";

export function startFilm(player) {
  const button = byId("film");
  button.hidden = !window.VideoEncoder;
  let filming = false;
  button.addEventListener("click", async ({ detail: clicks }) => {
    if (clicks > 1) {
      return;
    }
    filming = !filming;
    if (filming) {
      button.textContent = "Cancel";
      const film = await shoot(player, () => filming);
      [filming, button.textContent] = [false, "Save film"];
      if (film) {
        save("tracks.webm", film);
      }
    }
  });
}

/** Encodes each frame once it is drawn, so the speed of the machine does not show. A cancelled film is null. */
async function shoot(player, goesOn) {
  const source = byId("frame");
  const [width, height] = [source.width & ~1, source.height & ~1];
  const screen = Object.assign(element("canvas"), { width, height });
  const pen = screen.getContext("2d");
  const frames = [];
  const output = (chunk) => {
    frames.push({ bytes: new Uint8Array(chunk.byteLength), key: chunk.type === "key" });
    chunk.copyTo(frames.at(-1).bytes);
  };
  const encoder = new VideoEncoder({ output, error: reportError });
  encoder.configure({ codec: "vp8", width, height, bitrate: 12_000_000, framerate: FRAMES_A_SECOND });

  const microseconds = 1e6 / FRAMES_A_SECOND;
  for (let position = 0; position < state.frames.length && goesOn(); position++) {
    await player.present(position);
    pen.fillStyle = themed("card");
    pen.fillRect(0, 0, width, height);
    pen.drawImage(source, 0, 0, width, height);
    const frame = new VideoFrame(screen, { timestamp: position * microseconds, duration: microseconds });
    encoder.encode(frame, { keyFrame: position % FRAMES_A_SECOND === 0 });
    frame.close();
    while (encoder.encodeQueueSize > 2) {
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  }
  await encoder.flush();
  encoder.close();
  return goesOn() ? webm(frames, width, height, FRAMES_A_SECOND) : null;
}
