// Package report shows a run to people: as a page that needs no other file, and as a figure. It imports nothing
// above write.
//
// A report has a fixed budget, however long its run is. When that is spent, it
// keeps half as many frames of the whole run or, if it is rolling, forgets the
// oldest. Positions are held in cells, with (0, 0) at the centre of the first.
package report

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"faintrack/internal/read/sensor"
	"faintrack/internal/runinfo"
	"faintrack/internal/trackers"
	"faintrack/internal/trackers/offline"
	"faintrack/model"
)

// The budget. At their largest, the parts come to less than 30 MB of page.
const (
	maxFrames       = 500
	maxPixels       = 32 << 20 // in all the pictures
	maxPictureBytes = 10_000_000
	maxPoints       = 100_000 // of the truth and either set of tracks
	maxPaths        = 4000    // of tracks, and again of truth
	maxScores       = 2000
)

// Report gathers what is shown of a run.
type Report struct {
	// Partial says that the run was not followed from its start to its end.
	Partial bool
	Hints   []string // the adviser's, which head the notes
	// Found is nil, unless the tracks are those of a whole recording.
	Found *offline.Result
	// Curves, unless it is nil, returns those of a track, or nil.
	Curves func(id int) *Curves
	// Tables has the paths of the CSV files of the tracks and of the smoothed ones, if they hold just these frames.
	Tables [2]string

	title   string
	header  runinfo.Header
	sensor  model.Sensor
	camera  *camera
	redraw  func(model.Frame) model.Pixels
	rolling bool

	// The run is covered from first to latest, which is -1 before any frame.
	first, latest int
	// One frame in frameStep is kept, and the positions of one in pointStep.
	// Both are powers of two, and every kept frame has its positions.
	frameStep, pointStep int

	frames                  []frame
	tracks, smoothed, truth paths
	// A speed of a cell a unit of time is shown as perCell, in speedUnit.
	perCell                model.Pair
	speedUnit              string
	scores, smoothedScores scores
	// area is that of the PSF in the latest frame.
	area float64
	// skipped says that the frames before the latest were not seen.
	skipped     bool
	prepared    bool // the pixels are ingest's, and not raw
	intensities bool // the tracker works with them, and not with amplitudes
}

// New returns a report of a whole run.
func New(title string, header runinfo.Header) *Report {
	config := header.Config
	optics := config.Sensor(header.Rows, header.Columns)
	r := &Report{
		title: title, header: header, sensor: optics, camera: newCamera(optics.Grid, config.Ingest.Dark),
		latest: -1, frameStep: 1, pointStep: 1, scores: scores{step: 1}, smoothedScores: scores{step: 1}, redraw: trackers.Redrawer(config, header.Rows, header.Columns),
	}
	r.perCell, r.speedUnit = r.speedScale()
	return r
}

// NewRolling returns a report of a run's latest frames, and the most that it holds.
func NewRolling(title string, header runinfo.Header) (_ *Report, span int) {
	r := New(title, header)
	r.rolling = true
	return r, r.capacity()
}

// Fits reports whether the frames of another revision of a live run can be added.
func (r *Report) Fits(h runinfo.Header) bool {
	return h.Rows == r.header.Rows && h.Columns == r.header.Columns && h.Config.Ingest.Polar == r.header.Config.Ingest.Polar &&
		h.Config.Sensor(h.Rows, h.Columns).Grid == r.sensor.Grid && h.Config.Tracker == r.header.Config.Tracker
}

// Revise takes a header that fits, for the frames to come.
func (r *Report) Revise(h runinfo.Header) {
	r.header, r.sensor = h, h.Config.Sensor(h.Rows, h.Columns)
	r.perCell, r.speedUnit = r.speedScale()
}

// Title names a run after its files or, if it has none, after its configuration.
// It leaves out the folders, because reports get passed on, but for one that is needed to tell runs apart.
func Title(files []string, config string) string {
	switch {
	case len(files) == 0:
		return filepath.Base(config)
	case len(files) > 1:
		return fmt.Sprintf("%s and %d more", filepath.Base(files[0]), len(files)-1)
	case sensor.IsLive(files):
		return sensor.Redact(files[0])
	case files[0] == "-":
		return "standard input"
	}
	name := filepath.Base(files[0])
	if whole, err := filepath.Abs(files[0]); err == nil && commonName.MatchString(name) {
		return filepath.Base(filepath.Dir(whole)) + "/" + name
	}
	return name
}

var commonName = regexp.MustCompile(`(?i)^(frames?|images?|imgs?|pictures|data|raw|lights?|stack|input|fits|png|tiff?|\*|\.)(\.\w+)?$`)

// capacity is the number of frames that there is room for, if they compress well.
func (r *Report) capacity() int { return min(maxFrames, maxPixels/len(r.camera.binned)) }

// Add takes in the next frame. It shows the raw pixels, or else ingest's, or else
// none, and keeps neither.
func (r *Report) Add(m runinfo.Moment) {
	info := m.Tracks.Frame
	if r.latest < 0 {
		r.begin(info.Index)
	}
	r.skipped, r.latest = r.rolling && info.Index > r.latest+1, info.Index
	r.intensities = r.intensities || info.Observed > 0

	config := r.header.Config.With(info.Learned)
	r.camera.dark, r.area = config.Ingest.Dark, config.Sensor(r.header.Rows, r.header.Columns).PSF.Area()
	pixels := r.pixelsOf(m)
	if r.onStep(info.Index, r.frameStep) {
		f := frame{Index: info.Index, Time: info.Time, Sky: r.skyOf(info.Index), picture: r.camera.take(pixels, r.prepared)}
		if m.Raw.Pixels != nil && len(m.Pixels) == r.sensor.Grid.Cells() && r.header.Config.MayRemoveScene() {
			f.Seen = new(r.camera.take(m.Pixels, true))
		}
		if pose := info.Camera.Pose; r.header.Config.Ingest.Moving || r.header.Config.Auto.Scene || info.Platform.Located {
			f.Pose = []float32{narrow(real(pose.Move)), narrow(imag(pose.Move)), narrow(real(pose.Turn)), narrow(imag(pose.Turn))}
		}
		r.frames = append(r.frames, f)
	}
	r.addPaths(m.Result, pixels)
	if r.header.Scored {
		r.scores.add(info.Index, m.Score)
	}
	if r.rolling {
		r.forget()
	} else {
		r.thin()
	}
}

// begin takes no pictures that a run of known length is sure to have no room for.
func (r *Report) begin(first int) {
	r.first = first
	for !r.rolling && r.header.Frames-first > r.frameStep*r.capacity() {
		r.frameStep *= 2
	}
}

func (r *Report) onStep(frame, step int) bool { return (frame-r.first)%step == 0 }

func (r *Report) pixelsOf(m runinfo.Moment) model.Pixels {
	if m.Raw.Pixels == nil {
		r.prepared = r.prepared || m.Pixels != nil
		return m.Pixels
	}
	m.Raw.Platform = m.Tracks.Frame.Platform
	return r.redraw(m.Raw)
}

func (r *Report) addPaths(result runinfo.Result, pixels model.Pixels) {
	grid, index := r.sensor.Grid, result.Tracks.Frame.Index
	keep := r.onStep(index, r.pointStep)
	for _, c := range result.Tracks.Confirmed() {
		p := r.pointOf(result.Tracks.Frame, &c)
		path := r.tracks.extend(c.ID, p, keep)
		if path == nil {
			continue
		}
		path.older = path.older || path.frames == 1 && r.skipped
		if r.addSpeed(&path.travel, &c, p, result.Tracks.Frame.Time); pixels != nil && r.Found == nil {
			path.stack.add(r.sensor, pixels, p)
		}
	}
	for _, target := range result.Truth {
		r.truth.extend(target.ID, pointAt(result.Tracks.Frame, grid, target.Position), keep)
	}
	r.tracks.makeRoom(index)
	r.truth.makeRoom(index)
}

func (r *Report) pointOf(frame model.FrameInfo, c *model.Bernoulli) point {
	p := trackPoint(frame, r.sensor.Grid, c)
	if !r.intensities {
		p.strength /= float32(r.area)
	}
	return p
}

// AddSmoothed takes in a frame that has been added before, as hindsight has it.
func (r *Report) AddSmoothed(tracks model.Tracks, score model.Score) {
	if tracks.Frame.Index < r.first || r.latest < 0 {
		return
	}
	for i := range tracks.Components {
		c := &tracks.Components[i]
		p := r.pointOf(tracks.Frame, c)
		if path := r.smoothed.extend(c.ID, p, r.onStep(tracks.Frame.Index, r.pointStep)); path != nil {
			r.addSpeed(&path.travel, c, p, tracks.Frame.Time)
		}
	}
	if r.header.Scored {
		r.smoothedScores.add(tracks.Frame.Index, score)
	}
	r.smoothed.makeRoom(tracks.Frame.Index)
	r.thin()
}

func (r *Report) tooManyPoints() bool {
	return max(r.tracks.points, r.smoothed.points)+r.truth.points > maxPoints
}

func (r *Report) tooManyFrames() bool {
	return len(r.frames) > r.capacity() || r.pictureBytes() > maxPictureBytes
}

func (r *Report) pictureBytes() (size int) {
	for _, f := range r.frames {
		if size += len(f.JPEG); f.Seen != nil {
			size += len(f.Seen.JPEG)
		}
	}
	return size
}

// thin comes back within the budget by keeping fewer frames of the whole run.
func (r *Report) thin() {
	for r.tooManyPoints() {
		r.pointStep *= 2
		offStep := func(frame int) bool { return !r.onStep(frame, r.pointStep) }
		r.tracks.drop(offStep)
		r.smoothed.drop(offStep)
		r.truth.drop(offStep)
	}
	for r.tooManyFrames() || r.frameStep < r.pointStep {
		r.frameStep *= 2
		r.frames = slices.DeleteFunc(r.frames, func(f frame) bool { return !r.onStep(f.Index, r.frameStep) })
	}
	r.scores.thin()
	r.smoothedScores.thin()
}

// forget comes back within the budget by dropping the oldest frames.
func (r *Report) forget() {
	for r.tooManyPoints() || r.tooManyFrames() {
		r.frames = slices.Delete(r.frames, 0, len(r.frames)/8+1)
		r.first = r.frames[0].Index
		r.tracks.forget(r.first)
		r.truth.forget(r.first)
		r.scores.forget(r.first)
	}
}
