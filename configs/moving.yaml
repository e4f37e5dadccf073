# Faint targets over rough ground, seen by a camera that pans, shakes, jumps and rolls. Most
# of the ground's spots are far brighter than the targets. GOSPA is in pixels.
version: 1

psf: {width: 1.2}
ingest: {moving: true}

scenario:
  frames: 100
  rows: 192
  columns: 320
  snr: 12.0412
  psf: {width: 1.2}
  crowd: {count: 8, first: [0, 30], life: 100, speed: [0.4, 1.5], jitter: 0.03}
  ground: {texture: 10, spots: 0.002, brightest: 100}
  camera: {drift: [0.3, 0.1], shake: 1, jump: 20, jump_frames: 25, roll: 2.0e-4}
