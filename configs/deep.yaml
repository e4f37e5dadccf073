# Twenty straight movers whose peak is two thirds of the noise. They are for 'pipeline search': each
# has an SNR of 8 over all the frames, and 'pipeline run' finds hardly any.
version: 1

psf: {width: 1.2}

scenario:
  frames: 32
  rows: 256
  columns: 256
  snr: -3.5
  psf: {width: 1.2}
  crowd: {count: 20, first: 0, life: 32, speed: [0.2, 1.5], jitter: 0}
