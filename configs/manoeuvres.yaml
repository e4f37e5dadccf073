# The faint-target benchmark with targets of peak 3 that now and then turn and change speed.
version: 1
extends: faint

predict: {motion: manoeuvring}

scenario: {snr: 9.5424, crowd.manoeuvres: 0.05}
