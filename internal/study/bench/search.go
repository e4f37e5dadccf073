package bench

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"faintrack"
	"faintrack/model"
	"faintrack/stages/search"
)

const searchFrames, searchSpeed, searchSide = 64, 2, 1024

// faintMovers has one target for each 256 × 256 cells, with an SNR of 12 over all the frames.
func faintMovers(side int) []string {
	return []string{"scenario={rows: " + strconv.Itoa(side) + ", columns: " + strconv.Itoa(side) + ", frames: " + strconv.Itoa(searchFrames) +
		", snr: -3, crowd: {count: " + strconv.Itoa(max(1, side*side>>16)) + ", first: 0, life: 1e9}}", "predict.max_speed=" + strconv.Itoa(searchSpeed)}
}

func benchSearch(ctx context.Context, s *sheet) (err error) {
	var sizes [2]workload
	for i, side := range [2]int{searchSide, 324} {
		if sizes[i], err = simulate("faint", faintMovers(side)...); err != nil {
			return err
		}
	}
	searchOn := func(cores int, w workload) func() {
		return func() {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			err = cmp.Or(err, w.search(ctx))
		}
	}
	const sampled = 12 // velocities; each of the others would take as long
	velocities := velocityGrid()
	plain := func() {
		sum := make([]float32, searchSide*searchSide)
		for k := range sampled {
			sizes[0].shiftAndStack(sum, velocities[(2*k+1)*len(velocities)/(2*sampled)])
		}
	}
	times, raced := race(ctx, 3, plain, searchOn(1, sizes[0]), searchOn(2, sizes[0]), searchOn(2, sizes[1]))
	if err = cmp.Or(raced, err); err != nil {
		return err
	}
	s.heading("Search of 64 frames of 1024 × 1024", "first", "second")
	s.compare("plain shift-and-stack; search, one core", "s", times[0].Seconds()*float64(len(velocities))/sampled, times[1].Seconds())
	s.compare("one core; two cores", "s", times[1].Seconds(), times[2].Seconds())
	s.compare("all the cells; a tenth of them", "s", times[2].Seconds(), times[3].Seconds())
	if times, err = raceCommands(ctx); err == nil {
		s.compare("the commands search; run", "s", times[0].Seconds(), times[1].Seconds())
	}
	return err
}

func (w workload) search(ctx context.Context) error {
	recording := search.Recording{Rows: w.rows, Columns: w.columns, Read: func(k int) (model.Pixels, error) { return w.frames[k].Pixels, nil }}
	for _, frame := range w.frames {
		recording.Times = append(recording.Times, frame.Time)
	}
	_, err := faintrack.Search(ctx, w.config, recording, search.Options{})
	return err
}

// velocityGrid returns those along which a search sums all the frames.
func velocityGrid() (all []model.Pair) {
	const step = 4.0 / searchFrames
	for y := step/2 - searchSpeed; y < searchSpeed; y += step {
		for x := step/2 - searchSpeed; x < searchSpeed; x += step {
			if math.Hypot(x, y) <= searchSpeed {
				all = append(all, model.Pair{x, y})
			}
		}
	}
	return all
}

// shiftAndStack adds up the frames along one velocity, a row at a time so that the sums stay in the cache. It is
// spared the filter, the peaks, the shorter windows and the calibration, all of which the search is timed with.
func (w workload) shiftAndStack(sum []float32, velocity model.Pair) {
	clear(sum)
	for y := range w.rows {
		for k, frame := range w.frames {
			since := float64(k) - float64(len(w.frames)-1)/2
			dx, dy := int(math.Round(velocity[0]*since)), int(math.Round(velocity[1]*since))
			if y+dy < 0 || y+dy >= w.rows {
				continue
			}
			row := sum[y*w.columns:][max(0, -dx):min(w.columns, w.columns-dx)]
			for x, v := range frame.Pixels[(y+dy)*w.columns+max(0, dx):][:len(row)] {
				row[x] += v
			}
		}
	}
}

// raceCommands times this program's search and run on one file, from start to exit.
func raceCommands(ctx context.Context) (_ []time.Duration, err error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "faintrack-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	command := func(words ...string) func() {
		return func() {
			if output, failed := exec.CommandContext(ctx, program, append(words, "--out", dir)...).CombinedOutput(); failed != nil {
				err = cmp.Or(err, errors.Join(failed, errors.New(string(output))))
			}
		}
	}
	scene := faintMovers(searchSide)
	command("simulate", "--config", "faint", "--set", scene[0])()
	frames, speed := filepath.Join(dir, "frames.npy"), "--max-speed="+strconv.Itoa(searchSpeed)
	times, raced := race(ctx, 3, command("search", frames, "--psf=1.2", speed), command("run", frames, "--psf=1.2", speed))
	return times, cmp.Or(raced, err)
}
