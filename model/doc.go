// Package model is the vocabulary that the stages share. It does no I/O. It imports nothing of the project.
//
// # Axes and units
//
// A frame is stored row by row. X runs along columns and y along rows. A [Grid]
// turns cells into positions: states, birth sites and scores are in position
// units, while a [PSF] is measured in cells. Frames count from 0. Time is in
// whatever unit the frames are stamped with, and velocities are in position
// units per time unit.
//
// A NaN pixel is a missing one. No other value here is ever NaN or infinite.
//
// # Settings
//
// A struct with yaml tags is a section of the configuration. Its min, max,
// above, below and oneof tags state the valid values, and package configs
// enforces them. A nil pointer asks for the value to be worked out.
package model
