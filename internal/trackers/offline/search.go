package offline

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"faintrack/internal/infer/explain"
	"faintrack/internal/numeric/kernel"
	"faintrack/internal/text"
	"faintrack/internal/trackers"
	"faintrack/model"
	"faintrack/stages/link"
	"faintrack/stages/search"
)

// Searched says what was searched for targets that no single frame shows.
type Searched struct {
	// Frames counts those that were, and Skipped says why any were not.
	Frames  int    `json:"frames"`
	Skipped string `json:"skipped,omitempty"`
	// Added is the number of frames that were first added together, and Speed the highest, in cells a frame.
	Added int           `json:"frames_added,omitempty"`
	Speed float64       `json:"speed,omitempty"`
	Depth *search.Depth `json:"depth,omitempty"`
}

// String is what was searched, for people.
func (s *Searched) String() string {
	if s.Frames == 0 {
		return fmt.Sprintf("Did not search for fainter targets, since %s.", s.Skipped)
	}
	said := fmt.Sprintf("Searched %s for fainter targets, at up to %.2g cells a frame", text.Count(s.Frames, "frame"), s.Speed)
	if s.Added > 1 {
		said += fmt.Sprintf(", with each %d added together since their noise repeats", s.Added)
	}
	if s.Skipped != "" {
		said += "; in the rest " + s.Skipped
	}
	return said + "."
}

// FewestFrames make a path.
const FewestFrames = 4

// remainder is the frames of a window without the targets that are known, so many of them added together.
type remainder struct {
	*run
	frames []model.FrameInfo
	known  []link.Track
	sensor model.Sensor
	added  int
}

func (j Job) asksForSearch() bool { return j.Exhaustive || j.False > 0 || j.Plant > 0 }

// checkSearch comes before any work, if the user has had a say in the search.
func (j Job) checkSearch() error {
	if len(j.Recording.Times) < FewestFrames || !j.asksForSearch() && j.Config.Predict.MaxSpeed == nil {
		return nil
	}
	searcher, err := trackers.Searcher(j.Config.With(model.Learned{}), j.Recording.Rows, j.Recording.Columns)
	if err != nil {
		return err
	}
	return searcher.Check(j.Recording, j.Options)
}

// search is what hindsight calls for each window.
func (r *run) search(ctx context.Context, frames []model.FrameInfo, known []link.Track, crowd link.Crowd) ([]link.Track, error) {
	searched, first := &r.result.Searched, frames[0].Index == 0
	fresh := frames[len(frames)-1].Index + 1 - r.linked
	r.linked += fresh
	switch {
	case len(frames) < FewestFrames:
		searched.Skipped = "there are too few frames"
		return nil, nil
	case !r.asksForSearch() && !r.Config.Ingest.Proposals.Enabled:
		searched.Skipped = "the settings let targets be born only at known sites"
		return nil, nil
	case !r.asksForSearch() && wanders(crowd):
		searched.Skipped = "the targets are a crowd that keeps to no path"
		return nil, nil
	}

	rest := remainder{run: r, frames: frames, known: known, added: 1}
	if !r.Exhaustive && r.Plant == 0 {
		rest.added = worthOne(frames)
	}
	searcher, err := rest.searcher()
	if err != nil {
		return nil, err
	}
	options := r.Options
	options.Progress, options.Share = r.progress.searching, float64(fresh)/float64(len(r.Recording.Times))
	if !first {
		options.Plant = 0
	}
	found, err := searcher.Search(ctx, rest.recording(), options)
	if err != nil {
		return nil, err
	}
	searched.Frames, searched.Added, searched.Depth = searched.Frames+fresh, rest.added, cmp.Or(searched.Depth, found.Depth)
	searched.Speed = max(searcher.Stride[0], searcher.Stride[1]) / float64(rest.added)
	var tracks []link.Track
	for _, t := range found.Targets {
		tracks = append(tracks, rest.trackOf(t))
	}
	return tracks, nil
}

// wanders reports whether there is a crowd whose targets stray from a straight line by a good part of their width in the time
// of a short sum.
func wanders(c link.Crowd) bool {
	const many, frames = 8, 16
	strays := c.Diffusive*c.Step*c.Step*frames + (1-c.Diffusive)*c.Wobble*c.Wobble*frames*frames*frames/3
	return c.Count >= many && strays > c.Width*c.Width/4
}

// worthOne returns the odd number of frames that are worth about one, since their noise repeats.
func worthOne(frames []model.FrameInfo) int {
	const enough = 32 // sums must be left
	return max(1, min(int(math.Round(explain.WorthOne(explain.Repeat(frames)))), len(frames)/enough)-1)/2*2 + 1
}

func (r *remainder) searcher() (search.Searcher, error) {
	config := r.Config.With(r.result.Learned)
	if r.Config.Auto.Speed {
		config.Predict.MaxSpeed = nil
		config.Period *= float64(r.added)
	}
	searcher, err := trackers.Searcher(config, r.Recording.Rows, r.Recording.Columns)
	r.sensor, searcher.Spill, searcher.Known = searcher.Sensor, r.Filtered, len(r.known)
	if ingest := searcher.Ingest; config.Ingest.Polar { // only ingest has the picture in which the targets are known
		searcher.Ingest = func(broad bool) func(model.Frame) (model.FrameInfo, model.Pixels) {
			step := ingest(broad)
			return func(frame model.Frame) (model.FrameInfo, model.Pixels) {
				info, pixels := step(frame)
				for k := range r.added {
					r.hide(pixels, frame.Index*r.added+k)
				}
				return info, pixels
			}
		}
	}
	return searcher, err
}

func (r *remainder) hide(pixels model.Pixels, k int) {
	for i := range r.known {
		if t, age := &r.known[i], r.frames[k].Index-r.known[i].First; age >= 0 && age < len(t.Points) {
			link.Hide(pixels, r.sensor, t.Points[age])
		}
	}
}

// middle returns the frame that stands for a sum.
func (r *remainder) middle(sum int) *model.FrameInfo { return &r.frames[sum*r.added+r.added/2] }

func (r *remainder) recording() search.Recording {
	recording := search.Recording{Rows: r.Recording.Rows, Columns: r.Recording.Columns, Read: r.read}
	for sum := range len(r.frames) / r.added {
		frame := r.middle(sum)
		recording.Times = append(recording.Times, frame.Time)
		recording.Platforms = append(recording.Platforms, frame.Platform)
		if frame.Index < len(r.Recording.Pointings) {
			recording.Pointings = append(recording.Pointings, r.Recording.Pointings[frame.Index])
		}
	}
	return recording
}

// read returns the mean of the frames of a sum.
func (r *remainder) read(sum int) (mean model.Pixels, err error) {
	for k := sum * r.added; k < (sum+1)*r.added; k++ {
		pixels, err := r.raw.read(r.frames[k].Index)
		if err != nil {
			return nil, err
		}
		if !r.Config.Ingest.Polar {
			r.hide(pixels, k)
		}
		if mean == nil {
			mean = pixels
			continue
		}
		for i, v := range pixels {
			mean[i] += v
		}
	}
	if r.added > 1 {
		kernel.Scale(mean, 1/float32(r.added))
	}
	return mean, nil
}

// trackOf gives a target a point in each frame of its sums.
func (r *remainder) trackOf(t search.Target) link.Track {
	track := link.Track{First: r.frames[t.First*r.added].Index, Merit: link.Merit{SNR: t.SNR, ExpectedFalse: t.ExpectedFalse, Stacks: t.Stacks}}
	straight := model.Motion{Kind: model.ConstantVelocity}
	for k := t.First * r.added; k < (t.First+len(t.Points))*r.added; k++ {
		p, middle, frame := t.Points[k/r.added-t.First], r.middle(k/r.added), &r.frames[k]
		if frame != middle {
			p.State = middle.Camera.Pose.Then(frame.Camera.Pose.Inverse()).Carry(r.sensor.Grid, straight.Predict(p.State, frame.Time-middle.Time))
		}
		track.Points = append(track.Points, model.Bernoulli{Existence: p.Existence, State: p.State, Rate: max(0, p.Peak) * r.sensor.PSF.Area()})
	}
	return track
}
