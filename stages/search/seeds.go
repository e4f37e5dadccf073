package search

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"faintrack/stages/search/internal/cube"
	"faintrack/stages/search/internal/stack"
)

const (
	// delegated is the number of tiles that may be with other machines at once.
	delegated = 12
	// mostSeeds bounds the memory that they take. Past it the weakest are dropped.
	mostSeeds = 2 << 20
)

// seeds sums the tiles of a plan, and returns the paths with high sums, strongest first.
func (j *job) seeds(ctx context.Context, c *cube.Cube, plan *stack.Plan) (all []stack.Seed, err error) {
	workers, sum := runtime.GOMAXPROCS(0), func(_ context.Context, tile []byte) ([]byte, error) { return Sum(tile) }
	if j.Delegate != nil {
		workers, sum = delegated, j.Delegate
	}
	var mutex sync.Mutex
	group, working := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for part := range plan.Jobs() {
		if working.Err() != nil {
			break
		}
		group.Go(func() (err error) {
			tile := tiles.Get().(*[]byte)
			defer tiles.Put(tile)
			if *tile, err = part.Fill(&cube.Reader{Cube: c}, *tile); err != nil {
				return err
			}
			answer, err := sum(working, *tile)
			if err != nil {
				return err
			}
			seeds, err := part.Seeds(c, answer)
			j.advance(part.Share * plan.Paths)
			mutex.Lock()
			defer mutex.Unlock()
			if all = append(all, seeds...); len(all) > mostSeeds {
				all = strongest(all)
			}
			return err
		})
	}
	err = cmp.Or(group.Wait(), ctx.Err())
	return strongest(all), err
}

var tiles = sync.Pool{New: func() any { return new([]byte) }}

// strongest gives the same seeds in the same order, in whatever order the tiles were answered.
func strongest(seeds []stack.Seed) []stack.Seed {
	slices.SortFunc(seeds, func(a, b stack.Seed) int {
		if a.SNR != b.SNR {
			return cmp.Compare(b.SNR, a.SNR)
		}
		return cmp.Or(a.From-b.From, a.To-b.To, cmp.Compare(a.Time, b.Time), slices.Compare(a.At[:], b.At[:]), slices.Compare(a.Velocity[:], b.Velocity[:]))
	})
	return seeds[:min(len(seeds), mostSeeds/2)]
}
