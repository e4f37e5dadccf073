version: 1
tracker: joint
grid:
  cell: [10, 15]
  origin: [5, 7.5]
period: 1
psf:
  shape: gaussian
  width: [0.4472135955, 0.632455532]
amplitude: 3.84
ingest:
  dark: false
  background: 0.886
  noise: 0.463
  block: 32
  unskew: true
  clutter_frames: 0
  polar: false
  bins_per_cell: 1
  bits: 16
  intensity:
    power: 2
    scale: 3.5
    quantum: 0
  proposals:
    enabled: false
    threshold: 2.6
predict:
  motion: constant-velocity
  process_noise: 0.01
  manoeuvre_gain: 60
  max_speed: null
  survival: 0.98
  birth:
    existence: 0.03
    blocked_from: 0.5
    sites:
      - position: [500, 250]
        velocity: [0, 0]
        except: [4, 24, 39]
      - position: [500, 250]
        velocity: [16, 30]
        frames: [39]
      - position: [500, 250]
        velocity: [5, 7.5]
        frames: [4]
      - position: [500, 250]
        velocity: [22.5, -2.5]
        frames: [24]
    position_variance: 100
    velocity_variance: 10
  max_components: 50000
rate:
  alpha: 20
  beta: 1
  gamma: 0.23
em:
  iterations: 10
  tolerance: 0.005
evidence:
  faintest: 2.5
  mismatch: 0.15
  transients: 0
joint:
  noise: rayleigh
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
  terminate: 0.003
score:
  cutoff: 20
  order: 2
  unit: 10
scenario:
  frames: 100
  rows: 100
  columns: 400
  noise: rayleigh
  snr: 5
  swerling: 0
  psf:
    shape: gaussian
    width: [0.4472135955, 0.632455532]
  targets:
    - first: 39
      last: 58
      position: [500, 250]
      velocity: [16, 30]
    - first: 4
      last: 68
      position: [500, 250]
      velocity: [5, 7.5]
    - first: 24
      last: 93
      position: [500, 250]
      velocity: [22.5, -2.5]
  crowd:
    count: 0
    first: [0, 0]
    life: [1e+09, 1e+09]
    speed: [0.4, 1.5]
    jitter: 0.03
    manoeuvres: 0
    margin: 5
