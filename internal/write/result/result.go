// Package result writes the files of a run: tracks.csv, tracks-smoothed.csv, measurements.csv, stacks.csv, targets.csv,
// camera.csv, score.csv, settings.yaml, summary.json, report.html and tracks.png. It imports nothing above write.
package result

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math/cmplx"
	"os"
	"path/filepath"

	"faintrack/internal/infer/learn"
	"faintrack/internal/runinfo"
	"faintrack/internal/trackers/advice"
	"faintrack/internal/trackers/offline"
	"faintrack/internal/write/atomicfile"
	"faintrack/internal/write/history"
	"faintrack/internal/write/report"
	"faintrack/model"
	"faintrack/stages/score"
)

const (
	tracksFile, tracksHeader = history.TracksFile, "frame,time,id,x,y,vx,vy,existence,rate,var_x,var_y,cov_xy"
	scoreFile, scoreHeader   = "score.csv", "frame,time,total,localisation,false,missed"
	cameraFile, cameraHeader = "camera.csv", "frame,time,x,y,roll,zoom,matched,field,gain"
	figureFile               = "tracks.png"
)

// The names of the report, of the summary and of the smoothed tracks.
const PageFile, SummaryFile, SmoothedFile = "report.html", "summary.json", "tracks-smoothed.csv"

// Options say which files are written, beyond those of every run.
type Options struct {
	Smooth bool
	// Report asks for the page and the figure, and Title is their heading.
	Report bool
	Title  string
	// Found is nil for a run. For a whole recording it must hold the result by the time of the commit.
	Found *offline.Result
	// Source is nil, unless each frame comes with its raw pixels and is to be measured.
	Source *Source
	// Log, unless it is nil, takes the rows of a live run as they come. The caller closes it.
	Log *history.Log
}

// Writer streams a run to disk. Without a log, earlier results stay as they are until Commit.
type Writer struct {
	dir       string
	unclaim   func()
	options   Options
	header    runinfo.Header
	batch     *atomicfile.Batch
	tracks    *trackSheet
	scores    *Sheet         // nil in a run with no truth
	smoothed  *smoothed      // nil unless it was asked for
	report    *report.Report // likewise
	measured  *measurements  // likewise
	camera    *Sheet         // nil unless the camera is followed
	grid      model.Grid
	fields    fieldLog
	adviser   *advice.Adviser
	ledger    *score.Ledger
	summary   Summary
	average   score.Average
	highestID int
}

// Create starts the files of a run in a folder. The writer must be discarded in the end.
func Create(dir string, header runinfo.Header, options Options) (*Writer, error) {
	batch, err := atomicfile.NewBatch(dir)
	unclaim := func() {} // a log has the claim already
	if err == nil && options.Log == nil {
		unclaim, err = atomicfile.Claim(dir)
	}
	if err != nil {
		return nil, err
	}
	w := &Writer{dir: dir, unclaim: unclaim, options: options, batch: batch, fields: newFieldLog(), summary: Summary{Version: summaryVersion}}
	w.tracks, err = w.newTrackSheet(tracksFile, header)
	if header.Scored && err == nil {
		w.scores, err = w.newSheet(scoreFile, scoreHeader)
		w.ledger = score.NewLedger(header.Config.Score)
	}
	if options.Smooth && err == nil {
		w.smoothed = &smoothed{scorer: score.New(header.Config.Score), show: func(tracks model.Tracks, score model.Score) {
			if w.report != nil {
				w.report.AddSmoothed(tracks, score)
			}
		}}
		w.smoothed.sheet, err = w.newTrackSheet(SmoothedFile, header)
	}
	if (options.Source != nil || options.Report && !header.Live) && err == nil {
		w.measured, err = w.newMeasurements(header)
	}
	if err == nil {
		err = w.adopt(header)
	}
	if err != nil {
		w.Discard()
		return nil, err
	}
	return w, nil
}

func (w *Writer) newSheet(name, header string) (*Sheet, error) {
	if log := w.options.Log; log != nil {
		return &Sheet{out: log.Sheet(name, header)}, nil
	}
	return NewSheet(w.batch, name, header)
}

// adopt takes the header of the frames to come. A report has one grid, so it starts again with another.
func (w *Writer) adopt(header runinfo.Header) (err error) {
	sensor := header.Config.Sensor(header.Rows, header.Columns)
	if w.options.Report && (w.report == nil || !w.report.Fits(header)) {
		w.report = report.New(w.options.Title, header)
		w.report.Found = w.options.Found
	} else if w.options.Report {
		w.report.Revise(header)
	}
	w.header, w.summary.Config = header, header.Config
	w.grid, w.adviser = sensor.Grid, advice.New(header.Config, sensor)
	w.tracks.adopt(header, w.options.Log)
	if w.smoothed != nil {
		w.smoothed.sheet.adopt(header, w.options.Log)
	}
	if w.followsCamera() && w.camera == nil {
		w.camera, err = w.newSheet(cameraFile, cameraHeader)
	}
	return err
}

func (w *Writer) followsCamera() bool {
	return w.header.Config.Ingest.Moving || w.header.Config.Auto.Scene
}

// Add writes the next frame. Only the report needs more of it than its result.
func (w *Writer) Add(m runinfo.Moment) (err error) {
	log := w.options.Log
	m.Raw.Platform = m.Tracks.Frame.Platform
	if m.Header != nil {
		err = w.adopt(*m.Header)
	}
	if log != nil && err == nil {
		m.Tracks, err = log.Place(m.Tracks)
		log.NoteSilence(m.Tracks.Frame, w.header.Sensing.Period)
	}
	if err != nil {
		return err
	}
	if w.report != nil {
		w.report.Add(m)
	}
	r := m.Result
	confirmed := r.Tracks.Confirmed()
	frame, time := float64(r.Tracks.Frame.Index), r.Tracks.Frame.Time
	if w.measured == nil || w.measured.tracks == nil {
		err = w.tracks.add(r.Tracks.Frame, confirmed)
	}
	if w.measured != nil {
		err = cmp.Or(err, w.measured.add(m, confirmed))
	}
	for _, c := range confirmed {
		if c.ID > w.highestID {
			w.highestID = c.ID
			w.summary.Tracks++
		}
	}
	if w.followsCamera() {
		err = cmp.Or(err, w.camera.addCamera(r.Tracks.Frame, w.grid))
		w.fields.add(r.Tracks.Frame)
		if learned := r.Tracks.Frame.Learned; w.hasScene(learned) && (learned.Frames == 0 || learned.Frames > learn.Settling) {
			w.fields.log()
		}
	}
	for _, hint := range w.adviser.Add(r.Tracks) {
		slog.Warn(hint)
	}
	if w.scores != nil {
		err = cmp.Or(err, w.scores.Row(frame, time, r.Score.Total, r.Score.Localisation, r.Score.False, r.Score.Missed))
		w.average.Add(r.Score)
		w.summary.Identity = new(w.ledger.Add(r.Tracks, r.Truth))
	}
	if w.smoothed != nil {
		err = cmp.Or(err, w.smoothed.add(w.header, r))
	}
	if log != nil && err == nil {
		err = log.Commit(r.Tracks.Frame, confirmed, r.Skipped)
	}

	s := &w.summary
	if s.Frames == 0 {
		s.FirstFrame = r.Tracks.Frame.Index
	}
	if s.DroppedComponents == 0 && r.Tracks.Dropped > 0 {
		slog.Warn("there are more components than predict.max_components, so the least likely are being dropped", "frame", r.Tracks.Frame.Index)
	}
	if f := r.Tracks.Frame; !f.Signs.Blank {
		s.Learned, s.StillSpots = f.Learned, f.Signs.Still
	}
	s.Frames++
	s.Points += len(confirmed)
	s.DroppedComponents, s.SkippedFrames = r.Tracks.Dropped, r.Skipped
	s.Seconds = r.Elapsed.Seconds()
	s.SecondsPerFrame = s.Seconds / float64(r.Tracks.Frame.Index+1)
	return err
}

// hasScene reports whether there is one to match frames to, as far as has been learned.
func (w *Writer) hasScene(learned model.Learned) bool {
	return w.header.Config.Ingest.Moving || learned.Scene
}

// addCamera writes what must be added to the position of the frame's middle to give that
// of the same ground in the first frame, and how the frame is turned and scaled about it. Then come
// whether it was matched, its field and its gain.
func (s *Sheet) addCamera(frame model.FrameInfo, grid model.Grid) error {
	pose, column, row := frame.Camera.Pose, float64(grid.Columns-1)/2, float64(grid.Rows-1)/2
	offset := pose.Move + pose.Turn*complex(column, row)
	matched := 1.0
	if frame.Camera.Unmatched {
		matched = 0
	}
	return s.Row(float64(frame.Index), frame.Time, real(offset)*grid.Cell[0], imag(offset)*grid.Cell[1], cmplx.Phase(1+pose.Turn), 1/cmplx.Abs(1+pose.Turn),
		matched, float64(frame.Camera.Field), frame.Camera.Gain)
}

// Frames returns the number of frames written so far.
func (w *Writer) Frames() int { return w.summary.Frames }

// Commit puts the files of a run that reached its end in place of any earlier ones.
func (w *Writer) Commit() (Summary, error) { return w.commit(".") }

// CommitPartial saves the frames so far of a run that stopped early, in a
// subfolder or, for ".", in place of any earlier files.
func (w *Writer) CommitPartial(subfolder string) (Summary, error) {
	w.summary.Partial = true
	return w.commit(subfolder)
}

func (w *Writer) commit(subfolder string) (Summary, error) {
	s, log := w.summary, w.options.Log
	if log != nil {
		t := log.Totals()
		s.FirstFrame, s.Frames, s.Tracks, s.Points = t.FirstFrame, t.Frames, t.Tracks, t.Points
		if t.Last != nil {
			s.MissingFrames = t.Last.Frame + 1 - t.FirstFrame - t.Frames
		}
		if w.summary.Frames == 0 && t.Frames > 0 {
			return s, nil // the earlier summary and report still hold
		}
	} else if subfolder == "." {
		if err := history.Protect(w.dir); err != nil {
			return s, err
		}
	}
	s.Partial, s.Hints = s.Partial || s.FirstFrame > 0 || s.MissingFrames > 0, w.adviser.Hints()
	if w.hasScene(s.Learned) {
		w.fields.log()
		s.Unmatched, s.Elsewhere = w.fields.spans()
	}
	if w.scores != nil {
		s.GOSPA = new(w.average.RMS())
	}
	if w.smoothed != nil {
		if err := w.smoothed.finish(&s); err != nil {
			return s, err
		}
	}
	if w.measured != nil {
		if err := w.measured.finish(); err != nil {
			return s, err
		}
		s.Credits = w.measured.Credits
	}
	if w.options.Found != nil {
		if err := w.addFindings(&s); err != nil {
			return s, err
		}
	}
	out, err := w.batch.Create(SummaryFile)
	if err != nil {
		return s, err
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(s); err != nil {
		return s, err
	}
	if err := w.batch.CommitTo(subfolder); err != nil {
		return s, err
	}
	dir := filepath.Join(w.dir, subfolder)
	for name, written := range map[string]bool{
		scoreFile: w.scores != nil, cameraFile: w.camera != nil, SmoothedFile: w.smoothed != nil, targetsFile: w.options.Found != nil,
		MeasurementsFile: w.options.Source != nil, StacksFile: w.measured != nil && w.measured.stacks != nil,
	} {
		if written || log != nil {
			continue
		}
		if err := removeStale(dir, name); err != nil {
			return s, err
		}
	}
	if err := w.replaceReport(dir, s); err != nil {
		return s, fmt.Errorf("the tracks are saved, but there is no report of them: %w", err)
	}
	return s, nil
}

// removeStale removes a file of an earlier run, which would pass for this run's.
func removeStale(dir, name string) error {
	if err := os.Remove(filepath.Join(dir, name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// replaceReport comes after the other files are in place, so that it cannot cost them.
func (w *Writer) replaceReport(dir string, s Summary) error {
	if err := cmp.Or(removeStale(dir, PageFile), removeStale(dir, figureFile)); err != nil || w.report == nil {
		return err
	}
	batch, err := atomicfile.NewBatch(dir)
	if err != nil {
		return err
	}
	defer batch.Discard()
	page, pageErr := batch.Create(PageFile)
	figure, err := batch.Create(figureFile)
	if err := cmp.Or(pageErr, err); err != nil {
		return err
	}
	w.report.Partial, w.report.Hints = s.Partial, append(w.adviser.Hints(), s.strays()...)
	if w.options.Log == nil {
		w.report.Tables = [2]string{filepath.Join(dir, tracksFile), filepath.Join(dir, SmoothedFile)}
	}
	if w.measured != nil {
		w.report.Curves = w.measured.lives.curves
	}
	if err := cmp.Or(w.report.WritePage(page), w.report.WriteFigure(figure)); err != nil {
		return err
	}
	return batch.Commit()
}

// Discard removes whatever has not been committed.
func (w *Writer) Discard() {
	w.batch.Discard()
	w.unclaim()
}
