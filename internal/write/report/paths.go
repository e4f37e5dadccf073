package report

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"faintrack/model"
)

// point is a track or a target in one frame.
type point struct {
	frame       int
	column, row float32
	// ground is the column and row of the same place in the first frame.
	ground [2]float32
	// Only a track has the rest. The covariance is xx, yy and xy, in cells.
	covariance          [3]float32
	existence, strength float32
}

func pointAt(frame model.FrameInfo, grid model.Grid, position model.Pair) point {
	column, row := grid.Locate(position)
	x, y := frame.Camera.Pose.Apply(column, row)
	return point{frame: frame.Index, column: narrow(column), row: narrow(row), ground: [2]float32{narrow(x), narrow(y)}}
}

func trackPoint(frame model.FrameInfo, grid model.Grid, c *model.Bernoulli) point {
	p := pointAt(frame, grid, c.State.Position())
	v, width, height := &c.State.Covariance, grid.Cell[0], grid.Cell[1]
	p.covariance = [3]float32{
		narrow(v[model.X][model.X] / width / width), narrow(v[model.Y][model.Y] / height / height), narrow(v[model.X][model.Y] / width / height),
	}
	p.existence, p.strength = narrow(c.Existence), narrow(c.Rate)
	return p
}

// narrow never gives an infinity or a NaN, which JSON cannot carry.
func narrow(v float64) float32 {
	if math.IsNaN(v) {
		return 0
	}
	return float32(max(-1e30, min(v, 1e30)))
}

// path is the life of one track or target.
type path struct {
	id int
	// first and last are there however the points are thinned.
	first, last point
	points      []point
	// born is its first frame, even once that is forgotten. If it is older, it was there already when the report looked.
	born     int
	older    bool
	frames   int
	strength float64 // summed over the frames
	travel   travel
	stack    stack
}

// line returns the points from the first to the last.
func (p *path) line() []point {
	all := slices.Concat([]point{p.first}, p.points, []point{p.last})
	return slices.CompactFunc(all, func(a, b point) bool { return a.frame == b.frame })
}

// paths holds up to maxPaths paths.
type paths struct {
	byID   map[int]*path
	points int // in all of them
	// seen counts the ids so far, given that they are handed out in order.
	seen, highestID int
}

// extend adds a point to a path, and keeps it for good if told to. It returns nil
// if there is no room for the path.
func (s *paths) extend(id int, at point, keep bool) *path {
	if id > s.highestID {
		s.seen, s.highestID = s.seen+1, id
	}
	p := s.byID[id]
	if p == nil {
		if len(s.byID) == maxPaths {
			return nil
		}
		if s.byID == nil {
			s.byID = map[int]*path{}
		}
		p = &path{id: id, first: at, born: at.frame}
		s.byID[id] = p
	}
	p.last, p.frames, p.strength = at, p.frames+1, p.strength+float64(at.strength)
	if keep {
		p.points = append(p.points, at)
		s.points++
	}
	return p
}

// makeRoom removes the shortest of the paths that ended before a frame, if it must.
func (s *paths) makeRoom(frame int) {
	if len(s.byID) < maxPaths {
		return
	}
	ended := slices.DeleteFunc(slices.Collect(maps.Values(s.byID)), func(p *path) bool { return p.last.frame == frame })
	slices.SortFunc(ended, func(a, b *path) int { return cmp.Or(cmp.Compare(a.frames, b.frames), cmp.Compare(a.id, b.id)) })
	for _, p := range ended[:min(len(ended), maxPaths/8)] {
		s.points -= len(p.points)
		delete(s.byID, p.id)
	}
}

// drop removes the points of some frames.
func (s *paths) drop(unwanted func(frame int) bool) {
	s.points = 0
	for _, p := range s.byID {
		// The copy lets go of the room that a path which has ended will never use.
		p.points = slices.Clone(slices.DeleteFunc(p.points, func(at point) bool { return unwanted(at.frame) }))
		s.points += len(p.points)
	}
}

// forget removes all that came before a frame, from paths that were never thinned.
func (s *paths) forget(first int) {
	s.drop(func(frame int) bool { return frame < first })
	for id, p := range s.byID {
		if len(p.points) == 0 {
			delete(s.byID, id)
		} else {
			p.first = p.points[0]
		}
	}
}

func (s *paths) sorted() []*path {
	return slices.SortedFunc(maps.Values(s.byID), func(a, b *path) int { return cmp.Compare(a.id, b.id) })
}
