package model

// Learned holds the settings that ingest has worked out from the frames so far. Each counts only where the
// configuration leaves it open. The zero value says that nothing is being learned.
type Learned struct {
	// Frames counts those that have been learned from.
	Frames int `json:"frames"`
	// PSF is the width of a point, in cells. It is 0 until a spot has shown it.
	PSF float64 `json:"psf"`
	// Dark says that most targets are darker than their surroundings, and Scene that the scene is removed.
	Dark  bool `json:"dark"`
	Scene bool `json:"scene"`
	// Motion is the kind of [Motion], and Speed about the highest, in cells a period. They are zero until spots have shown them.
	Motion string  `json:"motion"`
	Speed  float64 `json:"speed"`
}
