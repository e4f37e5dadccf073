package wire

import (
	"cmp"
	"fmt"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// wireInfo is the body of the frames edge. Each belief carries it on.
type wireInfo struct {
	Time      float64           `msgpack:"time"`
	Noise     float64           `msgpack:"noise"`
	Observed  int               `msgpack:"observed"`
	Total     float64           `msgpack:"total"`
	Proposals table             `msgpack:"proposals,omitempty"`
	Promoted  table             `msgpack:"promoted,omitempty"`
	Spots     table             `msgpack:"spots,omitempty"`
	Dark      bool              `msgpack:"dark,omitempty"`
	Camera    *wireCamera       `msgpack:"camera,omitempty"`
	Repeat    float64           `msgpack:"repeat,omitempty"`
	Flashes   []float64         `msgpack:"flashes,omitempty"`
	Blank     bool              `msgpack:"blank,omitempty"`
	Peaks     int               `msgpack:"peaks,omitempty"`
	Troughs   int               `msgpack:"troughs,omitempty"`
	Lasting   bool              `msgpack:"lasting,omitempty"`
	Noiseless bool              `msgpack:"noiseless,omitempty"`
	Clear     int               `msgpack:"clear,omitempty"`
	Still     int               `msgpack:"still,omitempty"`
	Learned   *wireLearned      `msgpack:"learned,omitempty"`
	Platform  *runinfo.Platform `msgpack:"platform,omitempty"`
	Live      `msgpack:",inline"`
}

// Live is a model.Live, with its keys.
type Live struct {
	Epoch    int    `msgpack:"epoch,omitempty"`
	Begins   string `msgpack:"begins,omitempty"`
	Revision int    `msgpack:"revision,omitempty"`
	Revised  bool   `msgpack:"revised,omitempty"`
	Skipped  int    `msgpack:"skipped,omitempty"`
	Lost     bool   `msgpack:"lost,omitempty"`
}

type wireLearned struct {
	Frames int     `msgpack:"frames"`
	PSF    float64 `msgpack:"psf"`
	Dark   bool    `msgpack:"dark"`
	Scene  bool    `msgpack:"scene"`
	Motion string  `msgpack:"motion"`
	Speed  float64 `msgpack:"speed"`
}

type wireCamera struct {
	SceneRemoved bool           `msgpack:"scene_removed"`
	Locked       bool           `msgpack:"locked"`
	Lost         bool           `msgpack:"lost,omitempty"`
	Unmatched    bool           `msgpack:"unmatched,omitempty"`
	Field        int            `msgpack:"field,omitempty"`
	Gain         float64        `msgpack:"gain,omitempty"`
	Pose         wireSimilarity `msgpack:"pose"`
	Step         wireSimilarity `msgpack:"step"`
}

// wireSimilarity is the real and imaginary parts of a move, and then of a turn.
type wireSimilarity [4]float64

func toWireSimilarity(s model.Similarity) wireSimilarity {
	return wireSimilarity{real(s.Move), imag(s.Move), real(s.Turn), imag(s.Turn)}
}

func (w wireSimilarity) similarity() (s model.Similarity, err error) {
	const largest = 1e12
	for _, v := range w {
		err = cmp.Or(err, checkRange("camera", v, -largest, largest))
	}
	return model.Similarity{Move: complex(w[0], w[1]), Turn: complex(w[2], w[3])}, err
}

func toWireInfo(f model.FrameInfo) wireInfo {
	w := wireInfo{
		Time: f.Time, Noise: f.Noise, Observed: f.Observed, Total: f.Total, Dark: f.Dark,
		Repeat: f.Repeat, Blank: f.Signs.Blank, Peaks: f.Signs.Peaks, Troughs: f.Signs.Troughs, Lasting: f.Signs.Lasting, Noiseless: f.Signs.Noiseless, Clear: f.Signs.Clear, Still: f.Signs.Still, Live: Live(f.Live),
		Platform: ToPlatform(f.Platform),
	}
	if len(f.Proposals) > 0 {
		w.Proposals = proposalLayout.encode(f.Proposals, new([]byte), nil)
	}
	if len(f.Promoted) > 0 {
		w.Promoted = componentLayout.encode(f.Promoted, new([]byte), nil)
	}
	if len(f.Spots) > 0 {
		w.Spots = spotLayout.encode(f.Spots, new([]byte), nil)
	}
	if f.Learned != (model.Learned{}) {
		w.Learned = new(wireLearned(f.Learned))
	}
	if c := f.Camera; c != (model.Camera{}) {
		w.Camera = &wireCamera{c.SceneRemoved, c.Locked, c.Lost, c.Unmatched, c.Field, c.Gain, toWireSimilarity(c.Pose), toWireSimilarity(c.Step)}
	}
	if f.Flashes != (model.Flashes{}) {
		w.Flashes = f.Flashes[:]
	}
	return w
}

func (w wireInfo) FrameInfo(frame int) (model.FrameInfo, error) {
	f := model.FrameInfo{
		Index: frame, Time: w.Time, Noise: w.Noise, Observed: w.Observed, Total: w.Total, Dark: w.Dark,
		Repeat: w.Repeat, Signs: model.Signs{Blank: w.Blank, Peaks: w.Peaks, Troughs: w.Troughs, Lasting: w.Lasting, Noiseless: w.Noiseless, Clear: w.Clear, Still: w.Still}, Live: model.Live(w.Live),
		Platform: PlatformOf(w.Platform),
	}
	var err, promotedErr, spotsErr, poseErr, stepErr error
	if w.Proposals != nil {
		f.Proposals, err = proposalLayout.decode(w.Proposals, nil, nil)
	}
	if w.Promoted != nil {
		f.Promoted, promotedErr = componentLayout.decode(w.Promoted, nil, func(c *component) { mirror(&c.State) })
	}
	if w.Spots != nil {
		f.Spots, spotsErr = spotLayout.decode(w.Spots, nil, nil)
	}
	if w.Learned != nil {
		f.Learned = model.Learned(*w.Learned)
	}
	if w.Camera != nil {
		f.Camera.SceneRemoved, f.Camera.Locked, f.Camera.Lost = w.Camera.SceneRemoved, w.Camera.Locked, w.Camera.Lost
		f.Camera.Unmatched, f.Camera.Field, f.Camera.Gain = w.Camera.Unmatched, w.Camera.Field, w.Camera.Gain
		f.Camera.Pose, poseErr = w.Camera.Pose.similarity()
		f.Camera.Step, stepErr = w.Camera.Step.similarity()
	}
	if copy(f.Flashes[:], w.Flashes) < len(w.Flashes) {
		err = fmt.Errorf("it has %d rates of flashes, and the most is %d", len(w.Flashes), len(f.Flashes))
	}
	for _, rate := range f.Flashes {
		err = cmp.Or(err, checkRange("flashes", rate, 0, huge))
	}
	return f, cmp.Or(err, promotedErr, spotsErr, poseErr, stepErr, checkPlatform(w.Platform),
		checkRange("gain", f.Camera.Gain, 0, huge),
		checkRange("psf", f.Learned.PSF, 0, huge),
		checkRange("speed", f.Learned.Speed, 0, huge),
		checkRange("time", w.Time, -model.MaxTime, model.MaxTime),
		checkRange("noise", w.Noise, 0, huge),
		checkRange("total", w.Total, -huge, huge),
		checkRange("repeat", w.Repeat, 0, 1))
}

func DecodeInfo(m Message) (model.FrameInfo, error) {
	var w wireInfo
	if err := Unmarshal(m.Body, &w); err != nil {
		return model.FrameInfo{}, err
	}
	return w.FrameInfo(m.Frame)
}

func EncodeInfo(f model.FrameInfo) []byte { return Marshal(toWireInfo(f)) }

// Restore gives the frame of a belief its place in a live run, and ingest's judgement of it, which older stages drop.
func Restore(frame *model.FrameInfo, described model.FrameInfo) {
	if !frame.Live.Lost && !described.Live.Lost {
		frame.Live, frame.Platform = described.Live, described.Platform
		frame.Camera.Unmatched, frame.Camera.Field, frame.Camera.Gain = described.Camera.Unmatched, described.Camera.Field, described.Camera.Gain
	}
}
