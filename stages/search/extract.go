package search

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"faintrack/internal/numeric/parallel"
	"faintrack/model"
	"faintrack/stages/search/internal/cube"
	"faintrack/stages/search/internal/path"
	"faintrack/stages/search/internal/stack"
)

// candidate is a path that has been taken out of the cube.
type candidate struct {
	*path.Path
	// merit is its score, less whatever its picture says against it. It is -Inf for a flaw.
	merit float64
}

func (j *job) fitter(c *cube.Cube) *path.Fitter {
	return &path.Fitter{Reader: cube.Reader{Cube: c}, Motions: j.motions(), Speed: j.speed}
}

// leastScore is that of a path that is worth a look. Noise gives a few dozen.
func leastScore(threshold float64) float64 { return threshold*threshold/2 - 13 }

// extract follows the seeds, strongest first, and takes each path out of the cube before any weaker
// one is judged. Seeds are followed in batches, whose size does not depend on the machine.
func (j *job) extract(ctx context.Context, c *cube.Cube, frames []model.FrameInfo, seeds []stack.Seed, threshold float64) (found []candidate, err error) {
	const refining = 0.45 // lifts a seed of noise by about this much
	floor, least := threshold+refining, leastScore(threshold)
	fitters := make([]*path.Fitter, runtime.GOMAXPROCS(0))
	for i := range fitters {
		fitters[i] = j.fitter(c)
	}
	f := fitters[0]
	follow := func(f *path.Fitter, seed stack.Seed) candidate {
		p := f.Follow(seed, floor)
		if p == nil || p.Score < least {
			return candidate{}
		}
		return candidate{p, j.vet(f, frames, p)}
	}
	for done, size := 0, 16; done < len(seeds) && ctx.Err() == nil; {
		batch := seeds[done:min(done+size, len(seeds))]
		followed := make([]candidate, len(batch))
		parallel.Each(len(fitters), len(batch), func(worker, i int) { followed[i] = follow(fitters[worker], batch[i]) })

		var order []int
		for i, one := range followed {
			if one.Path != nil {
				order = append(order, i)
			}
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(followed[b].Score, followed[a].Score) })
		earlier := len(found)
		for _, i := range order {
			one := followed[i]
			if slices.ContainsFunc(found[earlier:], func(other candidate) bool { return f.Meets(one.Path, other.Path) }) {
				one = follow(f, batch[i])
			}
			if one.Path != nil {
				f.Remove(one.Path)
				found = append(found, one)
			}
		}
		j.advance(usualSeeds * seedWork * float64(len(batch)) / float64(len(seeds)))
		// Seeds of one target are followed in vain if they share a batch, so batches grow only while few succeed.
		if done, size = done+size, min(2*size, 256); len(order) > 8 {
			size = max(16, size/4)
		}
	}
	return found, cmp.Or(ctx.Err(), c.Err())
}
