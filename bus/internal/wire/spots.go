package wire

import (
	"math"

	"faintrack/model"
)

// This file lists the columns that spots and components share.

func shapeColumns[T any](shape func(*T) *model.Shape) layout[T] {
	const largest = 1e6
	return layout[T]{
		number("width", 0, largest, func(r *T) *float64 { return &shape(r).Width }),
		number("length", 0, largest, func(r *T) *float64 { return &shape(r).Length }),
		number("angle", -math.Pi, math.Pi, func(r *T) *float64 { return &shape(r).Angle }),
		flag("dark", func(r *T) *bool { return &shape(r).Dark }),
	}
}

func lookColumns[T any](look func(*T) *model.Look) layout[T] {
	return layout[T]{
		number("flux", 0, largestState, func(r *T) *float64 { return &look(r).Flux }),
		number("snr", 0, largestState, func(r *T) *float64 { return &look(r).SNR }),
		number("change", 0, 1, func(r *T) *float64 { return &look(r).Change }),
		number("change_snr", 0, largestState, func(r *T) *float64 { return &look(r).ChangeSNR }),
	}
}

var spotLayout = append(append(layout[model.Spot]{
	element("x", func(s *model.Spot) *float64 { return &s.Position[0] }),
	element("y", func(s *model.Spot) *float64 { return &s.Position[1] }),
}, shapeColumns(func(s *model.Spot) *model.Shape { return &s.Shape })...), lookColumns(func(s *model.Spot) *model.Look { return &s.Look })...)
