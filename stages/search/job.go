package search

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"log/slog"
	"math"
	"runtime"
	"sync"
	"time"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
	"faintrack/stages/search/internal/cube"
	"faintrack/stages/search/internal/path"
	"faintrack/stages/search/internal/stack"
)

const (
	usualFalse             = 0.5
	mostFalse, mostPlanted = 1000, 100_000
	// longestTime is in periods. Past it, float64 can no longer place a path.
	longestTime = 1e12

	// Work is counted in paths summed. One core does about pathsPerSecond, if it has vector kernels.
	pathsPerSecond = 2e10
	// A cell of a frame costs so many paths to prepare, and a seed so many to follow.
	cellWork, seedWork = 200, 1e6
)

// job is one search.
type job struct {
	Searcher
	Options
	recording Recording
	lattice   cube.Lattice
	times     []float64 // in periods, from the first frame
	priors    path.Priors
	// broad says that the background is flat enough to be measured so.
	broad bool
	// quiet is the noise level of a quiet frame, in the sensor's units.
	quiet float64
	// pass is the work of one search of the cube, and shuffles the most to make of shuffled ones.
	pass     float64
	shuffles int

	mutex       sync.Mutex
	done, total float64
}

// Check finds the mistakes in the options.
func (o Options) Check() error {
	switch {
	case !(o.False >= 0 && o.False <= mostFalse):
		return fmt.Errorf("the number of false targets is %g, but must be above 0 and at most %d", o.False, mostFalse)
	case o.Plant < 0 || o.Plant > mostPlanted || o.Plant > 0 && o.Plant < fewestPlanted:
		return fmt.Errorf("the number of targets to plant is %d, but must be from %d to %d", o.Plant, fewestPlanted, mostPlanted)
	case o.Memory < 0:
		return fmt.Errorf("the memory is %d bytes, but cannot be negative", o.Memory)
	}
	return nil
}

func newJob(s Searcher, recording Recording, options Options) (*job, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	if len(recording.Times) < stack.FewestFrames {
		return nil, fmt.Errorf("a search needs at least %d frames, and there are %d", stack.FewestFrames, len(recording.Times))
	}
	if grid := s.Sensor.Grid; options.Plant > 0 && (grid.Rows != recording.Rows || grid.Columns != recording.Columns) {
		return nil, errors.New("targets cannot be planted in polar frames")
	}
	options.Memory = cmp.Or(options.Memory, 1<<30)
	j := &job{Searcher: s, Options: options, recording: recording, lattice: cube.NewLattice(s.Sensor)}
	for k, t := range recording.Times {
		if j.times = append(j.times, (t-recording.Times[0])/s.Sensor.Period); !(j.times[k] < longestTime) {
			return nil, fmt.Errorf("frame %d has the time %g, which is not within %g periods of the first", k, t, longestTime)
		}
		if k > 0 && j.times[k] <= j.times[k-1] {
			return nil, fmt.Errorf("frame %d has the time %g, which is not after %g", k, t, recording.Times[k-1])
		}
	}
	for axis, cells := range [2]int{s.Sensor.Grid.Columns, s.Sensor.Grid.Rows} {
		if cells > 1 {
			j.priors.Speed[axis] = s.Stride[axis] / j.lattice.Step[axis]
		}
	}
	j.priors.Motions, j.priors.Hazard = j.motions(), 0.01
	j.estimate()
	return j, nil
}

// usualSeeds is about how many seeds noise gives in a small recording.
const usualSeeds = 700

func (j *job) plan(bounds func(int) image.Rectangle) *stack.Plan {
	return stack.NewPlan(j.times, bounds, j.priors.Speed, usualSeeds+100*cmp.Or(j.False, usualFalse))
}

// estimate works out how much there is to do.
func (j *job) estimate() {
	const mostShuffles, shuffleWork = 8, 2e10
	j.pass = j.plan(func(int) image.Rectangle { return j.lattice.Whole() }).Paths + usualSeeds*seedWork
	j.shuffles = int(max(1, min(shuffleWork/j.pass, mostShuffles)))
	preparing := cellWork * float64(j.Sensor.Grid.Cells()) * float64(len(j.reading()))
	plantings := float64(j.plantings())
	j.total = preparing*(1+plantings) + j.pass*(1+float64(j.shuffles)+plantings) + usualSeeds*seedWork
}

// Check refuses a recording that cannot be searched, and warns of a search that will take long.
func (s Searcher) Check(recording Recording, options Options) error {
	const long = 10 * time.Minute
	j, err := newJob(s, recording, options)
	if err != nil {
		return err
	}
	seconds := j.total / pathsPerSecond / float64(runtime.GOMAXPROCS(0))
	if !kernel.Vectorised {
		seconds *= 20
	}
	if seconds > long.Seconds() {
		slog.Warn("this search will take long; half the --max-speed would take as little as a quarter of the time, and --range searches a part",
			"hours_on_this_machine", math.Round(seconds/360)/10)
	}
	return nil
}

func (j *job) advance(work float64) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if j.done += work; j.Progress != nil {
		j.Progress(min(j.done/j.total, 1))
	}
}

// motions are the ways in which a target may move, around the one that is configured.
func (j *job) motions() []path.Motion {
	period := j.Sensor.Period
	times := func(factor, probability float64) path.Motion {
		m := path.Motion{Prior: math.Log(probability)}
		m.Walks = j.Motion.Kind == model.RandomWalk && factor > 0
		for axis, cell := range j.Sensor.Grid.Cell {
			side := cell * j.lattice.Step[axis]
			if m.Noise[axis] = factor * j.Motion.Noise * period / (side * side); !m.Walks {
				m.Noise[axis] *= period * period
			}
		}
		return m
	}
	if j.Motion.Kind == model.RandomWalk {
		return []path.Motion{times(0, 0.1), times(0.1, 0.3), times(0.4, 0.3), times(1.5, 0.3)}
	}
	return []path.Motion{times(0, 0.7), times(0.05, 0.1), times(0.6, 0.17), times(8, 0.025), times(100, 0.005)}
}
