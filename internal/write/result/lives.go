package result

import (
	"fmt"
	"math"

	"faintrack/internal/infer/measure"
	"faintrack/internal/runinfo"
	"faintrack/internal/write/report"
	"faintrack/model"
)

// lives sums up the measurements of each track, in the files' own units if they have any.
type lives struct {
	physical runinfo.Physical
	grid     model.Grid
	byID     map[int]*life
	// room is the number of fluxes that may still be kept for the report.
	room int
}

type life struct {
	// Displacements are over the ground.
	measure.Displacements
	// sum is that of so many fluxes. The curve has the time and the flux of one in stride.
	sum           float64
	count, stride int
	// frames counts those of its life.
	frames int
	curve  []model.Pair
	// These are its first and its last place in the sky.
	first, last fix
}

type fix struct {
	place   model.Pair
	seconds float64
	known   bool
}

func newLives(header runinfo.Header, grid model.Grid) *lives {
	const room = 100_000
	return &lives{header.Physical, grid, map[int]*life{}, room}
}

// add takes a track in a frame, and its row if it has one.
func (l *lives) add(frame *model.FrameInfo, c *model.Bernoulli, row *measure.Row, plates *plates) {
	one := l.byID[c.ID]
	if one == nil {
		one = &life{stride: 1}
		l.byID[c.ID] = one
	}
	one.frames++
	p, time, size := l.physical, frame.Time, l.grid.Cell
	if p.Step > 0 {
		time *= p.Step
	}
	if len(p.Skies) > 0 {
		column, row := l.grid.Locate(c.State.Position())
		if place := plates.at(frame, model.Pair{column, row}); !math.IsNaN(place[0]) {
			one.last = fix{place, time, true}
		}
		if !one.first.known {
			one.first = one.last
		}
	}
	if row == nil {
		return
	}
	if p.Unit != "" {
		size = p.Pixel
	}
	x, y := frame.Camera.Pose.Apply(row.At[0], row.At[1])
	one.Add(frame.Index, time, model.Pair{x * size[0], y * size[1]}, model.Pair{row.Sigma[0] * size[0], row.Sigma[1] * size[1]})
	if one.count%one.stride == 0 && l.room > 0 {
		l.room -= one.keep(model.Pair{time, row.Flux})
	}
	one.sum, one.count = one.sum+row.Flux, one.count+1
}

// keep adds to the curve, which it thins when that is long, and returns by how much that has grown.
func (l *life) keep(p model.Pair) int {
	const most = 512
	l.curve = append(l.curve, p)
	if len(l.curve) < most {
		return 1
	}
	for i := range most / 2 {
		l.curve[i] = l.curve[2*i]
	}
	l.curve, l.stride = l.curve[:most/2], 2*l.stride
	return 1 - most/2
}

// titles are the further ones of targets.csv.
func (l *lives) titles() string {
	p, titles := l.physical, ",flux,diffusion,exponent"
	if p.Unit != "" || p.Step > 0 {
		unit, per := p.Unit, "s"
		if unit == "" {
			unit = "px"
		}
		if p.Step == 0 {
			per = "frame"
		}
		titles += fmt.Sprintf(",diffusion_%s2_%s", unit, per)
	}
	if len(p.Skies) > 0 {
		titles += ",ra,dec,rate_arcsec_min,position_angle"
	}
	return titles
}

// summary has the values of a track for those.
func (l *lives) summary(id int) []float64 {
	p, one := l.physical, l.byID[id]
	if one == nil {
		one = new(life)
	}
	constant, exponent := one.Diffusion()
	own := constant
	if p.Unit != "" {
		own *= l.grid.Cell[0] * l.grid.Cell[1] / (p.Pixel[0] * p.Pixel[1])
	}
	if p.Step > 0 {
		own *= p.Step
	}
	values := []float64{short(one.sum / float64(one.count)), short(own), short(exponent)}
	if 3*one.count < one.frames { // those few are the ones that the noise has lifted
		values[0] = math.NaN()
	}
	if p.Unit != "" || p.Step > 0 {
		values = append(values, short(constant))
	}
	if len(p.Skies) > 0 {
		values = append(values, one.course(p.Step)...)
	}
	return values
}

// course returns its place half way between its first and its last, its rate, and the angle of that from north through east.
func (l *life) course(step float64) []float64 {
	unknown := math.NaN()
	if !l.first.known {
		return []float64{unknown, unknown, unknown, unknown}
	}
	half := runinfo.Offset(l.first.place, l.last.place)
	var middle model.Pair
	middle[0], middle[1] = runinfo.Sky{Tangent: runinfo.Tangent{Centre: l.first.place, Matrix: [2]model.Pair{{0.5, 0}, {0, 0.5}}}}.At(half)
	on := runinfo.Offset(middle, l.last.place)
	rate := 2 * 3600 * math.Hypot(on[0], on[1]) * 60 / (l.last.seconds - l.first.seconds)
	if step == 0 { // the files have no clock
		rate = unknown
	}
	return []float64{middle[0], middle[1], short(rate), short(math.Mod(math.Atan2(on[0], on[1])*180/math.Pi+360, 360))}
}

// curves returns those of a track, for the report.
func (l *lives) curves(id int) *report.Curves {
	one := l.byID[id]
	if one == nil || len(one.curve) == 0 {
		return nil
	}
	curves := &report.Curves{Light: one.curve, Displacement: one.Curve()}
	if one.first.known {
		curves.Sky = &one.first.place
	}
	return curves
}
