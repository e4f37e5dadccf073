// Package smooth improves tracks with hindsight. It runs a Rauch-Tung-Striebel pass back along each, restores the
// frames before it was confirmed, and trims those after its target had gone. It imports nothing that reads or
// writes files.
package smooth

import (
	"maps"
	"slices"

	"faintrack/model"
	"faintrack/stages/predict"
)

// lag is the least number of later frames that each frame is smoothed with. No
// more than twice as many are ever held.
const lag = 64

// Smoother takes the tracks of one frame after another.
type Smoother struct {
	// Motion is that by which the next frame was predicted. It may be changed between frames.
	Motion model.Motion

	settings predict.Settings
	grid     model.Grid
	frames   []model.FrameInfo // not yet given out
	lives    map[int]*life     // by serial
}

// life is the history of one component, one point a frame.
type life struct {
	id     int
	last   int // the frame of the last point
	points []point
}

type point struct {
	state           model.Gaussian
	existence, rate float64
	manoeuvring     float64 // a probability
	shape           model.Shape
	motion          model.Motion // that led to it
	confirmed       bool
}

// New returns a Smoother for tracks that were predicted with the given settings.
func New(settings predict.Settings, sensor model.Sensor) *Smoother {
	return &Smoother{settings: settings, grid: sensor.Grid, Motion: settings.MotionOn(sensor), lives: map[int]*life{}}
}

// Add takes the next frame. It returns any earlier frames that are now final.
func (s *Smoother) Add(tracks model.Tracks) []model.Tracks {
	now := tracks.Frame.Index
	s.frames = append(s.frames, model.FrameInfo{Index: now, Time: tracks.Frame.Time, Camera: tracks.Frame.Camera, Learned: tracks.Frame.Learned})
	for _, c := range tracks.Components {
		l := s.lives[c.Serial]
		if l == nil || l.last != now-1 {
			l = new(life)
			s.lives[c.Serial] = l
		}
		p := point{state: c.State, existence: c.Existence, rate: c.Rate, shape: c.Shape, motion: s.Motion, confirmed: c.Confirmed}
		for _, h := range c.Hypotheses {
			if h.Manoeuvring {
				p.manoeuvring += h.Weight
			}
		}
		l.id, l.last, l.points = c.ID, now, append(l.points, p)
	}
	maps.DeleteFunc(s.lives, func(_ int, l *life) bool { return l.id == 0 && l.last < now })
	if len(s.frames) < 2*lag {
		return nil
	}
	return s.release(lag)
}

// Finish returns the frames that are left.
func (s *Smoother) Finish() []model.Tracks { return s.release(len(s.frames)) }

// release smooths all that is held, and gives out the oldest frames.
func (s *Smoother) release(count int) []model.Tracks {
	out := make([]model.Tracks, count)
	for i := range out {
		out[i].Frame = s.frames[i]
	}
	for serial, l := range s.lives {
		first := l.last + 1 - len(l.points) - s.frames[0].Index
		if l.id != 0 {
			for k, c := range s.lookBack(l, s.frames[first:]) {
				if first+k < count && c.Confirmed {
					out[first+k].Components = append(out[first+k].Components, c)
				}
			}
		}
		if l.points = slices.Delete(l.points, 0, max(0, min(len(l.points), count-first))); len(l.points) == 0 {
			delete(s.lives, serial)
		}
	}
	s.frames = slices.Delete(s.frames, 0, count)
	for i := range out {
		out[i].Components = out[i].Confirmed()
	}
	return out
}

// lookBack smooths the points of a life, which starts at the first of the frames.
func (s *Smoother) lookBack(l *life, frames []model.FrameInfo) []model.Bernoulli {
	survival, birth := s.settings.Survival, s.settings.Birth.Existence
	smoothed := make([]model.Bernoulli, len(l.points))
	// The probabilities that the target had not yet gone, and had already come.
	var notGone, come float64
	for k, p := range slices.Backward(l.points) {
		c, r := model.Bernoulli{ID: l.id, State: p.state, Rate: p.rate, Shape: p.shape}, p.existence
		if k == len(l.points)-1 {
			notGone, come = r, 1
		} else {
			motion := l.points[k+1].motion
			motion.Noise *= 1 + l.points[k+1].manoeuvring*(s.settings.ManoeuvreGain-1)
			later := frames[k+1].Camera.Step.Inverse().Carry(s.grid, smoothed[k+1].State)
			c.State = stepBack(&p.state, &later, motion, frames[k+1].Time-frames[k].Time)
			// If it is not there in the next frame it may have ended just now, and if
			// it is, it may have been born just then.
			notGone += (1 - notGone) * r * (1 - survival) / max(1-r*survival, 1e-300)
			come *= r * survival / (r*survival + birth*(1-r))
		}
		if p.confirmed {
			come = 1
		}
		c.Existence = notGone * come
		c.Confirmed = c.Existence > 0.5
		smoothed[k] = c
	}
	return smoothed
}
