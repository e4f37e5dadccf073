package bench

import (
	"context"
	"math/rand/v2"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/trackers"
	"faintrack/model"
)

func benchKernels(ctx context.Context, s *sheet) error {
	if !kernel.Vectorised {
		s.line("\nThis processor has no vector kernels.")
		return nil
	}
	const width, taps, places, side, calls = 2048, 7, 9, 17, 200
	noise := make([]float32, taps*width)
	for i := range noise {
		noise[i] = float32(rand.NormFloat64())
	}
	row, ones, bytes := slices.Clone(noise[:width]), slices.Repeat([]float32{1}, width), make([]byte, 2*width)
	level := kernel.Curve{Rows: noise, Stride: width, Weights: [4]float32{0.1, 0.4, 0.4, 0.1}}
	sums, narrow := make([]int8, width), make([]int8, 2*width)
	kernel.Narrow(narrow, noise, 0.02, 20)
	trials := kernel.Trials{S: noise, E: ones, Prior: noise}

	s.heading("Kernels, for one call", "plain Go", "vector")
	for _, k := range []struct {
		name string
		call func(kernel.Set)
	}{
		{"conversion of a row from 8 bits", func(k kernel.Set) { k.Widen8(row, bytes) }},
		{"conversion of a row from 16 bits", func(k kernel.Set) { k.Widen16(row, bytes) }},
		{"clipped moments of a block", func(k kernel.Set) { k.Moments(kernel.Block{Pixels: noise, Width: 32, Rows: 32, Stride: 64}, 0, 0.3) }},
		{"background subtraction of a row", func(k kernel.Set) { k.Flatten(row, noise[:width], level) }},
		{"normalisation of a row", func(k kernel.Set) { k.Standardise(row, noise[:width], level, ones, 1) }},
		{"matched filter of a row, 7 taps", func(k kernel.Set) { k.Combine(row, noise, width, ones[:taps]) }},
		{"peak search of a row", func(k kernel.Set) { k.Peak(ones, noise[:width], ones, 9) }},
		{"search of a row for extrema", func(k kernel.Set) { k.Extremum(ones, noise[:width], ones, 9) }},
		{"sums of a fit over 256 cells", func(k kernel.Set) { k.Dots(noise[:256], ones, noise) }},
		{"outlier search of a row", func(k kernel.Set) { k.Outside(noise[:width], -9, 9) }},
		{"rounding of a row to 16 bits", func(k kernel.Set) { k.Shorten(row) }},
		{"running mean of a row", func(k kernel.Set) { k.Average(row, ones, noise[:width], ones, 1, 0) }},
		{"packing of a row", func(k kernel.Set) { k.Pack(bytes, row) }},
		{"PSF at 9 places in a window", func(k kernel.Set) { k.Bells(row[:places*side], side, -3, 0.6, 0.5) }},
		{"matched filter of a window", func(k kernel.Set) { k.Multiply(row, noise, noise, places, side, side) }},
		{"moments of 81 places", func(k kernel.Set) { k.Spread(ones[:places*places], noise, noise, ones, [2]float32{}) }},
		{"narrowing of a row to bytes", func(k kernel.Set) { k.Narrow(sums, noise[:width], 0.02, 20) }},
		{"sum of 8 rows of bytes", func(k kernel.Set) { k.Stack(sums, width, narrow, width, []int{0, 3, 5, 8, 10, 13, 15, 18}) }},
		{"sum of two rows, with its highest", func(k kernel.Set) { k.Pair(sums, narrow[:width], narrow[width:], true) }},
		{"evidence at 81 places", func(k kernel.Set) {
			top := k.Exponents(row[:places*places], trials, 1, 0.5)
			k.Weigh(row[width-places*places:], row, trials, 1, 0.5, -top)
		}},
	} {
		repeat := func(set kernel.Set) func() {
			return func() {
				for range calls {
					k.call(set)
				}
			}
		}
		times, err := race(ctx, 21, repeat(kernel.Plain), repeat(kernel.Fastest))
		if err != nil {
			return err
		}
		s.compare(k.name, "ns", float64(times[0])/calls, float64(times[1])/calls)
	}
	return nil
}

func benchIngest(ctx context.Context, s *sheet) error {
	// With several frames in turn, none is still in the cache.
	w, err := crowd(largeSide, largeSide, 200, 8)
	if err != nil {
		return err
	}
	stages, err := trackers.Build(w.config, largeSide, largeSide)
	if err != nil {
		return err
	}
	round, copied := 0, make(model.Pixels, largeSide*largeSide)
	next := func() model.Frame {
		round++
		return w.frames[round%len(w.frames)]
	}
	times, err := race(ctx, 41, func() { stages.Ingest.Step(next()) }, func() { copy(copied, next().Pixels) })
	if err == nil {
		s.heading("Ingest, with default settings", "ingest", "memory copy")
		s.compare("a frame of 2048 × 2048", "ms", milliseconds(times[0]), milliseconds(times[1]))
	}
	return err
}
