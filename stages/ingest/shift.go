package ingest

import (
	"math"
	"slices"

	"faintrack/internal/numeric/memory"
	"faintrack/model"
)

// shiftFinder finds a global shift that no scene shows: a stage that was knocked, or a camera that shakes over an
// empty sky. It follows the clearest peaks with an alpha-beta filter, and takes a shift if that explains their
// surprises far better than none. Peaks that keep flowing together have no surprise, and so are movers.
type shiftFinder struct {
	sensor model.Sensor
	// unknown is the variance of a step that nothing is known of.
	unknown float64
	peaks   []followed
	// scatter is the usual variance of a surprise along an axis, in cells, and lost the share of peaks that vanish.
	scatter, lost float64
}

// followed is a clear peak, in cells.
type followed struct {
	at, velocity model.Pair
	strength     float64
	steps        int
}

const (
	// longestShift is in cells.
	longestShift = 40
	// It takes fewestPeaks to tell a shift from a swerve, and mostPeaks are followed.
	fewestPeaks, mostPeaks = 3, 48
	// clearPeak is a strength that noise hardly reaches.
	clearPeak = 5
	// gate is a squared Mahalanobis distance.
	gate = 12
)

func newShiftFinder(sensor model.Sensor, stride model.Pair) shiftFinder {
	unknown := max(stride[0], stride[1]) / 2
	return shiftFinder{sensor: sensor, unknown: unknown * unknown, scatter: unknown * unknown}
}

func (f *shiftFinder) keep(k *memory.Keeper) {
	memory.List(k, &f.peaks, func(p *followed) {
		k.Numbers(&p.at[0], &p.at[1], &p.velocity[0], &p.velocity[1], &p.strength)
		k.Counts(&p.steps)
	})
	k.Numbers(&f.scatter, &f.lost)
}

// vote is one followed peak's view of the frame.
type vote struct {
	*followed
	variance float64
	// surprises lead from its prediction to each like peak within reach, and peaks are their indices.
	surprises []model.Pair
	peaks     []int
}

// find takes a frame's proposals, and returns the shift since the frame before that the camera's step lacks.
func (f *shiftFinder) find(proposals []model.Proposal, camera model.Camera) (shift model.Pair) {
	var now []followed
	for _, p := range proposals {
		if p.Strength < clearPeak || len(now) == 16*mostPeaks {
			break
		}
		column, row := f.sensor.Grid.Locate(p.Position)
		now = append(now, followed{at: model.Pair{column, row}, strength: p.Strength})
	}
	if len(proposals) == 0 {
		return shift // the frame may be missing
	}
	votes := f.votes(now, camera.Step)
	if proven := slices.DeleteFunc(slices.Clone(votes), func(v vote) bool { return v.steps == 0 }); !camera.Locked && len(proven) >= fewestPeaks {
		if shift = f.likeliest(proven); f.isCoincidence(votes, shift) {
			shift = model.Pair{}
		}
	}
	f.advance(votes, now, shift)
	return shift
}

func (f *shiftFinder) votes(now []followed, step model.Similarity) []vote {
	votes := make([]vote, len(f.peaks))
	for i := range f.peaks {
		p := &f.peaks[i]
		// A place is good to √2 widths over its strength, and a surprise holds three.
		blur := f.sensor.PSF.Point().Length / p.strength
		v := vote{followed: p, variance: max(f.scatter, 6*blur*blur+0.01)}
		if p.steps == 0 {
			v.variance += f.unknown
		}
		x, y := step.Apply(p.at[0]+p.velocity[0], p.at[1]+p.velocity[1])
		for j, other := range now {
			surprise := model.Pair{other.at[0] - x, other.at[1] - y}
			if max(math.Abs(surprise[0]), math.Abs(surprise[1])) < longestShift && other.strength > p.strength/2 && other.strength < 2*p.strength {
				v.surprises, v.peaks = append(v.surprises, surprise), append(v.peaks, j)
			}
		}
		votes[i] = v
	}
	return votes
}

// nearest returns the index of the surprise that is nearest to a shift, or -1, and its squared Mahalanobis distance.
func (v *vote) nearest(shift model.Pair) (best int, distance float64) {
	best, distance = -1, gate
	for k, s := range v.surprises {
		dx, dy := s[0]-shift[0], s[1]-shift[1]
		if d := (dx*dx + dy*dy) / v.variance; d < distance {
			best, distance = k, d
		}
	}
	return best, distance
}

// support returns the log likelihood of a shift, the number of votes that agree with it, and their mean surprise.
func (f *shiftFinder) support(votes []vote, shift model.Pair) (score float64, count int, mean model.Pair) {
	const leastLost, area = 0.02, 4 * longestShift * longestShift
	for _, v := range votes {
		ratio := max(f.lost, leastLost)
		if k, distance := v.nearest(shift); k >= 0 {
			ratio += (1 - f.lost) * math.Exp(-distance/2) / (2 * math.Pi * v.variance) * area / float64(len(v.surprises))
			count++
			mean[0] += (v.surprises[k][0] - mean[0]) / float64(count)
			mean[1] += (v.surprises[k][1] - mean[1]) / float64(count)
		}
		score += math.Log(ratio)
	}
	return score, count, mean
}

// likeliest tries the surprises of the clearest peaks. A shift comes in one frame of a hundred, to any of the places
// that can be told apart, and most of the peaks must agree on it.
func (f *shiftFinder) likeliest(votes []vote) (shift model.Pair) {
	const leaders, rare = 6, 0.01
	best, _, _ := f.support(votes, shift)
	for _, leader := range votes[:min(leaders, len(votes))] {
		for _, surprise := range leader.surprises {
			_, _, mean := f.support(votes, surprise)
			score, count, _ := f.support(votes, mean)
			// Short shifts are the likelier, which also settles the choice in a regular pattern.
			length := math.Hypot(mean[0], mean[1])
			score += math.Log(rare*leader.variance/float64(max(count, 1))/(1+length*length)) - float64(len(votes))*math.Log1p(length/longestShift)
			if score > best && count >= max(fewestPeaks, len(votes)/2+1) {
				best, shift = score, mean
			}
		}
	}
	return shift
}

// isCoincidence reports whether a shift beyond any target's step could be one among peaks that blink. A true one moves the new
// peaks too, and leaves few where they were.
func (f *shiftFinder) isCoincidence(votes []vote, shift model.Pair) bool {
	_, moved, _ := f.support(votes, shift)
	_, stayed, _ := f.support(votes, model.Pair{})
	return shift[0]*shift[0]+shift[1]*shift[1] > gate*max(f.scatter, f.unknown) && (2*moved <= len(votes) || moved <= 2*stayed)
}

// advance makes the peaks of this frame the followed ones.
func (f *shiftFinder) advance(votes []vote, now []followed, shift model.Pair) {
	// The least gain of the filter, the pace of the running means, and the share of a shift that may be flow.
	const gain, pace, flow = 0.3, 0.2, 0.05
	var sum model.Pair
	var squares, found, all float64
	for _, v := range votes {
		k, _ := v.nearest(shift)
		if v.steps > 0 {
			all++
		}
		if k < 0 {
			continue
		}
		next := &now[v.peaks[k]]
		next.steps = min(v.steps+1, mostPeaks)
		for axis, surprise := range v.surprises[k] {
			surprise -= shift[axis]
			next.velocity[axis] = v.velocity[axis] + max(gain, 1/float64(next.steps))*surprise + flow*max(-1, min(shift[axis], 1))
			if v.steps > 0 {
				sum[axis], squares, found = sum[axis]+surprise, squares+surprise*surprise, found+0.5
			}
		}
	}
	if all > 0 {
		f.lost += pace * (1 - found/all - f.lost)
	}
	if found > 1 {
		f.scatter += pace * ((squares-(sum[0]*sum[0]+sum[1]*sum[1])/found)/(2*(found-1)) - f.scatter)
	}
	f.peaks = slices.Clone(now[:min(len(now), mostPeaks)])
}
