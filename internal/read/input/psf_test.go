package input

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"faintrack/configs"
	"faintrack/internal/read/frames"
)

// sky is eight frames of noise with a deviation of 2 on a level of 100.
type sky struct {
	// Two spots move across it, with this sigma and matched-filter SNR.
	sigma, snr float64
	// hot pixels, of up to 60 deviations, stay in place, and as many again last one frame.
	hot  int
	seed uint64
}

func (s sky) save(t *testing.T) Options {
	const count, side = 8, 96
	random := rand.New(rand.NewPCG(s.seed, 1))
	values := make([]float32, count*side*side)
	for i := range values {
		frame, y, x := float64(i/side/side), float64(i/side%side), float64(i%side)
		v := random.NormFloat64()
		for _, start := range [][2]float64{{22.3, 25.1}, {60.6, 68.4}} {
			if d := math.Hypot(x-start[0]-1.37*frame, y-start[1]-0.21*frame); d < 5*s.sigma {
				v += s.snr / (s.sigma * math.SqrtPi) * math.Exp(-d*d/(2*s.sigma*s.sigma))
			}
		}
		values[i] = float32(100 + 2*v)
	}
	for range s.hot {
		cell, height := random.IntN(side*side), 10+110*random.Float32()
		for frame := range count {
			values[frame*side*side+cell] += height
			values[frame*side*side+random.IntN(side*side)] += height
		}
	}
	return Options{Frames: []string{saveStack(t, frames.Shape{Frames: count, Rows: side, Columns: side}, values)}}
}

func TestThePSFIsMeasuredWithinATenth(t *testing.T) {
	captureLog(t)
	for _, sigma := range []float64{0.7, 1, 1.5, 2.2, 3.3, 5} {
		for _, s := range []sky{{snr: 10}, {snr: 300}, {snr: 15, hot: 15}} {
			for s.seed = range uint64(3) {
				s.sigma = sigma
				if got := open(t, s.save(t)).Header().Config.PSF.Width[0]; math.Abs(got/sigma-1) > 0.1 {
					t.Errorf("%+v: the width is %v", s, got)
				}
			}
		}
	}
}

func TestNoiseAndHotPixelsHaveNoPSF(t *testing.T) {
	for _, s := range []sky{{}, {hot: 3}, {hot: 40}} {
		for s.seed = range uint64(3) {
			log := captureLog(t)
			if got := open(t, s.save(t)).Header().Config.PSF.Width[0]; got != 1.5 || !strings.Contains(log.String(), "give --psf") {
				t.Errorf("%+v: the width is %v, and the log is %q", s, got, log)
			}
		}
	}
}

func TestInspectReportsWhatWasDrawn(t *testing.T) {
	blank := Options{Frames: []string{mask(t, 2, float32(math.NaN()), 3, 3, float32(math.Inf(1)))}}
	for _, c := range []struct {
		options Options
		want    string
	}{
		{sky{sigma: 2, snr: 40}.save(t), `format +NPY.*float32.*8 frames × 96 rows × 96 columns.*noise +(1\.9|2\b).*bright.*--psf (1\.9\d?|2|2\.0\d)\n`},
		{sky{sigma: 2, snr: -40}.save(t), `--psf (1\.9\d?|2|2\.0\d) --dark\n`},
		{sky{}.save(t), `missing +0 pixels.*none stands out`},
		{blank, `range +3 to 3\n.*constant.*missing +2 pixels \(50%\)`},
	} {
		var report strings.Builder
		err := Inspect(t.Context(), &report, must(configs.Load("default")), c.options)
		if err != nil || !regexp.MustCompile("(?s)"+c.want).MatchString(report.String()) {
			t.Errorf("the report lacks %s: %v\n%s", c.want, err, &report)
		}
	}
}
