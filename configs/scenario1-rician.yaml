# Scenario 1 (cued) with the noise added before the magnitude is taken. At 5 dB this is
# far harder than added Rayleigh noise.
version: 1
extends: scenario1

scenario: {noise: rician}

trackers:
  iemb-ukf, iemb-iplf, iemb-ekf, imb-ukf:
    amplitude: 2   # about what a target adds to the mean of its cell
  joint:
    joint.noise: rician
