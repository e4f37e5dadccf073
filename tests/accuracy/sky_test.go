package accuracy

import (
	"encoding/csv"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"faintrack/model"
)

// box is a label of the sky clips. A track is on it within half its longer side, and at least 4 cells.
type box struct {
	frame, id   int
	x, y, reach float64
}

func boxesOf(t testing.TB, clip string) (boxes []box) {
	content, err := os.ReadFile(strings.TrimSuffix(clip, ".mp4") + ".csv")
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(content))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		var v [6]float64 // frame, id, x, y, width and height
		for i := range v {
			if v[i], err = strconv.ParseFloat(record[i], 64); err != nil {
				t.Fatal(err)
			}
		}
		boxes = append(boxes, box{int(v[0]), int(v[1]), v[2], v[3], max(4, v[4]/2, v[5]/2)})
	}
	return boxes
}

// judge returns the share of boxes that have a track, from 30 frames after their target's first, the number of tracks
// that are mostly on no box, and the number of the other tracks on each target that has any.
func judge(all []model.Tracks, boxes []box) (cover, others float64, ids []float64) {
	first, on, owners := map[int]int{}, map[[2]int]bool{}, map[int]map[int]bool{}
	var counted float64
	for _, b := range boxes {
		if owners[b.id] == nil {
			first[b.id], owners[b.id] = b.frame, map[int]bool{}
		}
		hit := 0.0
		for i := 0; b.frame < len(all) && i < len(all[b.frame].Components); i++ {
			if c := all[b.frame].Components[i]; math.Hypot(c.State.Mean[model.X]-b.x, c.State.Mean[model.Y]-b.y) <= b.reach {
				hit, on[[2]int{b.frame, c.ID}], owners[b.id][c.ID] = 1, true, true
			}
		}
		if b.frame >= first[b.id]+30 {
			cover, counted = cover+hit, counted+1
		}
	}
	balance := map[int]int{} // the frames on a box less those on none
	for frame, tracks := range all {
		for _, c := range tracks.Components {
			balance[c.ID] += map[bool]int{true: 1, false: -1}[on[[2]int{frame, c.ID}]]
		}
	}
	maps.DeleteFunc(balance, func(_, frames int) bool { return frames >= 0 })
	for _, tracks := range owners {
		if maps.DeleteFunc(tracks, func(id int, _ bool) bool { return balance[id] < 0 }); len(tracks) > 0 {
			ids = append(ids, float64(len(tracks)))
		}
	}
	return cover / counted, float64(len(balance)), ids
}

// judgeSky returns the means of those over one in so many of the clips.
func judgeSky(t testing.TB, every int, track func(t testing.TB, path string) []model.Tracks) (cover, others, ids float64) {
	clips, _ := filepath.Glob(sharedData + "sky/*.mp4")
	if _, err := exec.LookPath("ffmpeg"); err != nil || len(clips) == 0 {
		t.Skip("it needs ffmpeg and " + sharedData + "sky")
	}
	var covers, counts, means []float64
	for i := 0; i < len(clips); i += every {
		cover, others, ids := judge(track(t, "sky/"+filepath.Base(clips[i])), boxesOf(t, clips[i]))
		if covers, counts = append(covers, cover), append(counts, others); len(ids) > 0 {
			means = append(means, stat.Mean(ids, nil))
		}
	}
	return stat.Mean(covers, nil), stat.Mean(counts, nil), stat.Mean(means, nil)
}

func runAuto(t testing.TB, path string) []model.Tracks {
	return trackFile(t, path, func(model.Frame) {}, "auto")
}

func TestRealFramesOfTheSky(t *testing.T) {
	cover, others, ids := judgeSky(t, 8, runAuto)
	if t.Logf("%.1f%% of the boxes have a track, with %.2f other tracks a clip and %.2f ids a target", 100*cover, others, ids); cover < 0.92 || others > 1 || ids > 1.25 {
		t.Fail()
	}
}

// BenchmarkSky judges all the clips, which takes minutes.
func BenchmarkSky(b *testing.B) {
	for name, track := range map[string]func(testing.TB, string) []model.Tracks{"run": runAuto, "track": trackWhole} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				cover, others, ids := judgeSky(b, 1, track)
				b.ReportMetric(cover, "cover")
				b.ReportMetric(others, "others/clip")
				b.ReportMetric(ids, "ids/target")
			}
		})
	}
}
