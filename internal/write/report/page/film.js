// A film of the player, as the reader has set it up.

import { byId, element, save, themed } from "./canvas.js";
import { FRAMES_A_SECOND } from "./player.js";
import { state } from "./run.js";

const FILM_TYPES = ["video/mp4;codecs=avc1", "video/webm", "video/mp4"];

export function startFilm(player) {
  const [button, mimeType] = [byId("film"), FILM_TYPES.find((type) => window.MediaRecorder?.isTypeSupported(type))];
  button.hidden = !mimeType;
  let filming = false;
  button.addEventListener("click", async () => {
    filming = !filming;
    if (filming) {
      button.textContent = "Stop";
      const film = await shoot(player, mimeType, () => filming);
      [filming, button.textContent] = [false, "Save film"];
      save(mimeType.includes("mp4") ? "tracks.mp4" : "tracks.webm", film);
    }
  });
}

/** A recorder takes frames only as they come, so this lasts as long as the film. */
async function shoot(player, mimeType, goesOn) {
  const source = byId("frame");
  const screen = Object.assign(element("canvas"), { width: source.width & ~1, height: source.height & ~1 });
  const pen = screen.getContext("2d");
  const recorder = new MediaRecorder(screen.captureStream(), { mimeType, videoBitsPerSecond: 12_000_000 });
  const parts = [];
  recorder.addEventListener("dataavailable", ({ data }) => parts.push(data));
  const stopped = new Promise((resolve) => recorder.addEventListener("stop", resolve));
  const pause = () => new Promise((resolve) => setTimeout(resolve, 1000 / FRAMES_A_SECOND));

  recorder.start();
  for (let position = 0; position < state.frames.length && goesOn(); position++) {
    await Promise.all([player.present(position), pause()]);
    pen.fillStyle = themed("card");
    pen.fillRect(0, 0, screen.width, screen.height);
    pen.drawImage(source, 0, 0);
  }
  await pause();
  recorder.stop();
  await stopped;
  return new Blob(parts, { type: mimeType });
}
