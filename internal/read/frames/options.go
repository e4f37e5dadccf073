package frames

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/numeric/limits"
	"faintrack/internal/read/frames/array"
)

// Options settle what a file leaves open. Each is the text of a flag, or empty.
type Options struct {
	// Raw is WIDTHxHEIGHT:TYPE, for frames with no header.
	Raw string
	// TimeAxis is "first" or "last".
	TimeAxis string
	// Variable names one of the arrays in a file.
	Variable string
	// Channel is a number from 0, a colour, or a name that the files give.
	Channel string
	// Except is the path of a file that is no frame, though it may be among them.
	Except string
	// Untimed says that the frames' times come from elsewhere, so those in the files count for nothing.
	Untimed bool
	// Uncalibrated says to use no calibration frames, and no plane of a file but its frames.
	Uncalibrated bool

	among company
}

// company is how a file stands to the others.
type company int

const (
	alone company = iota
	// asPictures says that each is one frame, if it can be.
	asPictures
	asStacks
)

var colours = []string{"red", "green", "blue"}

// Check finds the mistakes in the options that show without a file.
func (o Options) Check() error {
	if o.TimeAxis != "" && o.TimeAxis != "first" && o.TimeAxis != "last" {
		return fmt.Errorf("--time-axis is %q, but must be first or last", o.TimeAxis)
	}
	if n, err := strconv.Atoi(o.Channel); err == nil && n < 0 || o.Raw != "" && o.Channel != "" && o.channel() < 0 {
		return fmt.Errorf("--channel is %q, but must be a number from 0, a colour, or a name that the files give", o.Channel)
	}
	if o.Raw == "" {
		return nil
	}
	if o.TimeAxis == "last" || o.Variable != "" {
		return fmt.Errorf("--raw %s reads one frame after another, so it goes with neither --time-axis last nor --var", o.Raw)
	}
	_, err := parseRaw(o.Raw)
	return err
}

// channel returns the number of the channel, or a negative one for none.
func (o Options) channel() int {
	if n, err := strconv.Atoi(o.Channel); err == nil {
		return n
	}
	return slices.Index(colours, strings.ToLower(o.Channel))
}

// parseRaw returns the form of one raw frame.
func parseRaw(text string) (array.Array, error) {
	size, name, _ := strings.Cut(strings.ToLower(text), ":")
	across, down, _ := strings.Cut(size, "x")
	columns, columnsErr := strconv.Atoi(across)
	rows, rowsErr := strconv.Atoi(down)
	name, bigEndian := strings.CutSuffix(name, "be")
	sample, known := array.Named(name)
	if columnsErr != nil || rowsErr != nil || !known {
		return array.Array{}, fmt.Errorf("--raw is %q, but must be WIDTHxHEIGHT:TYPE, such as 640x480:uint8; "+
			"the types are NumPy's (uint16, float32, complex64...), with \"be\" after a big-endian one", text)
	}
	sample.BigEndian = bigEndian
	return array.Array{Name: "the stack", Shape: []int{1, rows, columns}, Axes: "TYX", Sample: sample}, limits.CheckSize("--raw", rows, columns)
}
