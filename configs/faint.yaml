# The faint-target benchmark: ten targets anywhere in Gaussian noise, with a peak of twice
# the noise. Set scenario.snr to 3.5218 for a peak of 1.5, and to 12.0412 for 4. The tracker
# is told the width of the PSF and nothing else. GOSPA is in pixels.
version: 1

psf: {width: 1.2}

scenario:
  frames: 100
  rows: 192
  columns: 320
  snr: 6.0206
  psf: {width: 1.2}
  crowd: {count: 10, first: [0, 50], life: [40, 100], speed: [0.4, 1.5], jitter: 0.03}
