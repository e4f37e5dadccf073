# Scenario 1 (cued) with the noise added before the magnitude is taken. At 5 dB this is
# far harder than added Rayleigh noise.
version: 1
extends: scenario1

scenario: {noise: rician}
