package scene

import (
	"image"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

// slack is the rim around a mark's patch that lets it be shifted by a cell or so.
const slack = taps/2 + 1

// mark is a landmark as it is looked for.
type mark struct {
	// at is where the frame before showed it, and cells the patch around where it is expected.
	at    complex128
	cells image.Rectangle
	// picture is its detail, with slack, scaled so that the patch has unit energy. Scale did that.
	picture plane
	scale   float32
}

// marks returns some landmarks as a frame would show them after a step.
func (c *camera) marks(a *reference, landmarks []image.Point, step model.Similarity) []mark {
	marks, back := make([]mark, len(landmarks)), a.onto.Inverse()
	ahead := back.Then(step)
	for i, landmark := range landmarks {
		centre := nearest(ahead, landmark)
		// A turned mark is drawn just where it is expected, so that no error of interpolation can add up from frame to frame.
		patch, at := a.means.cut(c.around(landmark).Inset(-slack-detailRim)), complex(back.Apply(float64(landmark.X), float64(landmark.Y)))
		if step.Turn != 0 {
			onto, scratch := ahead.Inverse(), make([]float32, patch.columns+taps)
			for y := range patch.rows {
				a.means.sample(patch.row(y), scratch, centre.X-patch.columns/2, centre.Y-patch.rows/2+y, onto)
			}
			at = complex(step.Inverse().Apply(float64(centre.X), float64(centre.Y)))
		}
		picture := detail(patch, patch.bounds().Inset(detailRim))
		scale := float32(1 / math.Sqrt(picture.cut(picture.bounds().Inset(slack)).energy()+1e-70))
		kernel.Scale(picture.cells, scale)
		marks[i] = mark{at, c.around(centre), picture, scale}
	}
	return marks
}

// correlate returns the mark's normalised correlation with the frame for each shift within
// reach of a guess, and the detail of the frame that those cover.
func (m *mark) correlate(frame plane, guess image.Point, reach int) (scores, window plane) {
	window = detail(frame, m.cells.Add(guess).Inset(-reach))
	kernel.Scale(window.cells, m.scale)
	// As in detail, all the rows are filtered as one.
	side, shifts, columns := m.cells.Dx(), 2*reach+1, window.columns
	length := (shifts-1)*columns + shifts
	space := newPlane(shifts*columns, 5)
	negated, part, down, energies, ones := space.row(0)[:length], space.row(1)[:length], space.row(2), space.row(3)[:length], space.row(4)[:side]
	kernel.Fill(ones, 1)
	for k := range side {
		kernel.Blend(part, window.cells[k*columns:], 1, m.picture.row(slack + k)[slack:][:side])
		kernel.Subtract(negated, negated, part)
	}
	squares := slices.Clone(window.cells)
	kernel.Product(squares, squares)
	kernel.Blend(down, squares, columns, ones)
	kernel.Blend(energies, down, 1, ones)

	scores = newPlane(shifts, shifts)
	for y := range shifts {
		row := scores.row(y)
		for x, energy := range energies[y*columns:][:shifts] {
			// Ground that has faded to almost nothing is no match.
			score := -negated[y*columns+x] / float32(math.Sqrt(float64(energy+0.01)))
			if score > 0 && score < 2 {
				row[x] = score
			}
		}
	}
	return scores, window
}

// ballot is the shift on which the marks agree best.
type ballot struct {
	shift   image.Point
	quality float64 // the mean square of their correlations
	inside  bool    // not at the edge of the search
}

func vote(marks []mark, frame plane, guess image.Point, reach int) ballot {
	all := make([]plane, len(marks))
	parallel.Each(parallel.Workers(len(marks)*reach*reach*400), len(marks), func(_, i int) { all[i], _ = marks[i].correlate(frame, guess, reach) })
	sums := newPlane(2*reach+1, 2*reach+1)
	for _, scores := range all {
		for i, score := range scores.cells {
			sums.cells[i] += score * score / float32(len(marks))
		}
	}
	offset, quality := sums.summit()
	return ballot{guess.Add(offset), float64(quality), max(offset.X, -offset.X, offset.Y, -offset.Y) < reach}
}

// summit returns the highest cell's offset from the middle, and its value. Along an edge,
// or in a pattern, many shifts fit, and it prefers the shortest.
func (p plane) summit() (best image.Point, top float32) {
	var highest float32
	for i, v := range p.cells {
		offset := image.Pt(i%p.columns-p.columns/2, i/p.columns-p.rows/2)
		if favoured := v * float32(1-0.003*math.Sqrt(float64(offset.X*offset.X+offset.Y*offset.Y))); favoured > highest {
			best, top, highest = offset, v, favoured
		}
	}
	return best, top
}

// sighting is one landmark's move since the frame before.
type sighting struct {
	from, move complex128
	// xx, xy and yy are the inverse of the move's covariance. On an edge it is known across it alone.
	xx, xy, yy float64
	// gain is how much brighter the frame shows it.
	gain float64
}

// sight finds each mark near a shift, to a fraction of a cell.
func sight(marks []mark, frame plane, guess image.Point) (seen []sighting) {
	const reach, alike = 2, 0.5
	for i := range marks {
		m := &marks[i]
		if !m.cells.Add(guess).In(frame.bounds()) {
			continue
		}
		scores, window := m.correlate(frame, guess, reach)
		offset, score := scores.summit()
		if score < alike {
			continue
		}
		if s, ok := m.refine(window.cut(window.bounds().Inset(reach).Add(offset))); ok {
			centre := m.cells.Min.Add(m.cells.Size().Div(2)).Add(guess).Add(offset)
			s.from, s.move = m.at, s.move+complex(float64(centre.X), float64(centre.Y))-m.at
			seen = append(seen, s)
		}
	}
	return seen
}

// refine returns how far the mark lies from the middle of a patch, by Gauss-Newton steps on
// its place and its gain.
func (m *mark) refine(patch plane) (s sighting, ok bool) {
	const (
		steps = 3
		// So many cells of the detail share one's noise, and no landmark is surer than this, in cells.
		sharing, surest = 3, 0.02
	)
	side := patch.columns
	moved, scratch := newPlane(side+2, side+2), make([]float32, side+2+taps)
	var variance float64
	for range steps {
		for y := range moved.rows {
			m.picture.sample(moved.row(y), scratch, slack-1, slack-1+y, shift(-real(s.move), -imag(s.move)))
		}
		var tt, tf, ff, xx, xy, yy, xt, yt, xf, yf float64
		for y := range side {
			above, here, below := moved.row(y)[1:], moved.row(y+1), moved.row(y + 2)[1:]
			for x, value := range patch.row(y) {
				f, t, gx, gy := float64(value), float64(here[x+1]), float64(here[x+2]-here[x])/2, float64(below[x]-above[x])/2
				tt, tf, ff, xx, xy, yy = tt+t*t, tf+t*f, ff+f*f, xx+gx*gx, xy+gx*gy, yy+gy*gy
				xt, yt, xf, yf = xt+gx*t, yt+gy*t, xf+gx*f, yf+gy*f
			}
		}
		// A little damping keeps it from sliding along an edge.
		gain, damping := tf/tt, 0.02*(xx+yy)
		ex, ey, det := xf/gain-xt, yf/gain-yt, (xx+damping)*(yy+damping)-xy*xy
		s.move -= complex((yy+damping)*ex-xy*ey, (xx+damping)*ey-xy*ex) * complex(0.85/det, 0)
		if !(max(math.Abs(real(s.move)), math.Abs(imag(s.move))) < 1) {
			return s, false
		}
		variance = sharing*max(ff-gain*tf, 0)/(gain*gain*float64(len(patch.cells))) + surest*surest*(xx+yy)/2
		s.xx, s.xy, s.yy, s.gain = xx/variance, xy/variance, yy/variance, gain
	}
	return s, true
}
