package frames

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/read/frames/array"
	"faintrack/internal/text"
	"faintrack/model"
)

// master is the frames of one kind that were taken alike, combined.
type master struct {
	array.Exposure
	files []string
	// pixels is nil unless a frame needs it.
	pixels func() (model.Pixels, error)
}

func (m *master) String() string {
	about := text.Count(len(m.files), m.Role+" file")
	if m.Role == array.Dark && m.Seconds > 0 {
		about += fmt.Sprintf(" of %g s", m.Seconds)
	} else if m.Role == array.Flat && m.Filter != "" {
		about += fmt.Sprintf(" for the filter %q", m.Filter)
	}
	return about + " (" + list(m.files) + ")"
}

// correction takes a sensor's offsets and gains out of a frame. Any of its masters may be nil.
type correction struct {
	// The offsets are the dark, or go a share of the way from the bias to it.
	bias, dark, flat *master
	share            float32
}

// masters are all that lie among some frames.
type masters []*master

// sameExposure allows for the error of a shutter.
func sameExposure(a, b float64) bool { return math.Abs(a-b) <= 0.02*max(a, b) }

// gatherMasters sorts calibration files by how they were taken. None is read until it is needed.
func gatherMasters(files []member) (all masters) {
	for _, file := range files {
		e := file.facts.Exposure
		i := slices.IndexFunc(all, func(m *master) bool {
			return m.Role == e.Role && (e.Role == array.Bias || sameExposure(m.Seconds, e.Seconds)) && (e.Role != array.Flat || m.Filter == e.Filter)
		})
		if i < 0 {
			i, all = len(all), append(all, &master{Exposure: e})
		}
		all[i].files = append(all[i].files, file.path)
	}
	return all
}

// correctionFor returns that of a frame, and has its masters read by the sequence when they are first asked for.
func (q *sequence) correctionFor(e array.Exposure, all masters) (c correction) {
	for _, m := range all {
		switch {
		case strings.Contains(e.Done, strings.ToUpper(m.Role[:1])):
		case m.Role == array.Bias && !strings.Contains(e.Done, "D"):
			c.bias = m
		case m.Role == array.Dark && (c.dark == nil || math.Abs(m.Seconds-e.Seconds) < math.Abs(c.dark.Seconds-e.Seconds)):
			c.dark = m
		case m.Role == array.Flat && e.Role == "" && (m.Filter == e.Filter || m.Filter == "" || e.Filter == "") && (c.flat == nil || len(m.files) > len(c.flat.files)):
			c.flat = m
		}
	}
	switch {
	case c.dark == nil:
	case strings.Contains(e.Done, "B"): // the dark holds the bias too
		c.dark = nil
	case sameExposure(c.dark.Seconds, e.Seconds):
		c.bias = nil
	case c.bias != nil && c.dark.Seconds > 0 && e.Seconds > 0: // dark current grows in step with time
		c.share = float32(e.Seconds / c.dark.Seconds)
	default:
		c.dark = nil
	}
	for _, m := range []*master{c.bias, c.dark, c.flat} {
		if m == nil || m.pixels != nil {
			continue
		}
		var own correction
		if m.Role == array.Flat {
			own = q.correctionFor(m.Exposure, all)
		}
		m.pixels = sync.OnceValues(func() (model.Pixels, error) { return q.combine(m, own) })
	}
	return c
}

// combine returns the mean of a master's frames without each cell's highest and lowest value, which may be
// cosmic rays or stars. Each flat is first corrected itself, and scaled to a median of 1.
func (q *sequence) combine(m *master, own correction) (model.Pixels, error) {
	var sums, lowest, highest model.Pixels
	count := 0
	add := func(pixels model.Pixels) error {
		if err := own.apply(pixels); err != nil {
			return err
		}
		if m.Role == array.Flat {
			level := typical(pixels)
			if !(level > 0) {
				return fmt.Errorf("%s has a frame with no light in it; remove it, or set calibrate=false", m)
			}
			kernel.Scale(pixels, 1/level)
		}
		if count++; count == 1 {
			sums, lowest, highest = make(model.Pixels, len(pixels)), slices.Clone(pixels), slices.Clone(pixels)
		}
		for i, v := range pixels {
			sums[i], lowest[i], highest[i] = sums[i]+v, min(lowest[i], v), max(highest[i], v)
		}
		return nil
	}
	for _, path := range m.files {
		if err := q.eachFrame(path, add); err != nil {
			return nil, err
		}
	}
	if count > 2 {
		kernel.Subtract(sums, sums, lowest)
		kernel.Subtract(sums, sums, highest)
		count -= 2
	}
	kernel.Scale(sums, 1/float32(count))
	return sums, nil
}

func (q *sequence) eachFrame(path string, visit func(model.Pixels) error) error {
	s, err := q.openMatching(path)
	if err != nil {
		return err
	}
	defer s.close()
	for frame := range s.shape().Frames {
		pixels, err := q.readPadded(s, frame)
		if err != nil {
			return err
		}
		if err := visit(pixels); err != nil {
			return err
		}
	}
	return nil
}

// typical returns the median of a sample of the finite values, or NaN.
func typical(pixels model.Pixels) float32 {
	const samples = 4096
	var values []float32
	for i := range min(samples, len(pixels)) {
		if v := pixels[sampleIndex(i, len(pixels))]; kernel.IsFinite(v) {
			values = append(values, v)
		}
	}
	if values == nil {
		return missing
	}
	return kernel.Quantile(values, 0.5)
}

// read returns nil for a master that is nil.
func (m *master) read() (model.Pixels, error) {
	if m == nil {
		return nil, nil
	}
	return m.pixels()
}

func (c correction) apply(pixels model.Pixels) error {
	bias, biasErr := c.bias.read()
	dark, darkErr := c.dark.read()
	flat, flatErr := c.flat.read()
	if err := cmp.Or(biasErr, darkErr, flatErr); err != nil {
		return err
	}
	switch {
	case bias != nil && dark != nil:
		for i := range pixels {
			pixels[i] -= bias[i] + c.share*(dark[i]-bias[i])
		}
	case bias != nil:
		kernel.Subtract(pixels, pixels, bias)
	case dark != nil:
		kernel.Subtract(pixels, pixels, dark)
	}
	for i, gain := range flat {
		const dead = 0.1 // a cell that gets less of the light holds mostly noise
		if pixels[i] /= gain; gain < dead {
			pixels[i] = missing
		}
	}
	return nil
}

// calibrate chooses the correction of each file of frames, and says what it has made of the calibration files.
func (q *sequence) calibrate(frames, files []member) (notes []string) {
	var unused []string
	files = slices.DeleteFunc(files, func(file member) bool {
		fits := !q.options.Uncalibrated && q.match(file.path, file.shape) == nil
		if !fits {
			unused = append(unused, fmt.Sprintf("%s (%s)", file.path, file.facts.Role))
		}
		return !fits
	})
	all := gatherMasters(files)
	for _, frame := range frames {
		q.corrections = append(q.corrections, q.correctionFor(frame.facts.Exposure, all))
	}
	for _, m := range all {
		if m.pixels != nil {
			notes = append(notes, "calibrated with "+m.String())
		} else {
			notes = append(notes, "left out, as no frame was taken like them or all are calibrated already: "+m.String())
		}
	}
	if unused != nil && q.options.Uncalibrated {
		notes = append(notes, "left out, as by their headers they are for calibration: "+list(unused))
	} else if unused != nil {
		notes = append(notes, "left out, as they are for calibration but of another size than the frames: "+list(unused))
	}
	return notes
}
