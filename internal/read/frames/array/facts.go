package array

import (
	"math"
	"slices"
	"strconv"

	"faintrack/internal/runinfo"
	"faintrack/internal/text"
	"faintrack/model"
)

// Facts are what a file says about an array, beyond its values.
type Facts struct {
	// Clocks are the times of its frames, the most trusted first.
	Clocks []Clock
	// Interval is the seconds between frames, if they are even and it is known.
	Interval float64
	// Pixel and Unit are as in a runinfo.Physical.
	Pixel model.Pair
	Unit  string
	// Skies has one for all the frames, or one for each, or none.
	Skies []runinfo.Sky
	// Shots likewise.
	Shots   []runinfo.Shot
	Credits runinfo.Credits
	// Channels has their names, if they have any.
	Channels []string
	Exposure
	// Faults are the bits that mark a bad cell, if the array is a mask that names them.
	Faults uint32
	// Detector tells apart arrays that are not frames of one series, such as the chips of a mosaic or the quantities
	// of a radar's sweep.
	Detector string
	// Notes are about choices that the user may not expect.
	Notes []string
}

// Exposure says how a frame was taken.
type Exposure struct {
	// Role is Dark, Flat or Bias for a frame that is only for calibration.
	Role string
	// Seconds is 0, and Filter empty, if it is not known.
	Seconds float64
	Filter  string
	// Done has the capital initial of each role whose correction has been made already.
	Done string
}

// The roles of calibration frames.
const (
	Dark = "dark"
	Flat = "flat"
	Bias = "bias"
)

// Clock is one account of when frames were taken.
type Clock struct {
	Name    string
	Seconds []float64
	// Resolution is the step to which they were rounded, if they were.
	Resolution float64
	// Dated says that they are Unix times, and Unitless that they are in no known unit.
	Dated, Unitless bool
	// Daily says that the date may stay the same past midnight.
	Daily bool
}

// MaxTimes is the most frames whose times are read.
const MaxTimes = 1 << 22

// SetPixel takes a size in any unit of length or angle, and ignores one that makes no sense.
func (f *Facts) SetPixel(x, y float64, unit string) {
	to := runinfo.Arcsecond
	if metres := runinfo.Convert(unit, runinfo.Metre); metres > 0 {
		if to = runinfo.Metre; math.Abs(x)*metres < 1e-2 {
			to = runinfo.Micron
		}
	}
	var size model.Pair
	for i, v := range []float64{x, y} {
		// Files hold fractions and float32s, whose last digits mean nothing.
		size[i], _ = strconv.ParseFloat(strconv.FormatFloat(math.Abs(v)*runinfo.Convert(unit, to), 'g', 7, 64), 64)
		if !(size[i] > 1e-12 && size[i] < 1e12) {
			return
		}
	}
	f.Pixel, f.Unit = size, to
}

// Values returns all those of a short array, or nil.
func (a Array) Values() []float64 {
	count := Product(a.Shape...)
	if a.Unusable != "" || count > MaxTimes || int64(count*a.Sample.Size) > a.Room {
		return nil
	}
	stored := make([]byte, count*a.Sample.Size)
	if Read(a.Data, stored, 0) != nil {
		return nil
	}
	values := make([]float64, count)
	a.Sample.Values(values, stored)
	return values
}

// Resolution returns the step to which a sample rounds a value.
func (s Sample) Resolution(value float64) float64 {
	switch {
	case s.Kind == Float && s.Size == 4:
		v := float32(math.Abs(value))
		return float64(math.Nextafter32(v, math.MaxFloat32) - v)
	case s.Kind == Float:
		return 0
	case s.Calibration != nil:
		return math.Abs(s.Calibration.Scale)
	}
	return 1
}

// Gather returns the facts of several arrays, one after another. Each has so many frames.
func Gather(parts []Facts, frames []int) Facts {
	all := parts[0]
	all.Notes = nil
	all.Clocks, all.Skies, all.Shots = nil, nil, nil
	for _, first := range parts[0].Clocks {
		clock := first
		clock.Seconds = nil
		for i, part := range parts {
			for _, c := range part.Clocks {
				if c.Name == first.Name && len(c.Seconds) == frames[i] {
					clock.follow(c)
					break
				}
			}
		}
		if total := sum(frames); len(clock.Seconds) == total {
			all.Clocks = append(all.Clocks, clock)
		}
	}
	for i, part := range parts {
		if part.Interval != all.Interval {
			all.Interval = 0
		}
		all.Skies = append(all.Skies, forEach(part.Skies, frames[i], runinfo.Sky{Refinement: runinfo.Refinement{Borrowed: true}})...)
		all.Shots = append(all.Shots, forEach(part.Shots, frames[i], runinfo.Shot{})...)
	}
	if unsolved := lend(all.Skies); unsolved == sum(frames) || len(all.Skies) != sum(frames) {
		all.Skies = nil
	} else if unsolved > 0 {
		all.Notes = append(all.Notes, text.Count(unsolved, "frame")+" without a plate solution will borrow one, through the camera's motion")
	}
	if i := slices.IndexFunc(parts, func(f Facts) bool { return len(f.Skies) > 0 }); i >= 0 {
		all.Pixel, all.Unit = parts[i].Pixel, parts[i].Unit
	}
	return all
}

// forEach returns a value for each of so many frames, given one for all, one for each, or none.
func forEach[T any](values []T, frames int, none T) []T {
	switch {
	case len(values) == frames || frames > MaxTimes:
		return values
	case len(values) == 1:
		none = values[0]
	}
	return slices.Repeat([]T{none}, frames)
}

// lend gives each frame that has no solution the one before it, or else the first, and returns their number.
func lend(skies []runinfo.Sky) (unsolved int) {
	lender := slices.IndexFunc(skies, func(s runinfo.Sky) bool { return !s.Borrowed })
	if lender < 0 {
		return len(skies)
	}
	for i := range skies {
		if !skies[i].Borrowed {
			lender = i
			continue
		}
		skies[i] = skies[lender]
		skies[i].Borrowed = true
		unsolved++
	}
	return unsolved
}

// follow appends the times of the next array. A clock that starts again with each goes on by its last step.
func (c *Clock) follow(next Clock) {
	offset := 0.0
	if n := len(c.Seconds); !c.Dated && n > 1 && len(next.Seconds) > 1 && next.Seconds[0] <= c.Seconds[n-1] {
		offset = 2*c.Seconds[n-1] - c.Seconds[n-2] - next.Seconds[0]
	}
	for _, t := range next.Seconds {
		c.Seconds = append(c.Seconds, t+offset)
	}
	c.Resolution = min(c.Resolution, next.Resolution) // a round number is written with fewer digits
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}
