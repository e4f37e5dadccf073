package evidence

import (
	"image"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/model"
)

// inRowOrder shares groups of members among workers in the order in which their pixels
// lie in memory, and has the pixels of each fetched during the one before. A group lies
// where its first member is predicted. Each posterior starts as a copy of its prior.
func (u *Update) inRowOrder(workers int, groups [][]int, do func(w *worker, group []int)) {
	cells, keys := make([]image.Rectangle, len(groups)), make([]uint64, len(groups))
	for k, group := range groups {
		column, row := u.sensor.Grid.Locate(u.members[group[0]].prior.State.Position())
		cells[k] = u.around(model.Pair{column, row}, u.reach, model.Pair{3, 3})
		keys[k] = uint64(cells[k].Min.Y)<<32 | uint64(k)
	}
	slices.Sort(keys)

	stride := u.sensor.Grid.Columns
	parallel.Batches(workers, keys, func(w int, batch []uint64) {
		for k, key := range batch {
			// Components lie in another order. In a loop of their own their fetches overlap.
			const together = 16
			for ahead := k; k%together == 0 && ahead < min(k+together, len(batch)); ahead++ {
				for _, i := range groups[uint32(batch[ahead])] {
					*u.members[i].posterior = *u.members[i].prior
				}
			}
			next := cells[uint32(batch[min(k+1, len(batch)-1)])]
			kernel.Prefetch(kernel.Block{Pixels: u.pixels[next.Min.Y*stride+next.Min.X:], Width: next.Dx(), Rows: next.Dy(), Stride: stride})
			do(u.workers[w], groups[uint32(key)])
		}
	})
}
