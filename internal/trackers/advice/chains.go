package advice

import (
	"cmp"
	"math"
	"slices"

	"faintrack/model"
)

const (
	// chainFrames is the length of a chain, and mostBirths the number kept of each frame.
	chainFrames, mostBirths = 4, 24
	// fewestChains are needed, of which a target that is never followed gives one a frame.
	fewestChains = 4
	// clearSNR is one that noise does not reach.
	clearSNR = 6
)

// chains finds targets that outrun their tracks. Such a target is born anew in each
// frame, and its births lie evenly along a line.
type chains struct {
	sensor model.Sensor
	stride model.Pair // that the tracker expects at most, in cells
	// births holds the clear ones of the latest frames, oldest first.
	births [chainFrames][]birth
	speeds []float64
}

type birth struct {
	at  model.Pair // in cells
	snr float64
}

// add returns the highest speed along an axis of the chains so far, once there are enough.
func (c *chains) add(tracks model.Tracks) (speed float64) {
	if len(c.speeds) < fewestChains {
		c.take(tracks)
		for _, last := range c.births[chainFrames-1] {
			if step, ok := c.chainTo(last); ok {
				cell := c.sensor.Grid.Cell
				c.speeds = append(c.speeds, max(math.Abs(step[0])*cell[0], math.Abs(step[1])*cell[1])/c.sensor.Period)
			}
		}
	}
	if len(c.speeds) < fewestChains {
		return 0
	}
	return slices.Max(c.speeds)
}

// take adds the births of a frame, and carries the earlier ones with the camera.
func (c *chains) take(tracks model.Tracks) {
	var born []birth
	for i := range tracks.Components {
		b := &tracks.Components[i]
		if snr := b.Rate / c.sensor.PSF.Area() * math.Sqrt(c.sensor.Energy()); b.Age == 0 && b.Amplitude.Mean > 0 && snr > clearSNR {
			column, row := c.sensor.Grid.Locate(b.State.Position())
			born = append(born, birth{model.Pair{column, row}, snr})
		}
	}
	slices.SortStableFunc(born, func(a, b birth) int { return cmp.Compare(b.snr, a.snr) })
	for k, earlier := range c.births[1:] {
		for i := range earlier {
			at := &earlier[i].at
			at[0], at[1] = tracks.Frame.Camera.Step.Apply(at[0], at[1])
		}
		c.births[k] = earlier
	}
	c.births[chainFrames-1] = born[:min(len(born), mostBirths)]
}

// chainTo returns the step of a chain, faster than expected, that ends in a birth.
func (c *chains) chainTo(last birth) (step model.Pair, ok bool) {
	width := c.sensor.PSF.Width
	for _, first := range c.births[0] {
		step = model.Pair{(last.at[0] - first.at[0]) / (chainFrames - 1), (last.at[1] - first.at[1]) / (chainFrames - 1)}
		ok = math.Abs(step[0]) > 1.5*c.stride[0] || math.Abs(step[1]) > 1.5*c.stride[1]
		for k := 0; ok && k < chainFrames-1; k++ {
			ok = slices.ContainsFunc(c.births[k], func(b birth) bool {
				dx, dy := b.at[0]-first.at[0]-float64(k)*step[0], b.at[1]-first.at[1]-float64(k)*step[1]
				return math.Hypot(dx/width[0], dy/width[1]) < 0.7 && b.snr > last.snr/1.5 && b.snr < 1.5*last.snr
			})
		}
		if ok {
			return step, true
		}
	}
	return step, false
}
