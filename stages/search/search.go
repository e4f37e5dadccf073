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
	"faintrack/stages/search/internal/stack"
)

// Recording is frames of one size that can be read in any order.
type Recording struct {
	Rows, Columns int
	// Times has that of each frame, and rises.
	Times []float64
	// Read returns a frame, which need last only until the next call and is not changed.
	Read func(frame int) (model.Pixels, error)
}

// Options say what is asked of a search. The zero value is the usual one.
type Options struct {
	// False is the number of false targets to expect in the whole recording. Zero is 0.5.
	False float64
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
	j.dump(c) //DEBUG
	found, err := j.find(ctx, c, frames)
	if err == nil {
		found, err = j.learn(ctx, c, frames, found)
	}
	j.debug("real", c, found) //DEBUG
	if err != nil {
		return Result{}, err
	}
	chance, err := j.calibrate(ctx, c, frames, found)
	if err != nil {
		return Result{}, err
	}
	result := Result{Targets: j.describe(c, frames, j.accept(found, chance), chance), Frames: frames}
	if err := c.Err(); err != nil || options.Plant == 0 {
		return result, err
	}
	result.Depth, err = j.sound(ctx, frames, chance)
	return result, err
}

// find returns the paths in a cube that are worth a look, and leaves it without their targets.
func (j *job) find(ctx context.Context, c *cube.Cube, frames []model.FrameInfo) ([]candidate, error) {
	plan := j.plan(c.Bounds)
	seeds, err := j.seeds(ctx, c, plan)
	if err != nil {
		return nil, err
	}
	return j.extract(ctx, c, frames, seeds, plan.Threshold)
}
