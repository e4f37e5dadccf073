// Package parallel shares numbered jobs among goroutines. It imports only numeric and model.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// minWork is the number of cell visits below which waking a goroutine costs
// more than it saves.
const minWork = 30_000

// Workers returns how many goroutines are worth using for a number of cell visits.
func Workers(work int) int {
	return max(1, min(runtime.GOMAXPROCS(0), work/minWork))
}

// Team runs round after round of jobs without allocating. The caller of Run is
// worker 0, so a team of one starts no goroutine.
type Team struct {
	do       func(worker, job int)
	helpers  int
	wake     chan struct{}
	round    sync.WaitGroup
	jobs     int
	next     atomic.Int64
	panicked atomic.Pointer[any]
}

// Start returns a team whose workers call do. It must be stopped.
func Start(workers int, do func(worker, job int)) *Team {
	t := &Team{do: do, helpers: workers - 1, wake: make(chan struct{}, workers)}
	for worker := 1; worker < workers; worker++ {
		go func() {
			for range t.wake {
				t.work(worker)
				t.round.Done()
			}
		}()
	}
	return t
}

// Run does jobs 0 to jobs-1, in no fixed order, and returns when all are done.
// If any panics, so does Run, where the caller can recover.
func (t *Team) Run(jobs int) {
	t.jobs = jobs
	t.next.Store(0)
	for range min(t.helpers, jobs-1) {
		t.round.Add(1)
		t.wake <- struct{}{}
	}
	t.work(0)
	t.round.Wait()
	if cause := t.panicked.Swap(nil); cause != nil {
		panic(*cause)
	}
}

// Stop ends the team's goroutines.
func (t *Team) Stop() { close(t.wake) }

func (t *Team) work(worker int) {
	defer func() {
		if cause := recover(); cause != nil {
			t.panicked.Store(new(cause))
		}
	}()
	for {
		job := int(t.next.Add(1)) - 1
		if job >= t.jobs {
			return
		}
		t.do(worker, job)
	}
}

// Each does one round of jobs on a team of its own.
func Each(workers, jobs int, do func(worker, job int)) {
	t := Start(workers, do)
	defer t.Stop()
	t.Run(jobs)
}

// Batches is Each for a list of short jobs. A worker takes a run of them at a
// time, so that neighbours share a cache.
func Batches[T any](workers int, jobs []T, do func(worker int, batch []T)) {
	size := max(1, min(256, len(jobs)/(8*workers)))
	Each(workers, (len(jobs)+size-1)/size, func(worker, k int) { do(worker, jobs[k*size:min(len(jobs), (k+1)*size)]) })
}

// Sleep waits for a time, or until ctx ends, and returns the error of ctx.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err()
}
