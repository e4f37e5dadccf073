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
)

// candidate is a path that has been taken out of the cube.
type candidate struct {
	*path.Path
	// merit is its score, less whatever speaks against it. It is -Inf for a flaw.
	merit float64
	// span is how far it goes on the sensor, in widths, and patches has its evidence on each patch of the ground.
	span    float64
	patches []float64
}

func (j *job) fitter(c *cube.Cube) *path.Fitter {
	return &path.Fitter{Reader: cube.Reader{Cube: c}, Priors: j.priors}
}

// leastScore is that of a path that is worth a look. Noise gives a few dozen.
func leastScore(threshold float64) float64 { return threshold*threshold/2 - 13 }

// sureScore is one that noise hardly ever gives.
func sureScore(threshold float64) float64 { return leastScore(threshold) + 8 }

// extract has so many paths followed, strongest first, and takes each out of the cube before any weaker
// one is judged. They are followed in batches, whose size does not depend on the machine.
func (j *job) extract(ctx context.Context, c *cube.Cube, frames []model.FrameInfo, count int, try func(f *path.Fitter, i int) *path.Path) (found []candidate, err error) {
	threshold := j.plan(c.Bounds).Threshold
	fitters := make([]*path.Fitter, runtime.GOMAXPROCS(0))
	for i := range fitters {
		fitters[i] = j.fitter(c)
	}
	f := fitters[0]
	follow := func(f *path.Fitter, i int) candidate {
		if p := try(f, i); p != nil && p.Score >= leastScore(threshold) {
			return j.vet(f, frames, p)
		}
		return candidate{}
	}
	for done, size := 0, 16; done < count && ctx.Err() == nil; {
		followed := make([]candidate, min(size, count-done))
		parallel.Each(len(fitters), len(followed), func(worker, i int) { followed[i] = follow(fitters[worker], done+i) })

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
				one = follow(f, done+i)
			}
			if one.Path != nil {
				f.Remove(one.Path)
				found = append(found, one)
			}
		}
		j.advance(usualSeeds * seedWork * float64(len(followed)) / float64(count))
		// Seeds of one target are followed in vain if they share a batch, so batches grow only while few succeed.
		if done, size = done+size, min(2*size, 256); len(order) > 8 {
			size = max(16, size/4)
		}
	}
	if j.SceneRemoved {
		j.doubtLeftovers(found, sureScore(threshold))
	}
	return found, cmp.Or(ctx.Err(), c.Err())
}

// learn takes the priors of the clear targets among some candidates, and extracts them all again by those.
func (j *job) learn(ctx context.Context, c *cube.Cube, frames []model.FrameInfo, found []candidate) ([]candidate, error) {
	threshold := j.plan(c.Bounds).Threshold
	var clear []*path.Path
	for _, one := range found {
		if one.merit > sureScore(threshold) {
			clear = append(clear, one.Path)
		}
	}
	if len(clear) < 2 {
		j.advance(usualSeeds * seedWork)
		return found, nil
	}
	j.priors = j.priors.Learn(clear)
	f := j.fitter(c)
	for _, one := range found {
		f.Restore(one.Path)
	}
	return j.extract(ctx, c, frames, len(found), func(f *path.Fitter, i int) *path.Path { return f.Refit(found[i].Path) })
}
