# Video from a ship's or a harbour's radar, with one frame for each rotation. Positions are in
# cells of the Cartesian picture. For frames of azimuth × range add --set ingest.polar=true.
version: 1

psf: {width: 2}

ingest:
  clutter_frames: 30   # land, buoys and moored vessels fade from the picture
  bins_per_cell: 4

evidence:
  faintest: 6          # the radar has cut away its faint echoes
  transients: 5.0e-4   # land echoes flicker, so one bright spot is no target yet
