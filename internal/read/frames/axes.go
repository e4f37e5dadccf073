package frames

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/frames/array"
)

// axis is one axis of an array. Its stride is the samples from one item to the next.
type axis struct{ length, stride int }

// layout is where an array keeps its frames.
type layout struct {
	// The strides of all but time are those within a frame that has been cut out.
	time, row, column, channel axis
	colour                     bool
	// order names the axes for people, and doubt says why it may be wrong.
	order, doubt string
}

var axisNames = map[byte]string{'T': "frames", 'Y': "rows", 'X': "columns", 'C': "channels"}

// arrange works out the layout of an array.
func arrange(a array.Array, o Options, f format) (l layout, err error) {
	shape, axes := slices.Clone(a.Shape), a.Axes
	if l.colour = a.Colour; axes == "" {
		if shape, axes, err = l.guess(a, o, f); err != nil {
			return l, err
		}
	} else if o.TimeAxis == "last" && !strings.HasSuffix(axes, "T") {
		return l, errors.New("says itself which axis is time; leave out --time-axis")
	}
	shape, axes = squeeze(shape, axes)
	if strings.Count(axes, "Z") == 1 && !strings.Contains(axes, "T") && o.TimeAxis == "" {
		return l, fmt.Errorf("holds slices at %d depths, and no axis of time; if they are frames, give --time-axis first", shape[strings.IndexByte(axes, 'Z')])
	}
	// Unless it is told otherwise, tifffile saves a stack as the channels of one picture.
	switch axes = strings.ReplaceAll(axes, "Z", "T"); {
	case axes[0] == 'C' && !strings.Contains(axes, "T"):
		if o.TimeAxis == "first" || a.LooseChannels && shape[0] > 4 && o.Channel == "" && (o.among != asPictures || shape[0] > 16) {
			axes = "T" + axes[1:]
		} else if l.colour && o.Channel == "" && o.among == alone {
			l.doubt = "the planes of one picture are read as its colours; if they are frames, give --time-axis first"
		}
	case a.LooseChannels && strings.HasPrefix(axes, "TC") && !l.colour && o.TimeAxis == "first" && o.Channel == "":
		shape, axes = append([]int{array.Product(shape[:2]...)}, shape[2:]...), "T"+axes[2:]
	}
	if err := checkAxes(shape, axes); err != nil {
		return l, err
	}

	var names []string
	for _, letter := range []byte(axes) {
		names = append(names, axisNames[letter])
	}
	l.order = strings.Join(names, " × ")
	l.time, l.channel = axis{1, array.Product(shape...)}, axis{1, 0}
	byLetter := map[byte]*axis{'T': &l.time, 'Y': &l.row, 'X': &l.column, 'C': &l.channel}
	stride := 1
	for n := range shape {
		i := len(shape) - 1 - n
		if a.ColumnMajor {
			i = n
		}
		if *byLetter[axes[i]] = (axis{shape[i], stride}); axes[i] != 'T' {
			stride = array.Product(stride, shape[i])
		}
	}
	return l, nil
}

// guess names the axes of an array that has none, from its shape and from what its format's users do.
func (l *layout) guess(a array.Array, o Options, f format) (shape []int, axes string, err error) {
	timeLast := o.TimeAxis == "last" || o.TimeAxis == "" && f.timeLast
	if shape, axes, err = guessAxes(slices.Clone(a.Shape), timeLast); err != nil {
		return nil, "", err
	}
	few := func(axis int) bool { return shape[axis] <= 4 && shape[1] > 4 && shape[len(shape)-1-axis] > 4 }
	switch {
	case o.TimeAxis != "" || len(shape) == 2:
	case len(shape) == 3 && few(2) && (!timeLast || o.among == asPictures):
		axes = "YXC"
	case len(shape) == 3 && few(0) && o.among == asPictures && !timeLast:
		// Colour cameras save FITS files of three planes.
		axes, l.colour = "CYX", shape[0] == 3 && f.mainFirst
	case a.LooseTime && longAxes(shape) > 2 && !looksTimeLast(shape):
		return nil, "", fmt.Errorf("was saved from Python, so its array of %s could have time first or last; give --time-axis first or --time-axis last", array.Dimensions(shape))
	case len(shape) == 3:
		l.doubt = doubt(shape, timeLast)
	}
	if strings.Contains(axes, "XC") {
		l.colour = slices.Contains([]int{3, 4}, shape[strings.IndexByte(axes, 'C')])
	}
	return shape, axes, nil
}

// looksTimeLast reports whether a shape makes usual frames with time last, and odd ones with time first.
func looksTimeLast(shape []int) bool {
	if len(shape) == 4 {
		return shape[2] <= 4 && shape[3] > 4
	}
	return shape[0] == shape[1] && shape[1] != shape[2] || shape[2] < shape[0] && shape[0] <= shape[1]
}

// guessAxes names the axes of a bare array, after dropping spare ones of length 1.
func guessAxes(shape []int, timeLast bool) ([]int, string, error) {
	for i := len(shape) - 1; i >= 0 && len(shape) > 3; i-- {
		if shape[i] == 1 {
			shape = slices.Delete(shape, i, i+1)
		}
	}
	within, frame := "YX", shape[1:]
	if timeLast {
		frame = shape[:len(shape)-1]
	}
	switch {
	case len(shape) == 2:
		return shape, within, nil
	case len(shape) > 4:
		return nil, "", fmt.Errorf("has an array of %s, but frames have at most four axes: time, rows, columns and channels; save a slice of it",
			array.Dimensions(shape))
	case len(shape) == 4 && frame[0] < frame[2]:
		within = "CYX"
	case len(shape) == 4:
		within = "YXC"
	}
	if timeLast {
		return shape, within + "T", nil
	}
	return shape, "T" + within, nil
}

// squeeze drops the axes that have one item, apart from rows and columns.
func squeeze(shape []int, axes string) (lengths []int, letters string) {
	for i, length := range shape {
		if length != 1 || axes[i] == 'Y' || axes[i] == 'X' {
			lengths, letters = append(lengths, length), letters+axes[i:i+1]
		}
	}
	return lengths, letters
}

func checkAxes(shape []int, axes string) error {
	switch {
	case strings.Count(axes, "T") > 1:
		return fmt.Errorf("holds volumes over time (%s), but frames are flat; save one slice of each, or a projection", array.Dimensions(shape))
	case strings.Count(axes, "C") > 1:
		return fmt.Errorf("has channels within channels (%s); save one of them", array.Dimensions(shape))
	}
	return nil
}

// doubt returns advice if a stack would make likelier frames with time at its
// other end: square ones, or fewer and squarer.
func doubt(shape []int, timeLast bool) string {
	frames, middle, end, other := shape[0], shape[1], shape[2], "last"
	if timeLast {
		frames, end, other = end, frames, "first"
	}
	oblong := func(side int) float64 { return float64(max(side, middle)) / float64(min(side, middle)) }
	if frames == middle && end != middle || end < frames && oblong(frames) < oblong(end) {
		return fmt.Sprintf("the time axis may be wrong: an array of %s is read as %d frames; if it holds %d, give --time-axis %s",
			array.Dimensions(shape), frames, end, other)
	}
	return ""
}

// samples is the number in one frame, with all its channels.
func (l layout) samples() int { return array.Product(l.row.length, l.column.length, l.channel.length) }

// pick returns the channel to read, or mixed.
func (l layout) pick(o Options, names []string) (int, error) {
	_, notNumber := strconv.Atoi(o.Channel)
	named := slices.IndexFunc(names, func(name string) bool { return name != "" && strings.EqualFold(name, o.Channel) })
	switch channel := o.channel(); {
	case notNumber != nil && named >= 0 && named < l.channel.length:
		return named, nil
	case o.Channel != "" && channel < 0 && len(names) > 0:
		return 0, fmt.Errorf("has no channel %q; its channels are %.200q", o.Channel, names)
	case o.Channel != "" && channel < 0:
		return 0, fmt.Errorf("gives its channels no names, so --channel must be a number from 0, or red, green or blue, and not %q", o.Channel)
	case channel >= l.channel.length && (l.channel.length > 1 || !slices.Contains(colours, strings.ToLower(o.Channel))):
		return 0, fmt.Errorf("has no channel %s; it has %d, counted from 0", o.Channel, l.channel.length)
	case l.channel.length == 1: // grey is the same in every colour
		return 0, nil
	case channel >= 0:
		return channel, nil
	case l.colour:
		return mixed, nil
	case l.channel.stride > l.row.stride:
		return 0, fmt.Errorf("has %d channels; choose one with --channel or, if they are frames, give --time-axis first", l.channel.length)
	}
	return 0, fmt.Errorf("has %d channels; choose one with --channel, from 0 to %d", l.channel.length, l.channel.length-1)
}

// mixed stands for the luminance of red, green and blue.
const mixed = -1

// extract copies one channel of a frame's samples into rows.
func (l layout) extract(dst, samples []float32, channel int) {
	// Going in bands keeps a frame that is stored by columns within the cache.
	band := l.column.length
	if l.column.stride > l.row.stride {
		band = 32
	}
	step := l.channel.stride
	for left := 0; left < l.column.length; left += band {
		for y := range l.row.length {
			row := dst[y*l.column.length:][left:min(left+band, l.column.length)]
			at := y*l.row.stride + left*l.column.stride + max(channel, 0)*step
			for x := range row {
				if row[x] = samples[at]; channel == mixed {
					// The weights of ITU-R BT.601, in a form that leaves grey exact.
					r, g, b := samples[at], samples[at+step], samples[at+2*step]
					row[x] = g + float32(0.299*(r-g)) + float32(0.114*(b-g))
				}
				at += l.column.stride
			}
		}
	}
}
