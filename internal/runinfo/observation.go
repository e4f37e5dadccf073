package runinfo

// Observation is what the files say that only measurements need. It stays where the files are read.
type Observation struct {
	// Shot returns that of a frame of the run. Dated says that each has a Middle, and Magnitudes that some have a ZeroPoint.
	Shot              func(frame int) Shot
	Dated, Magnitudes bool
	// Counts is the number of the files' own in a unit of the pixels.
	Counts float64
	Credits
}

// Shot is one exposure. Each value is 0 if it is not known.
type Shot struct {
	// Middle is a Unix time, in UTC.
	Middle float64
	// ZeroPoint is the magnitude of a flux of one count.
	ZeroPoint float64
	// Seconds is its length.
	Seconds float64
}

// Credits say who observed, and with what.
type Credits struct {
	Observer  string `json:"observer,omitempty"`
	Telescope string `json:"telescope,omitempty"`
	// Aperture is in metres.
	Aperture float64 `json:"aperture,omitempty"`
	// Catalogue is that of the stars by which the frames were solved.
	Catalogue string `json:"catalogue,omitempty"`
}
