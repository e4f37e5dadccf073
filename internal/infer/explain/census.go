package explain

import (
	"cmp"
	"math"

	"faintrack/model"
)

// track is a component that is on something. Its place and velocity are in cells and periods.
type track struct {
	*model.Bernoulli
	at, velocity model.Pair
	// snr is over the clutter around it, and change the share of it that the reference image lacks.
	snr, change float64
	// panned is how far the camera has gone since its origin, in its sizes.
	panned, repeats float64
	// wander is how far clutter like it would have gone, in its sizes, and jitter how far a flaw of the sensor would.
	wander, jitter float64
	// steadily is how far it has gone by even steps, if that is known, and coincidence the chance that a flash would keep to those.
	steadily, coincidence float64
	// These are 1 unless its whole life shows that it keeps to its place or its path, or that it has gone too far for clutter.
	restless, cluttered float64
	// smear is how far dust may have drawn it along, in its sizes.
	smear float64
	// size is in cells, and flux in the sensor's units.
	size, flux float64
	// hasSpots is false if only the pixels show it.
	hasSpots bool
	// focused says that it is a bright point of optics that spread one over several cells. No hot pixel or dust is that.
	focused bool
}

func newTrack(c *model.Bernoulli, frame model.FrameInfo, sensor model.Sensor) track {
	grid, m := sensor.Grid, &c.State.Mean
	t := track{Bernoulli: c, size: size(c, sensor), flux: cmp.Or(c.Look.Flux, c.Amplitude.Mean*sensor.PSF.Area()*frame.Noise), change: 1, smear: 2, restless: 1, cluttered: 1, coincidence: coincidence, repeats: repeats(frame)}
	t.at[0], t.at[1] = grid.Locate(c.State.Position())
	t.velocity = model.Pair{m[model.VX] * sensor.Period / grid.Cell[0], m[model.VY] * sensor.Period / grid.Cell[1]}
	o := &c.Origin
	t.panned = math.Hypot((o.Ground[0]-o.Sensor[0])/grid.Cell[0], (o.Ground[1]-o.Sensor[1])/grid.Cell[1]) / t.size
	if look := c.Look; look.SNR > 0 {
		// It must stand out both from the scene and, twice as much, from the scene's changes.
		t.snr, t.change, t.hasSpots = math.Cbrt(look.SNR*(look.ChangeSNR*look.ChangeSNR+1)), look.Change, true
		point := sensor.PSF.Point().Width
		t.focused = !c.Shape.Dark && !sensor.PSF.Resolves(c.Shape) && c.Shape.Width > max(1, point/2)
	} else if c.Amplitude.Mean > 0 { // which lags while a target comes out of the reference image
		t.snr = math.Sqrt(c.Amplitude.Mean*max(c.Amplitude.Mean, c.Rate/sensor.PSF.Area())) * math.Sqrt(sensor.Energy())
	} else { // the published updates learn no amplitudes
		t.snr = wander
	}
	t.wander, t.jitter = wander*t.repeats/t.snr, clear*t.repeats/t.snr
	return t
}

// A codec whose noise repeats by more than mostRepeat has only left the noise out.
const mostRepeat = 0.8

// repeats is the root of the number of frames that are worth one, if their noise repeats (Bartlett, 1946).
func repeats(frame model.FrameInfo) float64 {
	repeat := min(frame.Repeat, mostRepeat)
	return math.Sqrt((1 + repeat*repeat) / (1 - repeat*repeat))
}

func (t *track) distance(other *track) float64 {
	return math.Hypot(other.at[0]-t.at[0], other.at[1]-t.at[1])
}

// onGround reports whether a track has not left its place, or has taken very long over that.
func (t *track) onGround() bool {
	const creeping = 0.125 // sizes a frame
	return t.Origin.OverGround.Travel <= max(1, creeping*t.Origin.Sightings)
}

func (t *track) onSensor() bool {
	return !t.onGround() && t.Origin.OverGround.Travel > 2*t.Origin.OverSensor.Travel
}

// rates are those of the clutter of each kind that could pass for a track, over the rate of movers.
type rates struct {
	onGround, onSensor, carried float64
	// slip is the share of the camera's travel by which the ground seems to move.
	slip float64
}

// slipOf measures it on the old spots that the camera has gone far from. The most counts as one of them.
func slipOf(t *track, tracks []track) float64 {
	squares, count := mostSlip*mostSlip, 1.0
	for i := range tracks {
		if other := &tracks[i]; other != t && other.ID == 0 && other.hasSpots && !other.Look.New() && other.panned > t.panned/2 {
			slip := other.Origin.OverGround.Travel / other.panned
			squares, count = squares+slip*slip, count+1
		}
	}
	return min(mostSlip, math.Sqrt(squares/count))
}

// ratesFor measures them on the other tracks of the frame. Clutter has a heavy tail of strengths, so a fainter
// track counts too, for the inverse of how much fainter it is. One that the reference image holds is unlike one that is new.
func ratesFor(t *track, tracks []track, grid model.Grid) (r rates) {
	// One mover is expected in so many cells, and one in any smaller frame.
	const area = 1e5
	// Waves and leaves come in patches, so each restless spot within so many cells stands for so many more.
	// They flicker, too: one that gets steady evidence from each independent frame is no such spot.
	const neighbourhood, patch, steady = 60, 200, 7
	r.slip = slipOf(t, tracks)
	each, speed := min(1, area/float64(grid.Cells())), math.Hypot(t.velocity[0], t.velocity[1])
	for i := range tracks {
		other := &tracks[i]
		if other == t {
			continue
		}
		distance := t.distance(other)
		strength, change := min(1, other.snr/t.snr), min(1, (other.change+unseen)/(t.change+unseen))
		if other.hasSpots && distance < neighbourhood && distance > sigmas*(t.size+other.size) {
			flickers := max(0, min(1, 2-2*other.Evidence/(steady*t.repeats*t.repeats)))
			r.onGround += patch * math.Pow(strength, tail) * other.change * other.change * flickers * other.restless * other.cluttered
		}
		if other.ID != 0 || other.Existence < likely {
			continue
		}
		if !other.onGround() && distance < neighbourhood &&
			math.Hypot(other.velocity[0]-t.velocity[0], other.velocity[1]-t.velocity[1]) < speed/2 {
			r.carried++
		}
		if other.hasSpots != t.hasSpots {
			continue
		}
		if !t.hasSpots { // ingest has evened out the tail of what the pixels hold
			strength *= strength
		}
		if other.onGround() {
			r.onGround += each * strength * change * change * other.cluttered
		} else if other.onSensor() {
			r.onSensor += each * math.Pow(min(1, other.snr/t.snr), tail)
		}
	}
	return r
}
