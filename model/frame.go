package model

// Pixels holds the cells of one frame, row by row.
type Pixels []float32

// MaxTime bounds the size of a frame's time. Unix nanoseconds fit within it.
const MaxTime = 1e20

// Frame is one picture as the sensor took it.
type Frame struct {
	Index  int
	Time   float64
	Pixels Pixels
	Live   Live
	// Pointing is a guess at the Pose of its Camera, such as a plate solution gives. It is zero if there is none.
	Pointing Similarity
	Platform Platform
}

// Live places a frame in the history of a live run. It is zero for the frames of a file.
type Live struct {
	// Epoch counts the times that tracking has had to start afresh. No track outlives its epoch.
	Epoch int
	// Begins says why, in the first frame of each epoch after the first.
	Begins string
	// Revision counts the changes to the run's settings and size, and Revised marks the first frame after one.
	Revision int
	Revised  bool
	// Skipped counts the sensor's frames that were not tracked, so far.
	Skipped int
	// Lost marks a stand-in for a frame that the broker has lost. It has no pixels and no tracks.
	Lost bool
}

// Memory is what ingest has learned from earlier frames. Only ingest reads it.
type Memory []float32

// FrameInfo is all that the stages need of a frame apart from its pixels.
type FrameInfo struct {
	Index int
	Time  float64
	// Noise is the typical noise level, in the sensor's own units.
	Noise float64
	// Observed counts the cells that are not missing, and Total is their sum,
	// if ingest publishes intensities. For amplitudes both are 0.
	Observed int
	Total    float64
	Camera   Camera
	Platform Platform
	// Dark says that the pixels have been negated, so that dark targets are bright in them.
	Dark bool
	// Repeat is the correlation of the matched-filtered noise with that of the frame before.
	Repeat  float64
	Flashes Flashes
	Signs   Signs
	Live    Live
	// Learned holds the settings that this frame was prepared with, as far as they were left open.
	Learned Learned
	// Proposals are the places where a new target may be, strongest first.
	// They travel no further than the predict stage.
	Proposals []Proposal
	// Promoted are tentative tracks that ingest hands over, as they were in the frame before. The Sensor of each one's
	// Origin is its first peak. They travel no further than predict either.
	Promoted []Bernoulli
	// Spots are what stands out in this frame alone, clearest first. They travel no further than em.
	Spots []Spot
}

// Proposal is a peak of the matched-filtered frame.
type Proposal struct {
	Position Pair
	// Strength is the height of the peak in standard deviations of the noise.
	Strength float64
	// Tentative says that ingest tries it as a target itself, and will promote it if it is likely to be one.
	Tentative bool
}

// Target is where one real target is in one frame. Only the score stage sees it.
type Target struct {
	ID       int
	Position Pair
}

// Score is the GOSPA of one frame. Each part is a distance, so that their p-th
// powers add up to the p-th power of Total.
type Score struct {
	Total        float64 `json:"total"`
	Localisation float64 `json:"localisation"`
	False        float64 `json:"false"`
	Missed       float64 `json:"missed"`
}
