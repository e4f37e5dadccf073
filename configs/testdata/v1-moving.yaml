version: 1
tracker: ie-phpmht-plus
grid:
  cell: [1, 1]
  origin: [0, 0]
period: 1
psf:
  shape: gaussian
  width: [1.2, 1.2]
amplitude: null
ingest:
  dark: false
  moving: true
  background: null
  noise: null
  block: 32
  unskew: true
  clutter_frames: 0
  polar: false
  bins_per_cell: 1
  bits: 16
  intensity:
    power: 2
    scale: 1
    quantum: 0
  proposals:
    enabled: true
    threshold: 3
predict:
  motion: constant-velocity
  process_noise: null
  manoeuvre_gain: 60
  max_speed: null
  survival: 0.98
  birth:
    existence: 1e-06
    blocked_from: 0.5
    sites: []
    position_variance: 1
    velocity_variance: 1
  max_components: 50000
rate:
  alpha: 6
  beta: 0.2
  gamma: 0.3
em:
  iterations: 10
  tolerance: 0.005
evidence:
  faintest: 2.5
  mismatch: 0.15
  transients: 0
joint:
  noise: gaussian
  hypotheses: 6
threshold:
  confirm: 0
  terminate: -10
  hits: 3
  window: 4
  misses: 3
  separation: 2
  forgetting: 3
existence:
  confirm: 0.5
  terminate: 2e-06
score:
  cutoff: 5
  order: 2
  unit: 1
scenario:
  frames: 100
  rows: 192
  columns: 320
  noise: gaussian
  snr: 12.0412
  swerling: 0
  psf:
    shape: gaussian
    width: [1.2, 1.2]
  targets: []
  crowd:
    count: 8
    first: [0, 30]
    life: [100, 100]
    speed: [0.4, 1.5]
    jitter: 0.03
    manoeuvres: 0
    margin: 5
  ground:
    texture: 10
    spots: 0.002
    brightest: 100
  camera:
    drift: [0.3, 0.1]
    shake: 1
    jump: 20
    jump_frames: 25
    roll: 0.0002
