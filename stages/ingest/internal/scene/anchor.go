package scene

import (
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/stages/ingest/internal/background"
)

// This file finds a pattern that is stronger than the noise, such as the dark current of a raw frame, all at once. It is
// what two frames have in common, cell by cell, when the ground has slid well away between them.

// separate keeps the first frame as an anchor, and compares it with the first that lies far enough from it. It reports
// whether it has replaced the pattern. The reference image holds the old one, and so starts again.
func (s *Scene) separate(raw plane) bool {
	p := s.pattern
	if p.anchor == nil && !p.compared {
		p.anchor, p.anchorPose = slices.Clone(raw.cells), s.camera.pose
	}
	if p.compared || !s.camera.locked || travel(p.anchorPose, s.camera.pose, raw) < float64(s.camera.side)/2 {
		return false
	}
	anchor := plane{p.anchor, raw.columns, raw.rows}
	p.anchor, p.compared = nil, true

	// Without a pattern, the difference of two frames has twice the variance of one. It has half, if the pattern has
	// three times that of the noise.
	kernel.Subtract(s.left.cells, raw.cells, anchor.cells)
	noise := float32(background.Graininess(raw.cells, raw.columns))
	if left := max(background.Graininess(s.left.cells, raw.columns), float64(background.Quantum(raw.cells, raw.columns))); !(left < float64(noise)/math.Sqrt2) {
		return false
	}
	p.offsets, p.learned, p.pose, p.separated = newPlane(raw.columns, raw.rows), 1, s.camera.pose, true
	before, now := s.blankParts(anchor, noise), s.blankParts(raw, noise)
	for i, a := range before.cells {
		switch b := now.cells[i]; {
		case !kernel.IsNaN(a + b):
			p.offsets.cells[i] = min(a, b) // a star that is too faint to see adds light to one of them
		case !kernel.IsNaN(a):
			p.offsets.cells[i] = a
		case !kernel.IsNaN(b):
			p.offsets.cells[i] = b
		}
	}
	s.reference.reset()
	s.camera.landmarks, s.camera.stale = nil, 0
	return true
}

// blankParts returns a frame less its shading. It is missing where the ground stands out.
func (s *Scene) blankParts(frame plane, noise float32) plane {
	const standsOut = 3 // deviations of one cell, which is seven of the median of nine
	s.shading.fitTo(frame)
	flat := newPlane(frame.columns, frame.rows)
	for y := range flat.rows {
		kernel.Flatten(flat.row(y), frame.row(y), s.shading.surface.Row(y))
	}
	medians := medianFiltered(flat, flat.bounds())
	for y := range flat.rows {
		for x, v := range flat.row(y) {
			if m := medians.row(y)[x]; !kernel.IsFinite(v) || max(m, -m) > standsOut*noise {
				flat.row(y)[x] = missing
			}
		}
	}
	return flat
}
