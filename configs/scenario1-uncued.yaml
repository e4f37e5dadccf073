# Scenario 1 without the cue: the birth site knows only that velocities are 0 ± 20 m/s.
version: 1
extends: scenario1

predict:
  birth:
    velocity_variance: 400
    sites:
      - {position: [500, 250]}
