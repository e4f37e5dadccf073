# Scenario 1 (cued) with Swerling I targets at 12 dB. The IE-PHPMHT's settings are unchanged.
version: 1
extends: scenario1

scenario: {snr: 12, swerling: 1}

trackers:
  iemb-ukf, iemb-iplf, iemb-ekf, imb-ukf:
    amplitude: 6
  th-phpmht:
    threshold: {confirm: 5, hits: 1, misses: 2, separation: 2, forgetting: 3}
  joint:
    amplitude: null
