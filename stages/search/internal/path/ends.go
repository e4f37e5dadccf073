package path

import (
	"math"
	"slices"

	"faintrack/internal/infer/smooth"
	"faintrack/model"
)

const (
	// A path is followed until its log odds have fallen by hopeless, or it has been hidden for longestHidden frames.
	hopeless, longestHidden = 13, 40
)

// anchor returns the frame in the middle of the stretch that speaks most for a path.
func (p *Path) anchor() int {
	var sum, highest float64
	from, best := 0, len(p.Points)/2
	for i := range p.Points {
		if sum += p.Points[i].Ratio; sum <= 0 {
			sum, from = 0, i+1
		} else if sum > highest {
			highest, best = sum, (from+i)/2
		}
	}
	return p.First + best
}

// extend follows a path from an anchor, forwards or backwards, and ends it where the target is as
// likely to have gone as not. It returns the log of the prior of that end, summed with its rivals'.
func (f *Fitter) extend(p *Path, anchor, direction int) float64 {
	// The points are put in the order of travel.
	first, points := p.First, p.Points
	if direction < 0 {
		first = p.End() - 1
		slices.Reverse(points)
	}
	patience := hopeless + 2*max(0, math.Pow(min(p.Amplitude, bright), 2)-4) // a bright one may blink, and come back in its place
	start := (anchor - first) * direction
	axes, odds := f.unknown(&points[0]), f.values[:0] // of ending at each frame from the anchor on
	sum, highest, hidden, open := 0.0, 0.0, 0, true
	for i, frame := 0, first; frame >= 0 && frame < len(f.Times) && hidden < longestHidden; i, frame = i+1, frame+direction {
		if i > 0 {
			axes = p.motion.Carry(axes, f.Times[frame]-f.Times[frame-direction])
		}
		if i == len(points) {
			narrow := axes[0].XX < f.Width[0]*f.Width[0]/2 && axes[1].XX < f.Width[1]*f.Width[1]/2
			if open = sum > highest-hopeless || narrow && sum > highest-patience; !open {
				break
			}
			points = append(points, Point{Knot: smooth.Knot{Belief: axes}})
			if !f.find(&points[i], frame, p.Amplitude) {
				points = points[:i]
				break
			}
		}
		ratio := points[i].observe(&axes)
		if hidden++; points[i].Weight > 0 || i <= start {
			hidden = 0
		}
		if i > start {
			sum += ratio
		}
		if i >= start {
			odds, highest = append(odds, sum), max(highest, sum)
		}
	}
	f.values = odds

	total, rest := 0.0, 0.0
	weight := func(k int) float64 {
		if open && k == len(odds)-1 { // nothing more could be seen of it
			return math.Exp(odds[k] - highest)
		}
		return f.Hazard * math.Exp(odds[k]-highest)
	}
	for k := range odds {
		total += weight(k)
	}
	if p.ends++; open {
		p.ends -= weight(len(odds)-1) / total
	}
	last := 0
	for k := len(odds) - 1; k >= 0; k-- {
		rest += weight(k) / total
		point := &points[start+k]
		if point.Presence = min(rest, 1); last == 0 && rest >= 0.5 && point.Weight > 0 && point.Ratio > doubtful {
			last = k
		}
	}
	if p.Points = points[:start+last+1]; direction < 0 {
		slices.Reverse(p.Points)
		p.First = anchor - last
	}
	return min(0, math.Log(total)+highest-odds[last])
}

// trim takes off the ends of a bright path that are only noise. Its ratios took it to be no more than bright.
func (p *Path) trim() {
	noise := func(point *Point) bool {
		return point.Value < min(p.Amplitude/2, bright) && len(p.Points) > 2
	}
	for noise(&p.Points[0]) {
		p.First, p.Points = p.First+1, p.Points[1:]
	}
	for noise(&p.Points[len(p.Points)-1]) {
		p.Points = p.Points[:len(p.Points)-1]
	}
}

// find looks for a target in a frame, near where a point expects it, and moves the point there.
// It fails if the target has left the frame, or could be almost anywhere.
func (f *Fitter) find(point *Point, frame int, amplitude float64) bool {
	const widest = 5 // steps each way
	expected, a := point.Belief, min(amplitude, bright)
	enough := max(a+outlying, amplitude/2) // a brighter neighbour is no likelier
	var steps [2]int
	for axis, width := range f.Width {
		steps[axis] = int(min(2.5*math.Sqrt(expected[axis].XX)/width, 2*widest))
	}
	if f.Bounds(frame).Empty() {
		return true
	}
	if !f.Covers(frame, point.At()) || max(steps[0], steps[1]) > widest {
		return false
	}
	highest := math.Inf(-1)
	for j := -steps[1]; j <= steps[1]; j++ {
		for i := -steps[0]; i <= steps[0]; i++ {
			dx, dy := float64(i)*f.Width[0], float64(j)*f.Width[1]
			at := model.Pair{expected[0].X + dx, expected[1].X + dy}
			s := f.At(frame, at)
			if odds := s.Weight*a*(min(s.Value, enough)-a/2) - (dx*dx/(expected[0].XX+1e-9)+dy*dy/(expected[1].XX+1e-9))/2; odds > highest {
				highest, point.Sample, point.Belief[0].X, point.Belief[1].X = odds, s, at[0], at[1]
			}
		}
	}
	f.judge(point, amplitude)
	point.observe(&expected)
	point.Belief = expected
	point.Sample = f.At(frame, point.At())
	f.judge(point, amplitude)
	return true
}
