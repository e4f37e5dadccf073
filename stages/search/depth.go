package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

const (
	fewestPlanted = 10
	// Targets are planted between these SNRs, of the ideal sum over all the frames.
	faintestPlanted, brightestPlanted = 3.0, 36.0
	// plantWidths is the side of the square, in PSF widths, that each has to itself.
	plantWidths = 32
)

// Depth says how faint a target the search finds. Its brightness is the peak of a target that moves
// straight through all the frames, in units of the noise of a quiet one.
type Depth struct {
	Planted int `json:"planted"`
	// Half and Most are where 50% and 90% of the planted targets came back. Each is nil if that was never so.
	Half *float64 `json:"peak_50"`
	Most *float64 `json:"peak_90"`
	// Noise turns a brightness into the sensor's units, and SNR into that of the ideal sum over all the frames.
	Noise float64 `json:"noise"`
	SNR   float64 `json:"snr_per_peak"`
	// Curve has the share that came back at each of some brightnesses, as pairs of brightness and share.
	Curve [][2]float64 `json:"curve"`
}

// String is the depth for people.
func (d *Depth) String() string {
	at := func(share int, peak *float64) string {
		if peak == nil {
			return fmt.Sprintf("%d%% did not come back at any peak up to %.2g times the noise", share, brightestPlanted/d.SNR)
		}
		return fmt.Sprintf("%d%% came back at a peak of %.2g times the noise (%.3g in the frames' units; SNR %.1f)", share, *peak, *peak*d.Noise, *peak*d.SNR)
	}
	return fmt.Sprintf("Of %d planted targets, %s, and %s.", d.Planted, at(50, d.Half), at(90, d.Most))
}

// plant is a target that is added to the frames. Its place is on the ground, in cells, in the middle of the recording.
type plant struct {
	at, velocity model.Pair
	peak         float64
	found        bool
}

// plantings returns the number of passes over which the plants are spread, so that they hardly meet.
func (j *job) plantings() int {
	width := j.Sensor.PSF.Width
	room := max(2, int(float64(j.Sensor.Grid.Cells())/(plantWidths*plantWidths*max(width[0], 1)*max(width[1], 1))))
	return (j.Plant + room - 1) / room
}

// sound plants targets in the raw frames, searches those, and sees which come back.
func (j *job) sound(ctx context.Context, frames []model.FrameInfo, chance chance) (*Depth, error) {
	depth := &Depth{Planted: j.Plant, Noise: j.quiet, SNR: math.Sqrt(j.Sensor.Energy() * float64(len(frames)))}
	plants, passes := j.drawPlants(frames, depth.SNR), j.plantings()
	for pass := range passes {
		var some []*plant
		for i := pass; i < len(plants); i += passes {
			some = append(some, &plants[i])
		}
		var pixels model.Pixels
		c, seen, err := j.prepare(ctx, func(frame int) (model.Pixels, error) {
			raw, err := j.recording.Read(frame)
			if pixels = append(pixels[:0], raw...); len(pixels) == j.Sensor.Grid.Cells() {
				j.addPlants(pixels, some, frames[frame], depth.Noise)
			}
			return pixels, err
		})
		if err != nil {
			return nil, err
		}
		found, err := j.find(ctx, c, seen)
		if err != nil {
			return nil, err
		}
		found = chance.accept(found)
		for _, p := range some {
			p.found = slices.ContainsFunc(found, func(one candidate) bool { return j.follows(one, seen, p, frames) })
		}
	}
	depth.fit(plants)
	return depth, nil
}

// drawPlants returns them from the faintest to the brightest. They stay in view as far as their speeds allow.
func (j *job) drawPlants(frames []model.FrameInfo, snrPerPeak float64) []plant {
	random, grid, plants := rand.New(rand.NewPCG(1, 2)), j.Sensor.Grid, make([]plant, j.Plant)
	length := j.times[len(j.times)-1]
	for i := range plants {
		p := &plants[i]
		p.peak = faintestPlanted / snrPerPeak * math.Pow(brightestPlanted/faintestPlanted, (float64(i)+0.5)/float64(len(plants)))
		speed := 0.15 + 0.85*random.Float64()
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		for axis, cells := range [2]float64{float64(grid.Columns - 1), float64(grid.Rows - 1)} {
			p.velocity[axis] = speed * [2]float64{cos, sin}[axis] * min(j.Stride[axis], 0.8*cells/length)
			margin := math.Abs(p.velocity[axis]) * length / 2
			p.at[axis] = margin + (cells-2*margin)*random.Float64()
		}
		p.at[0], p.at[1] = frames[len(frames)/2].Camera.Pose.Apply(p.at[0], p.at[1])
	}
	return plants
}

// place returns the column and row at which a frame shows a plant.
func (j *job) place(p *plant, frame model.FrameInfo) (column, row float64) {
	since := j.times[frame.Index] - j.times[len(j.times)-1]/2
	return frame.Camera.Pose.Inverse().Apply(p.at[0]+since*p.velocity[0], p.at[1]+since*p.velocity[1])
}

func (j *job) addPlants(pixels model.Pixels, plants []*plant, frame model.FrameInfo, noise float64) {
	if noise *= cmp.Or(frame.Camera.Gain, 1); j.Dark { // cloud dims them too
		noise = -noise
	}
	grid, psf := j.Sensor.Grid, j.Sensor.PSF
	for _, p := range plants {
		column, row := j.place(p, frame)
		cells := cluster.Window(grid, column, row, psf.Reach(0.002))
		for y := cells.Min.Y; y < cells.Max.Y; y++ {
			for x := cells.Min.X; x < cells.Max.X; x++ {
				pixels[y*grid.Columns+x] += float32(noise * p.peak * psf.At(float64(x)-column, float64(y)-row))
			}
		}
	}
}

// follows reports whether a path is on a plant for half of the frames that show it.
func (j *job) follows(one candidate, seen []model.FrameInfo, p *plant, frames []model.FrameInfo) bool {
	const near = 2.5 // PSF widths
	grid, width := j.Sensor.Grid, j.Sensor.PSF.Width
	shown, met := 0, 0
	for k, frame := range frames {
		column, row := j.place(p, frame)
		if !grid.Contains(grid.Position(column, row)) {
			continue
		}
		if shown++; k >= one.First && k < one.End() {
			at := one.Points[k-one.First].At()
			x, y := seen[k].Camera.Pose.Inverse().Apply(at[0]*j.lattice.Step[0], at[1]*j.lattice.Step[1])
			if math.Hypot((x-column)/max(width[0], 1), (y-row)/max(width[1], 1)) < near {
				met++
			}
		}
	}
	return 2*met > shown
}

// fit draws a logistic curve through the plants' fates. It levels off below 1 where some of the ground hides any target.
func (d *Depth) fit(plants []plant) {
	for bin := range slices.Chunk(plants, max(5, (len(plants)+15)/16)) {
		var logPeak, found float64
		for _, p := range bin {
			if logPeak += math.Log(p.peak); p.found {
				found++
			}
		}
		d.Curve = append(d.Curve, [2]float64{math.Exp(logPeak / float64(len(bin))), found / float64(len(bin))})
	}
	logistic := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	// The parameters are the log of the middle, the log of the width, and the log odds of the top.
	cost := func(x []float64) float64 {
		sum := (x[1]+2.3)*(x[1]+2.3)/2 + (x[2]-4)*(x[2]-4)/8 // a few plants leave these open
		for _, p := range plants {
			share := logistic(x[2]) * logistic((math.Log(p.peak)-x[0])/math.Exp(x[1]))
			if !p.found {
				share = 1 - share
			}
			sum -= math.Log(share + 1e-9)
		}
		return sum
	}
	missed := len(slices.DeleteFunc(slices.Clone(plants), func(p plant) bool { return p.found }))
	best, err := optimize.Minimize(optimize.Problem{Func: cost}, []float64{math.Log(plants[min(missed, len(plants)-1)].peak), -2, 3}, nil, &optimize.NelderMead{SimplexSize: 0.3})
	if err != nil {
		return
	}
	x := best.X
	where := func(share float64) *float64 {
		if peak := math.Exp(x[0] - math.Exp(x[1])*math.Log(logistic(x[2])/share-1)); peak <= plants[len(plants)-1].peak {
			return &peak
		}
		return nil
	}
	d.Half, d.Most = where(0.5), where(0.9)
}
