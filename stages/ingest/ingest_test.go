package ingest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"faintrack/internal/infer/learn"
	"faintrack/model"
)

var automatic = Settings{Block: 32, Unskew: true, BinsPerCell: 1, Proposals: Proposals{Enabled: true, Threshold: 6}}

func ingester(settings Settings, rows, columns int) *Ingester {
	sensor := model.Sensor{Period: 1, Grid: model.Grid{Cell: model.Pair{1, 1}}, PSF: model.PSF{Shape: model.GaussianShape, Width: model.Pair{1.5, 1.5}}}
	sensor.Grid.Rows, sensor.Grid.Columns = settings.Size(rows, columns)
	return New(settings, sensor, rows, columns)
}

func frame(rows, columns int, value func(x, y float64) float64) model.Frame {
	pixels := make(model.Pixels, rows*columns)
	for i := range pixels {
		pixels[i] = float32(value(float64(i%columns), float64(i/columns)))
	}
	return model.Frame{Pixels: pixels}
}

func spot(dx, dy float64) float64 { return math.Exp(-(dx*dx + dy*dy) / (2 * 1.5 * 1.5)) }

func TestIntensityFollowsItsFormula(t *testing.T) {
	nan := float32(math.NaN())
	settings := Settings{Background: new(10.0), Noise: new(2.0), Block: 32, Intensity: Intensity{Power: 2, Scale: 3, Quantum: 0.5}}
	info, got := ingester(settings, 1, 5).Step(model.Frame{Pixels: model.Pixels{4, 11, 14, nan, float32(math.Inf(1))}})
	if !slices.Equal(got[:3], model.Pixels{0, 0.5, 12}) || got[3] == got[3] || got[4] == got[4] || info.Observed != 3 || info.Total != 12.5 {
		t.Errorf("got %v and %+v", got, info)
	}
}

func TestNoiseOfAnyKindComesOutStandard(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, value := range map[string]func(x, y float64) float64{
		"sloping":     func(x, y float64) float64 { return 500 + 3*x - y*y/50 + 7*random.NormFloat64() },
		"Rayleigh":    func(_, _ float64) float64 { return math.Sqrt(random.ExpFloat64()) },
		"exponential": func(_, _ float64) float64 { return 1e-9 * random.ExpFloat64() },
	} {
		info, pixels := ingester(automatic, 200, 250).Step(frame(200, 250, value))
		var values []float64
		for _, v := range pixels {
			if v == v {
				values = append(values, float64(v))
			}
		}
		mean, deviation := stat.MeanStdDev(values, nil)
		if skew := stat.Skew(values, nil); math.Abs(mean) > 0.03 || math.Abs(deviation-1) > 0.06 || math.Abs(skew) > 0.3 || len(info.Proposals) > 0 {
			t.Errorf("%s: mean %.3f, deviation %.3f, skewness %.3f and %d proposals", name, mean, deviation, skew, len(info.Proposals))
		}
	}
}

func TestProposalsArePeaksBetweenCellsStrongestFirst(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	info, _ := ingester(automatic, 100, 90).Step(frame(100, 90, func(x, y float64) float64 {
		return random.NormFloat64() + 20*spot(x-10.3, y-31.6) + 40*spot(x-70.5, y-64)
	}))
	if len(info.Proposals) != 2 {
		t.Fatalf("got %v", info.Proposals)
	}
	for i, want := range []model.Proposal{{Position: model.Pair{70.5, 64}, Strength: 40 * 2.66}, {Position: model.Pair{10.3, 31.6}, Strength: 20 * 2.66}} {
		got := info.Proposals[i]
		if math.Hypot(got.Position[0]-want.Position[0], got.Position[1]-want.Position[1]) > 0.15 || math.Abs(got.Strength/want.Strength-1) > 0.15 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestPolarEchoesLandWhereTheyPoint(t *testing.T) {
	const azimuths, ranges, centre = 720, 200, 49.5
	settings := automatic
	settings.Polar, settings.BinsPerCell = true, 4
	// Dead ahead, where the azimuths wrap; to starboard; and astern to port.
	for _, want := range []model.Pair{{centre, centre - 30}, {centre + 40, centre}, {centre - 6, centre + 8}} {
		info, pixels := ingester(settings, azimuths, ranges).Step(frame(azimuths, ranges, func(bin, spoke float64) float64 {
			sin, cos := math.Sincos((spoke + 0.5) * 2 * math.Pi / azimuths)
			return math.Round(100 * spot(centre+(bin+0.5)/4*sin-want[0], centre-(bin+0.5)/4*cos-want[1]))
		}))
		if got := info.Proposals; len(got) != 1 || math.Hypot(got[0].Position[0]-want[0], got[0].Position[1]-want[1]) > 0.05 || pixels[0] == pixels[0] {
			t.Errorf("got %v and a corner of %g, want %v and NaN", got, pixels[0], want)
		}
	}
}

func TestRecalledMemoryCarriesOnExactly(t *testing.T) {
	for _, settings := range []Settings{{}, {ClutterFrames: 5}, {Moving: true}, {Moving: true, Spots: true, Learn: learn.Open{Sign: true, Scene: true, Motion: true, Speed: true, PSF: true}}} {
		settings.Block, settings.Proposals = 32, Proposals{Enabled: true, Threshold: 3}
		random := rand.New(rand.NewPCG(3, 3))
		first, second := ingester(settings, 70, 90), ingester(settings, 70, 90)
		var info model.FrameInfo
		for k := range 40 {
			if err := second.Recall(first.Memory()); err != nil {
				t.Fatalf("with %+v, frame %d: %v", settings, k, err)
			}
			flashX, flashY := 90*random.Float64(), 70*random.Float64()
			f := frame(70, 90, func(x, y float64) float64 {
				value := random.NormFloat64() + 30*spot(x-flashX, y-flashY)
				if u, v := x+1.3*float64(k), y+0.001*float64(k)*x; settings.RemovesScene() {
					value += 9 * math.Sin(u/2+3*math.Sin(v/5)) * math.Sin(v/2.2+2*math.Sin(u/7))
				}
				return value
			})
			f.Time = float64(k)
			var pixels model.Pixels
			info, pixels = first.Step(f)
			again, pixelsAgain := second.Step(f)
			same := func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) }
			if !reflect.DeepEqual(info, again) || !slices.EqualFunc(pixels, pixelsAgain, same) {
				t.Fatalf("with %+v, frame %d gives %+v and %+v", settings, k, info, again)
			}
		}
		if settings.Moving != info.Camera.Locked || !settings.RemovesScene() && math.Abs(70*90*info.Flashes.Like(20)-1) > 0.4 {
			t.Errorf("with %+v, one flash a frame ends in %+v", settings, info)
		}
		saved := first.Memory()
		for _, wrong := range []model.Memory{{1, 2}, saved[:len(saved)-1], append(slices.Clone(saved), 0)} {
			if second.Recall(wrong) == nil {
				t.Errorf("with %+v, a memory of %d was taken for one of %d", settings, len(wrong), len(saved))
			}
		}
	}
}

func TestTheClutterMapOfTheFirstReleaseIsRecalled(t *testing.T) {
	settings, random := automatic, rand.New(rand.NewPCG(4, 4))
	settings.ClutterFrames = 30
	land := func(x, y float64) float64 { return 7 + 50*spot(x-20, y-20) }
	// It had the number of frames, the mean of each cell, and how often each flickered.
	saved := slices.Concat(model.Memory{16}, model.Memory(frame(40, 50, land).Pixels), make(model.Memory, 40*50))
	saved[1] = float32(math.NaN())
	in := ingester(settings, 40, 50)
	if err := in.Recall(saved); err != nil {
		t.Fatal(err)
	}
	info, _ := in.Step(frame(40, 50, func(x, y float64) float64 { return land(x, y) + 8*spot(x-38, y-25) + random.NormFloat64() }))
	if got := info.Proposals; len(got) != 1 || math.Abs(got[0].Position[0]-38) > 0.5 {
		t.Errorf("got %v, want the new spot alone", got)
	}
}
