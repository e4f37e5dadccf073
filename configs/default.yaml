# Every setting, with its default. Other presets and your own files start from here.
# A pair is [x, y], or one number for both. null asks for a value to be worked out.
version: 1
tracker: ie-phpmht

grid:
  cell: [1, 1]        # size of a cell, in position units
  origin: [0, 0]      # position of the centre of cell (0, 0)
period: 1             # time between frames; --times sets it to their median step
psf:
  shape: gaussian     # gaussian or inverse-square
  width: 1.5          # in cells: the sigma, or where inverse-square falls to a half (--psf)

ingest:
  dark: false         # targets are darker than the background (--dark)
  background: null    # level to subtract; null estimates it across each frame
  noise: null         # level to divide by; null estimates it across each frame
  block: 32           # side, in cells, of the squares used for both estimates
  intensity:          # z = scale * max(normalised pixel, 0) ^ power
    power: 2
    scale: 1
    quantum: 0        # z is rounded down to a multiple of this; 0 leaves it exact
  proposals:          # births at the peaks of the matched-filtered frame
    enabled: true
    threshold: 4      # in standard deviations of the noise

predict:
  motion: constant-velocity   # or random-walk
  max_speed: null             # position units per time unit; null is two cells a period (--max-speed)
  process_noise: null         # variance that velocity (random-walk: position) gains in a time unit;
                              # null derives it from max_speed
  survival: 0.98              # probability of living from one frame to the next
  birth:
    existence: 0.001          # probability that a birth is a target
    sites: []                 # known places of birth: {position, velocity, frames, except}
    position_variance: 1      # of a birth at a site
    velocity_variance: 1
  max_components: 50000       # beyond this the least likely are dropped, with a warning

rate:                 # the intensity that a component adds to a frame
  alpha: 6            # Gamma(alpha, beta) if it is a target
  beta: 0.2
  gamma: 0.3          # Exp(gamma) if it is not

em:
  iterations: 10      # at most
  tolerance: 0.005    # settled: position moves by less than this many PSF widths, rate by this share

iemb:                 # the Gaussian filters: iemb-* and imb-ukf
  amplitude: null     # the peak of a target, in units of the noise; they need it

threshold:            # th-phpmht
  confirm: 0          # a frame is a hit above this SNR, in dB
  terminate: -10      # delete a component below this SNR
  hits: 3             # confirm on this many hits
  window: 4           # in this many frames
  misses: 3           # delete after this many frames in a row with no hit
  separation: 2       # delete an unconfirmed component within this many PSF widths of an older one
  forgetting: 3       # frames over which a rate is remembered; phpmht uses it too

existence:
  confirm: 0.5        # report a component above this probability
  terminate: 1.0e-4   # delete it below this

score:                # GOSPA
  cutoff: 5           # in position units
  order: 2
  unit: 1             # the distance reported as 1

scenario:             # what is simulated when no frames are given
  frames: 0
  rows: 128
  columns: 128
  noise: gaussian     # gaussian, rayleigh (added) or rician; always of unit power
  snr: 12             # peak power over noise power, in dB
  swerling: 0         # 0 steady, 1 fluctuating
  psf: {shape: gaussian, width: 1.5}
  targets: []         # {first, last, position, velocity} or {first, path}

trackers:             # settings that count only for the trackers named
  iemb-ukf, iemb-iplf, iemb-ekf:
    predict.max_components: 100
  imb-ukf:
    predict.max_components: 1000
