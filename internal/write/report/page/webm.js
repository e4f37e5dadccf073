// A WebM file of VP8 frames. Each element of that format is an id, a length and its content.

function bigEndian(value, length) {
  return Uint8Array.from({ length }, (_, i) => Math.floor(value / 256 ** (length - 1 - i)) % 256);
}

/** The content is whole numbers, texts, bytes and other elements. */
function ebml(id, ...content) {
  const body = new Blob(content.map((part) => (typeof part === "number" ? bigEndian(part, 4) : part)));
  return new Blob([bigEndian(id, Math.ceil(Math.log2(id) / 8)), Uint8Array.of(1), bigEndian(body.size, 7), body]);
}

/** Each frame has its `bytes`, and says whether it is a `key`. */
export function webm(frames, width, height, perSecond) {
  const duration = new DataView(new ArrayBuffer(8));
  duration.setFloat64(0, (1000 * frames.length) / perSecond);
  const header = ebml(0x1a45dfa3, ebml(0x4282, "webm"), ebml(0x4287, 2), ebml(0x4285, 2));
  const info = ebml(0x1549a966, ebml(0x2ad7b1, 1_000_000), ebml(0x4489, duration));
  const video = ebml(0xe0, ebml(0xb0, width), ebml(0xba, height));
  const interval = ebml(0x23e383, Math.round(1e9 / perSecond));
  const track = ebml(0xae, ebml(0xd7, 1), ebml(0x73c5, 1), ebml(0x83, 1), ebml(0x86, "V_VP8"), interval, video);
  const clusters = frames.map(({ bytes, key }, i) => {
    const block = ebml(0xa3, Uint8Array.of(0x81, 0, 0, key ? 0x80 : 0), bytes);
    return ebml(0x1f43b675, ebml(0xe7, Math.round((1000 * i) / perSecond)), block);
  });
  return new Blob([header, ebml(0x18538067, info, ebml(0x1654ae6b, track), ...clusters)], { type: "video/webm" });
}
