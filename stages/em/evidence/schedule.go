package evidence

import (
	"image"
	"slices"

	"faintrack/internal/kernel"
	"faintrack/internal/parallel"
	"faintrack/model"
)

// inRowOrder shares jobs among workers in the order in which their pixels lie in
// memory, and has the pixels of each fetched during the one before. A job lies
// where its first member is predicted.
func inRowOrder[T any](u *Update, workers int, jobs []T, first func(T) int, do func(*worker, T)) {
	cells, keys := make([]image.Rectangle, len(jobs)), make([]uint64, len(jobs))
	for k, job := range jobs {
		column, row := u.sensor.Grid.Locate(u.members[first(job)].prior.State.Position())
		cells[k] = u.around(model.Pair{column, row}, u.reach, model.Pair{3, 3})
		keys[k] = uint64(cells[k].Min.Y)<<32 | uint64(k)
	}
	slices.Sort(keys)

	stride := u.sensor.Grid.Columns
	parallel.Batches(workers, keys, func(w int, batch []uint64) {
		// Components lie in another order. In a loop of their own their fetches overlap.
		for _, key := range batch {
			m := &u.members[first(jobs[uint32(key)])]
			*m.posterior = *m.prior
		}
		for k, key := range batch {
			next := cells[uint32(batch[min(k+1, len(batch)-1)])]
			kernel.Prefetch(kernel.Block{Pixels: u.pixels[next.Min.Y*stride+next.Min.X:], Width: next.Dx(), Rows: next.Dy(), Stride: stride})
			do(u.workers[w], jobs[uint32(key)])
		}
	})
}
