// Package search finds the faintest targets that a whole recording holds. It imports only model, numeric and its
// own parts.
//
// The frames are filtered and laid on the ground, and summed along all straight paths. Each high sum is a seed,
// from which a path is followed that may start, stop and curve. The strongest is taken out of the frames first,
// so that it leaves no ghosts. The same search of the frames in a shuffled order tells how many paths as strong
// the recording's own noise gives.
package search

import (
	"context"
	"io"

	"faintrack/model"
	"faintrack/stages/search/internal/cube"
	"faintrack/stages/search/internal/path"
	"faintrack/stages/search/internal/stack"
)

// Recording is frames of one size that can be read in any order.
type Recording struct {
	Rows, Columns int
	// Times has that of each frame, and rises.
	Times []float64
	// Pointings has that of each [model.Frame], or is empty.
	Pointings []model.Similarity
	// Platforms likewise.
	Platforms []model.Platform
	// Read returns a frame, which need last only until the next call and is not changed.
	Read func(frame int) (model.Pixels, error)
}

// Options say what is asked of a search. The zero value is the usual one.
type Options struct {
	// False is the number of false targets to expect in the whole recording. Zero is 0.5, or fewer if
	// the recording has no clear targets near the limit.
	False float64
	// Share is the part of that number which falls to these frames, if they are only some of the recording. Zero is all.
	Share float64
	// Plant is the number of targets to add to the frames in a separate pass, to measure the Depth.
	Plant int
	// Memory is the bytes of filtered frames to hold. The rest go to a file. Zero is 1 GiB.
	Memory int64
	// Delegate, if it is not nil, has [Sum] called on a tile elsewhere. It is called by many goroutines.
	Delegate func(ctx context.Context, tile []byte) ([]byte, error)
	// Progress, if it is not nil, is told the share of the work that has been done.
	Progress func(done float64)
}

// Searcher is the search stage.
type Searcher struct {
	Sensor model.Sensor
	// Stride is the furthest that a target goes in a period, in cells along each axis.
	Stride model.Pair
	Motion model.Motion
	// Dark and SceneRemoved say what ingest does.
	Dark, SceneRemoved bool
	// Known is the number of clear targets that have been taken out of the frames already.
	Known int
	// Ingest returns the step of an ingest stage that has seen nothing. It must leave signed amplitudes.
	// If it is to be broad, it measures the background and the noise in much larger blocks.
	Ingest func(broad bool) func(model.Frame) (model.FrameInfo, model.Pixels)
	// Spill takes the frames for which there is no room in memory.
	Spill interface {
		io.ReaderAt
		io.WriterAt
	}
}

// Result is what a search has found.
type Result struct {
	// Targets are the strongest first, and their ids count from 1 in that order.
	Targets []Target
	// Frames are what ingest made of each frame.
	Frames []model.FrameInfo
	// Depth is nil unless targets were planted.
	Depth *Depth
}

// Sum adds up the paths of one tile of a search. A tile holds all that it needs, and any
// machine gives the same answer.
func Sum(tile []byte) ([]byte, error) { return stack.Sum(tile) }

// Search searches a recording.
func (s Searcher) Search(ctx context.Context, recording Recording, options Options) (Result, error) {
	j, err := newJob(s, recording, options)
	if err != nil {
		return Result{}, err
	}
	if j.broad, err = j.flat(); err != nil {
		return Result{}, err
	}
	c, frames, err := j.prepare(ctx, recording.Read)
	if err != nil {
		return Result{}, err
	}
	found, err := j.find(ctx, c, frames)
	if err == nil {
		found, err = j.learn(ctx, c, frames, found)
	}
	if err != nil {
		return Result{}, err
	}
	chance, err := j.calibrate(ctx, c, frames, found)
	if err != nil {
		return Result{}, err
	}
	result := Result{Targets: j.describe(c, frames, chance.accept(found), chance), Frames: frames}
	if err := c.Err(); err != nil || options.Plant == 0 {
		return result, err
	}
	result.Depth, err = j.sound(ctx, frames, chance)
	return result, err
}

// find returns the paths in a cube that are worth a look, and leaves it without their targets.
func (j *job) find(ctx context.Context, c *cube.Cube, frames []model.FrameInfo) (found []candidate, err error) {
	const mostRounds = 3
	const refining = 0.45 // lifts a seed of noise by about this much
	plan := j.plan(c.Bounds)
	for round := 1; ; round++ {
		seeds, err := j.seeds(ctx, c, plan)
		if err != nil {
			return nil, err
		}
		more, err := j.extract(ctx, c, frames, len(seeds), func(f *path.Fitter, i int) *path.Path { return f.Follow(seeds[i], plan.Threshold+refining) })
		// Among many bright targets the sums are all at their limit, and some have no seed until the rest have gone.
		if found = append(found, more...); err != nil || round == mostRounds || !j.dazzling(more) {
			return found, err
		}
		j.total += j.pass
	}
}

// dazzling reports whether bright paths fill a good share of the frames.
func (j *job) dazzling(found []candidate) bool {
	const bright, area, share = 12, 30, 0.1 // the area is in square widths
	var filled float64
	for _, one := range found {
		if one.Amplitude > bright {
			filled += area * j.lattice.Width[0] * j.lattice.Width[1] * float64(len(one.Points))
		}
	}
	cells := j.lattice.Whole().Size()
	return filled > share*float64(cells.X*cells.Y)*float64(len(j.times))
}
