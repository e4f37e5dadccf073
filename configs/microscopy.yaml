# Small particles that diffuse in a microscope video. Positions are in pixels and times in
# frames. Add --dark for bright-field images, and --psf if the spots have another size.
version: 1

psf: {width: 1.8}

predict:
  motion: random-walk
  max_speed: 1.5

# Blurred particles outside the focal plane are not worth following. For faint particles
# set evidence.faintest to 2.5 and ingest.proposals.threshold to 3.
ingest:
  proposals: {threshold: 4.5}
evidence:
  faintest: 4
