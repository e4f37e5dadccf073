package result

import (
	"cmp"
	"fmt"
	"io"
	"math"

	"faintrack/internal/infer/measure"
	"faintrack/internal/read/date"
	"faintrack/internal/runinfo"
	"faintrack/internal/trackers"
	"faintrack/model"
)

// The files of measurements.
const (
	MeasurementsFile = "measurements.csv"
	StacksFile       = "stacks.csv"
)

// Source is what measuring needs of the input, besides its frames.
type Source struct {
	runinfo.Observation
	// Second reads the other channel of a frame, or is nil.
	Second func(frame int) (model.Pixels, error)
}

// measurements writes those of a run, a block of frames behind it.
type measurements struct {
	Source
	header   runinfo.Header
	grid     model.Grid
	measurer *measure.Measurer
	redraw   func(model.Frame) model.Pixels
	plates   *plates
	sheet    *Sheet
	// tracks is nil, unless it is for the measurements to say in which frames those were seen.
	tracks *trackSheet
	// stacks is nil unless there is a sky, since only astrometry has a use for them.
	stacks *Sheet
	// lives is nil if nothing sums the tracks up.
	lives  *lives
	hasSky bool
	values []float64
}

func (w *Writer) newMeasurements(header runinfo.Header) (_ *measurements, err error) {
	m := &measurements{Source: *cmp.Or(w.options.Source, &Source{Observation: runinfo.Observation{Counts: 1}}), header: header, grid: header.Config.Sensor(header.Rows, header.Columns).Grid, plates: newPlates(header.Physical.Skies)}
	m.measurer, m.redraw, m.hasSky = measure.New(m.grid), trackers.Redrawer(header.Config, header.Rows, header.Columns), len(header.Physical.Skies) > 0
	if w.options.Found != nil {
		m.tracks = w.tracks
	}
	if w.options.Found != nil || w.options.Report {
		m.lives = newLives(header, m.grid)
	}
	if w.options.Source == nil { // they are only for the report
		m.sheet = &Sheet{out: io.Discard}
		return m, nil
	}
	m.sheet, err = NewSheet(w.batch, MeasurementsFile, m.titles(""))
	if m.hasSky && err == nil {
		m.measurer.KeepStacks()
		m.stacks, err = NewSheet(w.batch, StacksFile, m.titles(",frames"))
	}
	return m, err
}

func (m *measurements) titles(more string) string {
	titles, p := "frame,id,x,y,sigma_x,sigma_y,flux,flux_error,width,saturated,blended", m.header.Physical
	add := func(due bool, names string) {
		if due {
			titles += names
		}
	}
	add(m.Second != nil, ",channel_flux,channel_flux_error")
	add(p.Step > 0, ",seconds")
	add(p.Unit != "", fmt.Sprintf(",x_%s,y_%[1]s", p.Unit))
	add(m.hasSky, ",ra,dec,sigma_ra,sigma_dec")
	add(m.Magnitudes, ",mag,mag_error")
	add(true, more)
	add(m.Dated, ",utc")
	return titles
}

func (m *measurements) add(moment runinfo.Moment, confirmed []model.Bernoulli) (err error) {
	if moment.Raw.Pixels == nil {
		return nil
	}
	frame := moment.Tracks.Frame
	frame.Proposals, frame.Spots = nil, nil
	in := measure.Input{Tracks: model.Tracks{Frame: frame}, Point: runinfo.PointIn(frame, m.header.Config), Pixels: m.redraw(moment.Raw)}
	for _, c := range confirmed {
		c.Hypotheses = nil
		if m.tracks != nil || runinfo.Seen(&c) {
			in.Tracks.Components = append(in.Tracks.Components, c)
		}
	}
	if m.Second != nil {
		if in.Other, err = m.Second(frame.Index); err != nil {
			return err
		}
		in.Other = m.redraw(model.Frame{Pixels: in.Other, Platform: frame.Platform})
	}
	return m.write(m.measurer.Add(in))
}

func (m *measurements) write(frames []measure.Frame) (err error) {
	// The first frames may have only later ones to borrow a sky from.
	for i := 0; i < len(frames) && m.plates.lender == nil; i++ {
		m.plates.note(&frames[i].Frame)
	}
	for i := range frames {
		f, rows := &frames[i], frames[i].Rows
		m.plates.note(&f.Frame)
		for k := range f.Components {
			c := &f.Components[k]
			c.Evidence = -1
			var row *measure.Row
			if len(rows) > 0 && rows[0].ID == c.ID {
				c.Evidence, row, rows = 1, &rows[0], rows[1:]
				row.Flux, row.FluxError = m.Counts*row.Flux, m.Counts*row.FluxError
				err = cmp.Or(err, m.row(m.sheet, &f.Frame, row))
			}
			if m.lives != nil {
				m.lives.add(&f.Frame, c, row, m.plates)
			}
		}
		if m.tracks != nil {
			m.tracks.plates.lender = m.plates.lender
			err = cmp.Or(err, m.tracks.add(f.Frame, f.Components))
		}
	}
	return err
}

// row writes one, with any more values before its date.
func (m *measurements) row(sheet *Sheet, frame *model.FrameInfo, r *measure.Row, more ...float64) error {
	p, g := m.header.Physical, m.grid
	v := append(m.values[:0], float64(frame.Index), float64(r.ID), g.Origin[0]+r.At[0]*g.Cell[0], g.Origin[1]+r.At[1]*g.Cell[1],
		short(r.Sigma[0]*g.Cell[0]), short(r.Sigma[1]*g.Cell[1]), short(r.Flux), short(r.FluxError), short(r.Width), flag(r.Saturated), flag(r.Blended))
	if m.Second != nil {
		v = append(v, short(m.Counts*r.Other), short(m.Counts*r.OtherError))
	}
	if p.Step > 0 {
		v = append(v, p.Origin+p.Step*frame.Time)
	}
	if p.Unit != "" {
		v = append(v, r.At[0]*p.Pixel[0], r.At[1]*p.Pixel[1])
	}
	if m.hasSky {
		place := m.plates.at(frame, r.At)
		x := runinfo.Offset(place, m.plates.at(frame, model.Pair{r.At[0] + r.Sigma[0], r.At[1]}))
		y := runinfo.Offset(place, m.plates.at(frame, model.Pair{r.At[0], r.At[1] + r.Sigma[1]}))
		v = append(v, place[0], place[1], short(3600*math.Hypot(x[0], y[0])), short(3600*math.Hypot(x[1], y[1])))
	}
	if m.Magnitudes {
		magnitude := cmp.Or(m.Shot(frame.Index).ZeroPoint, math.NaN()) - 2.5*math.Log10(r.Flux)
		v = append(v, short(magnitude), short(2.5/math.Ln10*r.FluxError/r.Flux+0*magnitude))
	}
	m.values = append(v, more...)
	if !m.Dated {
		return sheet.Row(m.values...)
	}
	return sheet.rowWith(m.values, date.Format(m.Shot(frame.Index).Middle))
}

// short rounds to six digits, and makes an infinity unknown.
func short(v float64) float64 {
	if v == 0 {
		return 0
	}
	scale := math.Pow10(5 - int(math.Floor(math.Log10(math.Abs(v)))))
	if scale < 1 {
		return math.Round(v) + 0*v
	}
	return math.Round(v*scale) / scale
}

func (m *measurements) finish() error {
	err := m.write(m.measurer.Finish())
	if m.stacks == nil {
		return err
	}
	for _, s := range m.measurer.Stacks() {
		s.Flux, s.FluxError, s.Other, s.OtherError = m.Counts*s.Flux, m.Counts*s.FluxError, math.NaN(), math.NaN()
		err = cmp.Or(err, m.row(m.stacks, &s.Frame, &s.Row, float64(s.Frames)))
	}
	return err
}
