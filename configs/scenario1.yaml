# Scenario 1 of the paper: three steady vessels leave a pier, at 5 dB in Rayleigh noise.
# The tracker is cued: in the three start frames the birth site knows the velocity.
# Positions are in metres and times in seconds; GOSPA is reported in units of 10 m.
version: 1
tracker: ie-phpmht

grid: {cell: [10, 15], origin: [5, 7.5]}
psf: {width: [0.4472135955, 0.632455532]}   # sqrt(20) m and sqrt(90) m

ingest:
  background: 0
  noise: 1
  intensity: {power: 2, scale: 3.5}
  proposals: {enabled: false}

predict:
  process_noise: 0.01
  survival: 0.98
  birth:
    existence: 0.03   # the true birth rate
    position_variance: 100
    velocity_variance: 10
    sites:
      - {position: [500, 250], except: [4, 24, 39]}
      - {position: [500, 250], velocity: [16, 30], frames: [39]}
      - {position: [500, 250], velocity: [5, 7.5], frames: [4]}
      - {position: [500, 250], velocity: [22.5, -2.5], frames: [24]}

rate: {alpha: 20, beta: 1, gamma: 0.23}
existence: {confirm: 0.5, terminate: 1.0e-6}
score: {cutoff: 20, unit: 10}

trackers:
  iemb-ukf, iemb-iplf, iemb-ekf, imb-ukf:
    ingest: {background: 0.886, noise: 0.463}   # the mean and deviation of the Rayleigh noise
    amplitude: 3.84
  ie-phpmht-plus:
    ingest: {background: null, noise: null}
    existence.terminate: 1.0e-3
  joint:
    ingest: {background: 0.886, noise: 0.463}
    amplitude: 3.84
    joint.noise: rayleigh
    existence.terminate: 3.0e-3
  th-phpmht:
    threshold: {confirm: -2, hits: 3, window: 4, misses: 3, separation: 0, forgetting: 0.3}
  phpmht:
    predict.birth:
      existence: 1
      sites:
        - {position: [500, 250], velocity: [16, 30], frames: [39]}
        - {position: [500, 250], velocity: [5, 7.5], frames: [4]}
        - {position: [500, 250], velocity: [22.5, -2.5], frames: [24]}

scenario:
  frames: 100
  rows: 100
  columns: 400
  noise: rayleigh
  snr: 5
  psf: {width: [0.4472135955, 0.632455532]}
  targets:
    - {first: 39, last: 58, position: [500, 250], velocity: [16, 30]}
    - {first: 4, last: 68, position: [500, 250], velocity: [5, 7.5]}
    - {first: 24, last: 93, position: [500, 250], velocity: [22.5, -2.5]}
