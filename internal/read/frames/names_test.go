package frames

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"faintrack/internal/read/frames/array"
)

func arranged(o Options, names string) (listing, error) {
	l := listing{files: strings.Split(names, "|")}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(l.files), func(i, j int) { l.files[i], l.files[j] = l.files[j], l.files[i] })
	return l, o.arrangeNames(&l, false)
}

func TestNamesGoInTheOrderOfTime(t *testing.T) {
	for _, names := range []string{
		"t_0.png|t_0.125.png|t_0.25.png|t_0.375.png|t_0.5.png",
		"t_-1.5.png|t_-1.0.png|t_-0.5.png|t_0.0.png|t_0.5.png",
		"t-2.png|t-1.png|t0.png|t1.png",
		"t_-3.png|t_-2.png|t_-1.png",
		"frame-8.png|frame-9.png|frame-10.png|frame-11.png",
		"1.8.png|1.9.png|1.10.png|1.11.png",
		"30.01.2024.png|31.01.2024.png|01.02.2024.png|02.02.2024.png",
		"12-30-2023_7.png|12-31-2023_1.png|01-01-2024_0.png",
		"n30012024.fits.gz|n31012024.fits.gz|n01022024.fits.gz",
		"20240130.png|20240131.png|20240201.png|20240202.png",
		"30Mar2024.png|31Mar2024.png|1Apr2024.png",
		"x_100058.png|x_100059.png|x_100100.png|x_100101.png",
		"2024-03-01T23-59-59.png|2024-03-02T00-00-00.png",
		"stack.tif|stack (1).tif|stack (2).tif|stack (3).tif",
		"stack.tif|stack_1.tif",
		"a.png|B.png|c.png",
		"dark_1.png|dark_2.png",
	} {
		if l, err := arranged(Options{}, names); strings.Join(l.files, "|") != names || l.places != nil || l.notes != nil || err != nil {
			t.Errorf("%s gives %+v, %v", names, l, err)
		}
	}
}

func TestNamesSayWhatIsNoFrame(t *testing.T) {
	for _, c := range []struct{ names, channel, want string }{
		{"m1.fits|m2.fits|m3.fits|Dark_1.fits|Dark_2.fits|masterFlat.fits|sum.fits", "", "[m1.fits m2.fits m3.fits] []"},
		{"a_c1_t1.tif|a_c2_t1.tif|a_c1_t2.tif|a_c2_t2.tif", "1", "[a_c2_t1.tif a_c2_t2.tif] []"},
		{"f0.png|f5.png|f10.png|f25.png", "", "[f0.png f5.png f10.png f25.png] [0 1 2 5]"},
		{"a_c1_t1.tif|a_c2_t1.tif|a_c1_t2.tif|a_c2_t2.tif", "", "--channel"},
		{"t1_z1.tif|t1_z2.tif|t2_z1.tif|t2_z2.tif", "", "give a pattern"},
		{"t1_gfp.tif|t1_dapi.tif|t2_gfp.tif|t2_dapi.tif", "", "give a pattern"},
		{"01-02-2024.png|02-01-2024.png", "", "the year first"},
	} {
		l, err := arranged(Options{Channel: c.channel}, c.names)
		if got := fmt.Sprint(l.files, l.places); err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s gives %s, %v; want %s", c.names, got, err, c.want)
		}
	}
}

func TestRoundedTimesMakeNoUnevenSteps(t *testing.T) {
	for _, c := range []struct{ step, resolution float64 }{{2.5, 1}, {0.4, 1}, {1.3, 1}, {1, 1}, {1.0 / 30, 0.001}, {20, 8.64}} {
		for _, pause := range []float64{0, 17} {
			clock := array.Clock{Resolution: c.resolution}
			for frame := range 100 {
				seconds := (float64(frame) + pause*float64(frame/60)) * c.step
				clock.Seconds = append(clock.Seconds, 1.7e9+math.Floor(seconds/c.resolution+1e-9)*c.resolution)
			}
			timing, _ := timingOf(array.Facts{Clocks: []array.Clock{clock}}, 100)
			if math.Abs(timing.Interval/c.step-1) > 0.005 || (pause == 0) != (timing.Steps == nil) ||
				pause > 0 && (timing.Steps[59] != 59 || math.Abs(timing.Steps[60]-60-pause) > 0.5) {
				t.Errorf("%+v with a pause of %g gives %+v", c, pause, timing)
			}
		}
	}
}

func TestADateThatStaysPastMidnightMovesOn(t *testing.T) {
	timing, _ := timingOf(array.Facts{Clocks: []array.Clock{{Seconds: []float64{86000, 86300, 200, 500}, Daily: true}}}, 4)
	if timing.Interval != 300 || timing.Steps != nil {
		t.Errorf("the timing is %+v", timing)
	}
}

func FuzzNames(f *testing.F) {
	f.Add("t_-0.5_c1.png|t_1_c2.png|30Mar2024.png|01-02-2024.tif|dark.fits")
	f.Add("f0.png|f5.png|f10.png|f25.png")
	f.Fuzz(func(t *testing.T, names string) {
		l, err := arranged(Options{Channel: "0"}, names)
		if err == nil && (len(l.files) == 0 || l.places != nil && (len(l.places) != len(l.files) || !slices.IsSorted(l.places))) {
			t.Errorf("the listing is %+v", l)
		}
	})
}
