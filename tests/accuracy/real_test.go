package accuracy

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"faintrack"
	"faintrack/configs"
	"faintrack/internal/read/input"
	"faintrack/model"
)

const sharedData = "../../../shared/data/"

func openShared(t testing.TB, path, preset string, assignments ...string) *input.Input {
	if _, err := os.Stat(sharedData + path); err != nil || testing.Short() {
		t.Skip("it needs " + sharedData + path + ", and time")
	}
	config, err := configs.Load(preset, assignments...)
	if err != nil {
		t.Fatal(err)
	}
	in, err := input.Open(config, input.Options{Frames: []string{sharedData + path}})
	if err != nil {
		t.Fatal(err)
	}
	return in
}

// trackWhole returns the tracks that hindsight gives each frame, with no settings.
func trackWhole(t testing.TB, path string) (all []model.Tracks) {
	in := openShared(t, path, "auto")
	defer in.Close()
	recording, err := in.Whole(t.Context())
	if err == nil {
		_, err = faintrack.Track(t.Context(), in.Header().Config, recording, faintrack.Options{}, func(tracks model.Tracks) error {
			all = append(all, tracks)
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// trackFile returns the confirmed tracks of each frame, once change has had its way with it.
func trackFile(t testing.TB, path string, change func(model.Frame), preset string, assignments ...string) (all []model.Tracks) {
	in := openShared(t, path, preset, assignments...)
	defer in.Close()
	tracker, err := faintrack.New(in.Header().Config, in.Header().Rows, in.Header().Columns)
	for err == nil {
		var frame model.Frame
		var tracks model.Tracks
		if frame, _, err = in.Feed(t.Context(), len(all)); err == nil {
			change(frame)
			tracks, err = tracker.Step(frame.Time, frame.Pixels)
			all = append(all, model.Tracks{Components: tracks.Confirmed()})
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return all
}

// brighterHalf returns those of trackpy's spots, by frame.
func brighterHalf(t *testing.T) map[int][]target {
	content, err := os.ReadFile(sharedData + "bulk_water/trackpy_reference.csv")
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Fields(string(content))
	header, lines := strings.Split(lines[0], ","), lines[1:]
	cell := func(line, name string) float64 {
		value, _ := strconv.ParseFloat(strings.Split(line, ",")[slices.Index(header, name)], 64)
		return value
	}
	var masses []float64
	for _, line := range lines {
		masses = append(masses, cell(line, "mass"))
	}
	median, spots := slices.Sorted(slices.Values(masses))[len(masses)/2], map[int][]target{}
	for i, line := range lines {
		if frame := int(cell(line, "frame")); masses[i] > median {
			spots[frame] = append(spots[frame], target{start: model.Pair{cell(line, "x"), cell(line, "y")}})
		}
	}
	return spots
}

func TestRealFramesFromAMicroscope(t *testing.T) {
	const leastShare = 0.94
	for _, settings := range [][]string{{"microscopy", "ingest.dark=true"}, {"microscopy", "ingest.dark=true", "tracker=ie-phpmht"}, {"auto"}} {
		all := trackFile(t, "bulk_water/frames", func(model.Frame) {}, settings[0], settings[1:]...)
		spots, lengths := brighterHalf(t), map[int]int{}
		var found, count, most int
		for frame, tracks := range all {
			most = max(most, len(tracks.Components))
			for _, c := range tracks.Components {
				lengths[c.ID]++
			}
			for i := 0; frame >= 10 && i < len(spots[frame]); i++ {
				count, found = count+1, found+min(1, follower(all, spots[frame][i], frame))
			}
		}
		share, median := float64(found)/float64(count), slices.Sorted(maps.Values(lengths))[len(lengths)/2]
		t.Logf("%s finds %.1f%%, with at most %d tracks in a frame and a median of %d frames", settings, 100*share, most, median)
		if share < leastShare || most > 800 || median < 95 {
			t.Fail()
		}
	}
}

func TestRealFramesFromARadar(t *testing.T) {
	mostOthers := map[string]int{"marine-radar": 0, "auto": 1, "default": 2}
	echo := target{start: model.Pair{110, 100}, velocity: model.Pair{4, 0}}
	for file, place := range map[string]func(cell int) (x, y float64){
		"cartesian": func(cell int) (x, y float64) { return float64(cell % 512), float64(cell / 512) },
		"polar": func(cell int) (x, y float64) {
			sin, cos := math.Sincos((float64(cell/1024) + 0.5) * 2 * math.Pi / 512)
			distance := (float64(cell%1024) + 0.5) / 4
			return 255.5 + distance*sin, 255.5 - distance*cos
		},
	} {
		addEcho := func(frame model.Frame) {
			at := echo.at(frame.Index)
			for cell := range frame.Pixels {
				x, y := place(cell)
				frame.Pixels[cell] += float32(math.Round(8 * math.Exp(-((x-at[0])*(x-at[0])+(y-at[1])*(y-at[1]))/8)))
			}
		}
		polar := "ingest.polar=" + strconv.FormatBool(file == "polar")
		for preset, assignments := range map[string][]string{
			"marine-radar": {polar},
			"auto":         {polar, "ingest.bins_per_cell=4"},
			"default":      {polar, "ingest.bins_per_cell=4", "psf.width=2", "ingest.moving=true"},
		} {
			all := trackFile(t, "harbour/"+file+".npy", addEcho, preset, assignments...)
			var tracked, others int
			for frame := len(all) - 8; frame < len(all); frame++ {
				onEcho := min(1, follower(all, echo, frame))
				tracked, others = tracked+onEcho, max(others, len(all[frame].Components)-onEcho)
			}
			if t.Logf("%s, %s: the echo is tracked in %d rotations, with at most %d other tracks", file, preset, tracked, others); tracked < 8-map[string]int{"auto": 1}[preset] || others > mostOthers[preset] {
				t.Fail()
			}
		}
	}
}

// census returns the share of frames, from the tenth on, in which each target of a reference has
// a track within 3 cells, and the number of tracks that are mostly on none.
func census(t *testing.T, all []model.Tracks, reference string) (covers map[string]float64, others int) {
	content, err := os.ReadFile(sharedData + reference)
	if err != nil {
		t.Fatal(err)
	}
	covers, lives, hits := map[string]float64{}, map[string]float64{}, map[int]int{}
	for _, line := range strings.Fields(string(content))[1:] {
		var frame int
		var id string
		var x, y float64
		if _, err := fmt.Sscan(strings.ReplaceAll(line, ",", " "), &frame, &id, &x, &y); err != nil {
			t.Fatal(err)
		}
		near := func(c model.Bernoulli) bool { return math.Hypot(c.State.Mean[model.X]-x, c.State.Mean[model.Y]-y) < 3 }
		i := slices.IndexFunc(all[frame].Components, near)
		if i >= 0 {
			hits[all[frame].Components[i].ID]++
		}
		if frame >= 10 {
			covers[id], lives[id] = covers[id]+float64(min(i+1, 1)), lives[id]+1
		}
	}
	for id := range covers {
		covers[id] /= lives[id]
	}
	lengths := map[int]int{}
	for _, tracks := range all {
		for _, c := range tracks.Components {
			lengths[c.ID]++
		}
	}
	maps.DeleteFunc(lengths, func(id, length int) bool { return 2*hits[id] >= length })
	return covers, len(lengths)
}

func TestRealFramesOfDrones(t *testing.T) {
	sequences := []string{"1", "3", "5", "7", "9", "11"}
	for preset, assignments := range map[string][]string{"default": {"ingest.moving=true", "psf.width=0.9"}, "auto": nil} {
		var cover, others float64
		for _, name := range sequences {
			all := trackFile(t, "drones/"+name+".npz", func(model.Frame) {}, preset, assignments...)
			covers, count := census(t, all, "drones/"+name+".csv")
			cover, others = cover+covers["1"]/float64(len(sequences)), others+float64(count)/float64(len(sequences))
		}
		if t.Logf("%s: the drone is tracked in %.1f%% of frames, with %.1f other tracks a sequence", preset, 100*cover, others); cover < 0.925 || others > 0.55 {
			t.Fail()
		}
	}
}

func TestRealFramesFromATelescope(t *testing.T) {
	for preset, assignments := range map[string][]string{"default": {"ingest.moving=true"}, "auto": nil} {
		covers, others := census(t, trackFile(t, "night/frames", func(model.Frame) {}, preset, assignments...), "night/reference.csv")
		t.Logf("%s: the asteroids are tracked in the shares %.2v, with %d other tracks", preset, covers, others)
		if min(covers["1"], covers["2"]) < 1 || min(covers["3"], covers["4"], covers["5"], covers["6"]) < 0.6 || others > map[string]int{"auto": 1}[preset] {
			t.Fail()
		}
	}
}

func TestRealFramesOfWholeNights(t *testing.T) {
	for name, want := range map[string]struct {
		cover  float64
		others int
	}{"luxembourg": {1, 0}, "leonard": {0.8, 1}} {
		covers, others := census(t, trackFile(t, "nights/"+name+"/frames", func(model.Frame) {}, "auto"), "nights/"+name+"/reference.csv")
		if t.Logf("%s: the target is tracked in %.0f%% of frames, with %d other tracks", name, 100*covers["1"], others); covers["1"] < want.cover || others > want.others {
			t.Fail()
		}
	}
}

func TestRealFramesInHindsight(t *testing.T) {
	eachKind(t, map[string]string{
		"drones/3.npz": "drones/3.csv", "drones/9.npz": "drones/9.csv", "night/frames": "night/reference.csv",
		"nights/luxembourg/frames": "nights/luxembourg/reference.csv", "nights/leonard/frames": "nights/leonard/reference.csv",
	}, func(t *testing.T, reference string) {
		covers, others := census(t, trackWhole(t, strings.SplitN(t.Name(), "/", 2)[1]), reference)
		delete(covers, "unsure1")
		if t.Logf("the targets are tracked in the shares %.2v, with %d other tracks", covers, others); slices.Min(slices.Collect(maps.Values(covers))) < 0.85 || others > 1+strings.Count(reference, "drones") {
			t.Fail()
		}
	})
}
