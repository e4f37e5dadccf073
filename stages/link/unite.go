package link

import (
	"slices"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// This file gives each thing one track, where several have been made for it.

// places files the points of some tracks by their frames.
type places struct {
	tracks []*track
	frames []*cluster.Points
}

func (w *window) newPlaces(reach float64) *places {
	p := &places{frames: make([]*cluster.Points, len(w.frames))}
	for k := range p.frames {
		p.frames[k] = cluster.NewPoints(model.Pair{reach, reach}, 0)
	}
	return p
}

func (p *places) add(t *track) {
	for k := t.first; k < t.end(); k++ {
		p.frames[k].Add(len(p.tracks), t.in(k).At())
	}
	p.tracks = append(p.tracks, t)
}

// meetings returns the filed track that another meets in the most frames, in how many, and in how many it meets any.
func (p *places) meetings(t *track, meet func(other *track, k int) bool) (closest *track, most, any int) {
	counts := map[*track]int{}
	for k := t.first; k < t.end(); k++ {
		met := false
		for i := range p.frames[k].Near(t.in(k).At()) {
			if other := p.tracks[i]; meet(other, k) {
				counts[other]++
				if counts[other] > most {
					closest, most = other, counts[other]
				}
				met = true
			}
		}
		if met {
			any++
		}
	}
	return closest, most, any
}

func shared(a, b *track) int { return min(a.end(), b.end()) - max(a.first, b.first) }

func largest(tracks []*track) (size float64) {
	for _, t := range tracks {
		size = max(size, t.size)
	}
	return size
}

// replace returns some better tracks, and what is left of the earlier ones beside them.
func (w *window) replace(earlier, better []*track) []*track {
	const within = 2 // sizes
	filed := w.newPlaces(within * largest(better))
	for _, t := range better {
		filed.add(t)
	}
	for _, t := range earlier {
		closest, most, any := filed.meetings(t, func(other *track, k int) bool {
			return other.dark == t.dark && distance(other.in(k).At(), t.in(k).At()) < within*other.size
		})
		switch {
		case closest != nil && closest.fitted && t.clear() && !closest.clear(): // it is only what was left of a clear one
			better = append(slices.DeleteFunc(better, func(other *track) bool { return other == closest && 2*most > len(other.points) }), t)
		case 2*any < len(t.points) && (closest == nil || 2*most < len(closest.points)):
			better = append(better, t)
		}
	}
	return better
}

// keepWhole returns the tracker's tracks that were measured as several points for all their lives, and the points without those.
// No point fits a spot that is saturated, or a clump.
func (w *window) keepWhole(tracks, points []*track) (bodies, rest []*track) {
	const within, long, mostly = 2, 16, 0.9 // sizes, frames and a share
	filed := w.newPlaces(within * largest(points))
	for _, t := range tracks {
		if t.clear() && len(t.points) >= long {
			filed.add(t)
		}
	}
	owners, filled := map[*track]*track{}, map[*track]int{}
	for _, p := range points {
		owner, most, _ := filed.meetings(p, func(t *track, k int) bool { return distance(t.in(k).At(), p.in(k).At()) < within*p.size })
		if float64(most) > mostly*float64(len(p.points)) {
			owners[p], filled[owner] = owner, filled[owner]+most
		}
	}
	isSplit := func(t *track) bool { return t != nil && float64(filled[t]) > 2*mostly*float64(len(t.points)) }
	return slices.DeleteFunc(filed.tracks, func(t *track) bool { return !isSplit(t) }), slices.DeleteFunc(points, func(p *track) bool { return isSplit(owners[p]) })
}

// unite makes one track of those that keep beside each other as parts of one body do.
func (w *window) unite(tracks []*track) (whole []*track) {
	const sigmas = 3
	strongestFirst(tracks)
	filed := w.newPlaces(2 * sigmas * largest(tracks))
	for _, t := range tracks {
		closest, most, _ := filed.meetings(t, func(other *track, k int) bool {
			a, b := other.in(k), t.in(k)
			if !w.Sensor.PSF.Resolves(a.shape) && !w.Sensor.PSF.Resolves(b.shape) || a.look.SNR == 0 {
				return distance(a.At(), b.At()) < other.size/2
			}
			return distance(a.At(), b.At()) < sigmas*(w.sizeOf(a)+w.sizeOf(b))
		})
		if closest != nil && closest.still == t.still && 4*most > 3*shared(t, closest) && (most >= fewest || w.scene) {
			w.absorb(closest, t)
			continue
		}
		filed.add(t)
		whole = append(whole, t)
	}
	return whole
}
