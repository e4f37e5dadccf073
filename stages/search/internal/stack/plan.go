package stack

import (
	"image"
	"iter"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mathext"

	"faintrack/model"
)

const (
	// tileSide is that of the rectangle of a tile, at most, and squareSide that of its velocities at level 0.
	tileSide, squareSide = 320, 10
	// longestWindow is in frames. The cost of a frame grows with it.
	longestWindow = 160
	// FewestFrames make a path.
	FewestFrames = 4
)

// Plan cuts the search of a recording into tiles.
type Plan struct {
	times  []float64
	bounds func(frame int) image.Rectangle
	shape  shape   // what all the tiles share
	slot   float64 // in periods
	// segments are the stretches of time that the tiles cover. Each begins half way through the one before.
	segments []segment
	// Paths is about how many are summed, and Threshold the SNR above which they are returned.
	Paths, Threshold float64
}

type segment struct {
	start    float64
	from, to int // frames
}

// NewPlan takes the times of the frames in periods, the cells that each covers, and the highest speed
// along each axis in cells a period. Noise is to pass the threshold about so many times.
func NewPlan(times []float64, bounds func(frame int) image.Rectangle, speed model.Pair, passes float64) *Plan {
	p := &Plan{times: times, bounds: bounds, shape: shape{Version: tileVersion, Levels: 1}, slot: 1}
	const stretch = 1.25 // the most periods in a slot
	length := times[len(times)-1] - times[0] + 1
	covered := func() bool { return stretch*float64(p.shape.slots()) >= length }
	for !covered() && p.shape.Levels < mostLevels && mostWithin(times, 2*float64(p.shape.slots())) <= longestWindow {
		p.shape.Levels++
	}
	if covered() {
		p.slot = length / float64(p.shape.slots())
	}
	p.cutTime()

	var largest image.Point
	for frame := range times {
		largest = image.Pt(max(largest.X, bounds(frame).Dx()), max(largest.Y, bounds(frame).Dy()))
	}
	for axis, cells := range [2]int{largest.X, largest.Y} {
		// Any faster, and a target would be in too few frames.
		perSlot := min(speed[axis]*p.slot, float64(cells)/(FewestFrames-1), fastest/4)
		p.shape.Speed[axis] = int32(max(1, math.Ceil(64*perSlot)))
	}
	for level := range int(p.shape.Levels) {
		step := 32 / float64(int(1)<<level)
		across, down := float64(p.shape.Speed[0])/step, float64(p.shape.Speed[1])/step
		velocities := max(4, math.Pi*across*down+2*(across+down))
		windows := float64(min(p.shape.windows(level)*len(p.segments), len(times)))
		p.Paths += velocities * windows * float64(largest.X) * float64(largest.Y)
	}
	// In a larger search the grid loses more of a path that matters.
	passes *= math.Pow(max(p.Paths/1e8, 0.01), 0.25)
	p.Threshold = -mathext.NormalQuantile(min(passes/max(p.Paths, 1), 1e-3))
	return p
}

// mostWithin returns the most times that lie within a length of time.
func mostWithin(times []float64, length float64) (most int) {
	for i, t := range times {
		most = max(most, sort.SearchFloat64s(times, t+length)-i)
	}
	return most
}

func (p *Plan) cutTime() {
	length := p.slot * float64(p.shape.slots())
	for from := 0; ; {
		start := p.times[from] - 0.5
		to := max(from+1, sort.SearchFloat64s(p.times, start+length))
		if to-from >= FewestFrames {
			p.segments = append(p.segments, segment{start, from, to})
		}
		if to == len(p.times) {
			return
		}
		from = max(from+1, sort.SearchFloat64s(p.times, start+length/2))
	}
}

// Job is one tile, before it has been filled.
type Job struct {
	plan *Plan
	segment
	shape  shape
	times  []int32
	corner image.Point
	// Share is its part of the plan's work.
	Share float64
}

// Jobs yields the tiles, always in the same order.
func (p *Plan) Jobs() iter.Seq[*Job] {
	return func(yield func(*Job) bool) {
		squares := p.squares()
		for _, seg := range p.segments {
			job := Job{plan: p, segment: seg}
			for _, t := range p.times[seg.from:seg.to] {
				job.times = append(job.times, int32(min(math.Round(ticks*(t-seg.start)/p.slot), float64(ticks*p.shape.slots()-1))))
			}
			for _, job.shape = range squares {
				job.shape.Frames, job.Share = int32(len(job.times)), 1/float64(len(p.segments)*len(squares))
				if slices.ContainsFunc(job.cutSpace(), func(j *Job) bool { return !yield(j) }) {
					return
				}
			}
		}
	}
}

// squares cuts the velocities into sets whose paths do not fan out much wider than a tile.
func (p *Plan) squares() (all []shape) {
	side := int32(max(2, min(squareSide, 4*tileSide/p.shape.slots())))
	var edges [2][]int32
	for axis, speed := range p.shape.Speed {
		count := 2 * ((speed + 31) / 32)
		for k, parts := int32(0), (count+side-1)/side; k <= parts; k++ {
			edges[axis] = append(edges[axis], k*count/parts-count/2)
		}
	}
	for j, top := range edges[1][1:] {
		for i, right := range edges[0][1:] {
			s := p.shape
			s.Low, s.High = [2]int32{edges[0][i], edges[1][j]}, [2]int32{right, top}
			slowest := func(axis int) int { return int(max(s.Low[axis], min(0, s.High[axis]-1))) }
			if s.within(0, [2]int{slowest(0), slowest(1)}) {
				all = append(all, s)
			}
		}
	}
	return all
}

// cutSpace returns the tiles that hold every path of the job that is ever in a frame.
func (j Job) cutSpace() (jobs []*Job) {
	var whole image.Rectangle
	reaches := make([]image.Rectangle, len(j.times))
	for k, time := range j.times {
		if bounds := j.plan.bounds(j.from + k); !bounds.Empty() {
			left, right := j.shape.travel(0, time)
			top, bottom := j.shape.travel(1, time)
			reaches[k] = image.Rectangle{bounds.Min.Sub(image.Pt(right, bottom)), bounds.Max.Sub(image.Pt(left, top))}
			whole = whole.Union(reaches[k])
		}
	}
	across, down := (whole.Dx()+tileSide-1)/tileSide, (whole.Dy()+tileSide-1)/tileSide
	for k := range across * down {
		at := func(x, y int) image.Point { return whole.Min.Add(image.Pt(x*whole.Dx()/across, y*whole.Dy()/down)) }
		rect := image.Rectangle{at(k%across, k/across), at(k%across+1, k/across+1)}
		if slices.ContainsFunc(reaches, rect.Overlaps) {
			job := j
			job.corner, job.shape.Size = rect.Min, [2]int32{int32(rect.Dx()), int32(rect.Dy())}
			jobs = append(jobs, &job)
		}
	}
	for _, job := range jobs {
		job.Share /= float64(len(jobs))
	}
	return jobs
}
