package measure

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"faintrack/model"
)

const side, frames, sky, deviation = 96, 60, 1000, 10.0

// look is a picture of unit flux.
type look func(dx, dy float64) float64

func gaussian(dx, dy float64) float64 { return math.Exp(-(dx*dx+dy*dy)/4.5) / (4.5 * math.Pi) }

func moffat(dx, dy float64) float64 { return 1.5 / (math.Pi * 10) * math.Pow(1+(dx*dx+dy*dy)/10, -2.5) }

func streak(dx, dy float64) (sum float64) {
	for along := -5.75; along < 6; along += 0.5 {
		sum += gaussian(dx-0.8*along, dy-0.6*along) / 24
	}
	return sum
}

type trial struct {
	look  look
	flux  float64
	shape model.Shape
	// twin is how far along x a second target is, and ceiling the highest value, if they are not 0. Stars puts a row of those in its way.
	twin, ceiling float64
	stars         bool
}

func place(frame int) model.Pair {
	return model.Pair{20 + 0.83*float64(frame), 40 + 0.21*float64(frame)}
}

// measure gives the measurer tracks that are off by half a cell, and returns the rows of the first target.
func (c trial) measure() (rows []Row) {
	r, m := rand.New(rand.NewPCG(1, 2)), New(model.Grid{Rows: side, Columns: side, Cell: model.Pair{1, 1}})
	var all []Frame
	for frame := range frames {
		at, pixels := place(frame), make(model.Pixels, side*side)
		for i := range pixels {
			x, y := float64(i%side), float64(i/side)
			v := sky + 0.5*x + c.flux*c.look(x-at[0], y-at[1])
			if c.twin != 0 {
				v += 2 * c.flux * c.look(x-at[0]-c.twin, y-at[1])
			}
			if c.stars {
				v += c.flux * c.look(math.Mod(x, 24)-12, y-48)
			}
			pixels[i] = float32(v + deviation*r.NormFloat64())
			if c.ceiling != 0 {
				pixels[i] = min(pixels[i], float32(c.ceiling))
			}
		}
		tracks := model.Tracks{Frame: model.FrameInfo{Index: frame, Camera: model.Camera{SceneRemoved: c.stars}}}
		for id, dx := range []float64{0, c.twin}[:1+min(1, int(c.twin))] {
			b := model.Bernoulli{ID: id + 1, Shape: c.shape}
			b.State.Mean[model.X], b.State.Mean[model.Y] = at[0]+dx+0.4, at[1]-0.3
			tracks.Components = append(tracks.Components, b)
		}
		all = append(all, m.Add(Input{Tracks: tracks, Point: model.Shape{Width: 1.3, Length: 1.3}, Pixels: pixels})...)
	}
	for _, f := range append(all, m.Finish()...) {
		if len(f.Rows) > 0 && f.Rows[0].ID == 1 {
			rows = append(rows, f.Rows[0])
		}
	}
	return rows
}

func TestFluxesAreTrueAndErrorsHonest(t *testing.T) {
	for name, c := range map[string]trial{
		"faint":           {look: gaussian, flux: 500},
		"dark":            {look: gaussian, flux: -3000, shape: model.Shape{Width: 1.5, Length: 1.5, Dark: true}},
		"with wide wings": {look: moffat, flux: 30000},
		"a streak":        {look: streak, flux: 8000, shape: model.Shape{Width: 1.5, Length: 3.7, Angle: 0.64}},
		"beside a twin":   {look: gaussian, flux: 3000, twin: 4},
		"over stars":      {look: gaussian, flux: 3000, stars: true},
		"saturated":       {look: gaussian, flux: 100000, ceiling: 4095},
	} {
		t.Run(name, func(t *testing.T) {
			rows := c.measure()
			if len(rows) != frames {
				t.Fatalf("there are %d rows", len(rows))
			}
			var fluxes []float64
			var squares float64
			for frame, r := range rows {
				fluxes = append(fluxes, r.Flux)
				squares += math.Pow((r.At[0]-place(frame)[0])/r.Sigma[0], 2) + math.Pow((r.At[1]-place(frame)[1])/r.Sigma[1], 2)
				if r.Saturated != (c.ceiling != 0) || !c.stars && r.Blended != (c.twin != 0) {
					t.Fatalf("frame %d has the row %+v", frame, r)
				}
			}
			mean, scatter := stat.MeanStdDev(fluxes, nil)
			pull := math.Sqrt(squares / (2 * frames))
			t.Logf("the flux is %.3f of the truth, its scatter %.2f of its error, and that of the places %.2f", mean/c.flux, scatter/rows[10].FluxError, pull)
			if math.Abs(mean-c.flux) > max(0.02*math.Abs(c.flux), 1.5*rows[10].FluxError*min(c.twin, 1)) || scatter > 1.5*rows[10].FluxError || pull > 1.5 || pull < 0.5 && c.ceiling == 0 {
				t.Fail()
			}
		})
	}
}

func TestNoiseAloneHasNoRows(t *testing.T) {
	if rows := (trial{look: gaussian}).measure(); len(rows) > 0 {
		t.Errorf("there are %d rows", len(rows))
	}
}

func TestATargetJustUnderTheLimitHasNoRowsFromItsLuckyFrames(t *testing.T) {
	noise := deviation * math.Sqrt(4*math.Pi*2.25) // of the matched filter's flux
	for _, snr := range []float64{2, 2.4, 2.7} {
		rows := trial{look: gaussian, flux: snr * noise}.measure()
		if len(rows) > frames/10 {
			t.Errorf("at an SNR of %g there are %d rows", snr, len(rows))
		}
	}
}

func TestDiffusionAllowsForTheErrorsOfPositionAndForGaps(t *testing.T) {
	const constant, sigma, interval = 0.02, 0.3, 2.0
	r := rand.New(rand.NewPCG(3, 4))
	var walk, run Displacements
	var at model.Pair
	for frame := range 20000 {
		step, time := math.Sqrt(2*constant*interval), interval*float64(frame)
		at = model.Pair{at[0] + step*r.NormFloat64(), at[1] + step*r.NormFloat64()}
		if frame%7 != 0 {
			walk.Add(frame, time, model.Pair{at[0] + sigma*r.NormFloat64(), at[1] + sigma*r.NormFloat64()}, model.Pair{sigma, sigma})
			run.Add(frame, time, model.Pair{time, 0}, model.Pair{})
		}
	}
	got, exponent := walk.Diffusion()
	if _, directed := run.Diffusion(); math.Abs(got/constant-1) > 0.05 || math.Abs(exponent-1) > 0.05 || math.Abs(directed-2) > 1e-9 {
		t.Errorf("the constant is %g and the exponent %g; that of a straight line is %g", got, exponent, directed)
	}
}
