# Every setting, with its default. Other presets and your own files start from here.
# A pair is [x, y], or one number for both. null asks for a value to be worked out.
version: 1
tracker: ie-phpmht-plus

grid:
  cell: [1, 1]        # size of a cell, in position units
  origin: [0, 0]      # position of the centre of cell (0, 0)
period: 1             # time between frames; --times sets it to their median step
psf:
  shape: gaussian     # gaussian or inverse-square
  width: null         # in cells: the sigma, or where inverse-square falls to a half (--psf);
                      # null measures it in the frames, and is 1.5 if no target shows there
amplitude: null       # every target's peak, in units of the noise; null learns each one's,
                      # which iemb-* and imb-ukf cannot do
auto:                 # settings that are learned from the frames, unless you give them (--config auto)
  sign: false         # ingest.dark; clear targets of the other sign are then tracked too
  scene: false        # ingest.moving
  motion: false       # predict.motion
  speed: false        # predict.max_speed
calibrate: true       # apply the darks, biases and flats among FITS files, and their mask and variance planes

ingest:
  dark: false         # targets are darker than the background (--dark)
  moving: false       # follow the camera, remove the scene, and track what moves against it (--moving)
  background: null    # level to subtract; null estimates it across each frame
  noise: null         # level to divide by; null estimates it across each frame
  block: 32           # side, in cells, of the squares used for both estimates; at least 16 PSF widths
  unskew: true        # make skewed noise Gaussian, when its level is estimated
  clutter_frames: 0   # what stays in place for about this many frames is scene; 0 leaves that to moving,
                      # and without moving any other number removes the scene of a still camera
  polar: false        # rows are azimuths, clockwise from up through a full turn, and columns are ranges
  bins_per_cell: 1    # range bins in one cell of the Cartesian picture made from polar frames
  bits: 32            # 16 rounds amplitudes by up to 0.4%, which halves them on the bus
  intensity:          # z = scale * max(normalised pixel, 0) ^ power
    power: 2
    scale: 1
    quantum: 0        # z is rounded down to a multiple of this; 0 leaves it exact
  proposals:          # births at the peaks of the matched-filtered frame
    enabled: true
    threshold: 4      # in standard deviations of the noise

predict:
  motion: constant-velocity   # or random-walk or manoeuvring
  manoeuvre_gain: 60          # how many times greater the process noise is in a manoeuvre
  max_speed: null             # position units per time unit; null is two cells a period (--max-speed)
  process_noise: null         # variance that velocity (random-walk: position) gains in a time unit;
                              # null derives it from max_speed
  survival: 0.98              # probability of living from one frame to the next
  birth:
    existence: 0.001          # probability that a birth is a target
    blocked_from: 0           # a component this likely accounts for the proposals near it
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

evidence:             # ie-phpmht-plus and joint
  faintest: 2.5       # the weakest target looked for: its matched-filter SNR, in standard deviations
  mismatch: 0.15      # the share of a target's picture that the PSF may fail to explain
  transients: 0       # spots that look like targets but last one frame, per cell and frame,
                      # if ingest counts no more

joint:
  noise: gaussian     # or rayleigh (added to the signal) or rician
  hypotheses: 6       # at most, for each component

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
  crowd:              # further targets that each seed draws anew; a pair is a range
    count: 0
    first: 0          # frame of birth
    life: 1.0e+9      # in frames
    speed: [0.4, 1.5]
    jitter: 0.03      # standard deviation of the change in each velocity in a frame
    manoeuvres: 0     # probability, in a frame, of starting to turn and change speed
    margin: 5         # a target ends this many cells from the border
  ground:             # what stands still behind the targets, in units of the noise
    texture: 0        # standard deviation of its smooth relief
    spots: 0          # number per cell of those that look like targets
    brightest: 0      # their peaks are from 1 to this
  camera:             # how the frames move over the ground, in cells and frames
    drift: [0, 0]
    shake: 0          # standard deviation of each frame's own offset
    jump: 0           # it jumps by up to this much
    jump_frames: 0    # after every so many frames; 0 is never
    roll: 0           # in radians

trackers:             # settings that count only for the trackers named
  ie-phpmht-plus, joint:
    ingest: {bits: 16, proposals.threshold: 3}
    predict.birth: {existence: 1.0e-6, blocked_from: 0.5}
    existence.terminate: 2.0e-6
  joint:
    ingest.proposals.threshold: 2.6
  iemb-ukf, iemb-iplf, iemb-ekf:
    predict.max_components: 100
  imb-ukf:
    predict.max_components: 1000
