// Package labelled reads the conventions that netCDF, HDF5 and Zarr share: named axes, coordinates, units, packed
// values and missing ones. Of the formats it imports only array.
package labelled

import (
	"cmp"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"faintrack/internal/read/date"
	"faintrack/internal/read/frames/array"
	"faintrack/internal/runinfo"
)

// Variable is an array, with a name for each axis if the file has them.
type Variable struct {
	array.Array
	Dimensions []string
	Attributes map[string]Attribute
}

// Attribute has numbers or texts.
type Attribute struct {
	Numbers []float64
	Texts   []string
}

// Text returns an attribute's, or is empty.
func (v Variable) Text(name string) string {
	if texts := v.Attributes[name].Texts; len(texts) > 0 {
		return texts[0]
	}
	return ""
}

func (v Variable) number(name string, otherwise float64) float64 {
	if numbers := v.Attributes[name].Numbers; len(numbers) > 0 {
		return numbers[0]
	}
	return otherwise
}

// Arrays returns the variables of a file, with all that they say of each other. Their names are paths.
func Arrays(variables []Variable) []array.Array {
	vectors := map[string]*vector{}
	for i := range variables {
		if v := &variables[i]; v.Unusable == "" {
			if v.calibrate(); len(v.Shape) == 1 {
				vectors[v.Name] = &vector{Variable: v}
			}
		}
	}
	arrays := make([]array.Array, len(variables))
	for i, v := range variables {
		if v.Unusable == "" && len(v.Shape) > 1 {
			v.describe(vectors)
		}
		arrays[i] = v.Array
	}
	return arrays
}

func (v *Variable) calibrate() {
	if strings.EqualFold(v.Text("_Unsigned"), "true") && v.Sample.Kind == array.Signed {
		v.Sample.Kind = array.Unsigned
	}
	stored := func(name string) (numbers []float64) {
		for _, n := range v.Attributes[name].Numbers {
			if n < 0 && v.Sample.Kind == array.Unsigned && v.Text("_Unsigned") != "" {
				n += math.Exp2(float64(8 * v.Sample.Size))
			}
			numbers = append(numbers, n)
		}
		return numbers
	}
	c := array.Calibration{Zero: v.number("add_offset", 0), Scale: v.number("scale_factor", 1)}
	for _, blank := range append(stored("_FillValue"), stored("missing_value")...) {
		if blank < 0 && v.Sample.Kind == array.Unsigned {
			blank += math.Exp2(float64(8 * v.Sample.Size))
		}
		c.AddBlank(blank, v.Sample)
	}
	valid := [2]float64{append(stored("valid_min"), math.Inf(-1))[0], append(stored("valid_max"), math.Inf(1))[0]}
	if stated := stored("valid_range"); len(stated) == 2 {
		valid = [2]float64(stated)
	}
	// The conventions put the range in stored numbers. One with fractions, on whole numbers, is in some other unit.
	whole := v.Sample.Kind == array.Float || valid[0] == math.Trunc(valid[0]) && valid[1] == math.Trunc(valid[1])
	if whole && valid[0] < valid[1] && valid != [2]float64{math.Inf(-1), math.Inf(1)} {
		c.Valid = &valid
	}
	if c.Zero != 0 || c.Scale != 1 || c.Blanks != nil || c.Valid != nil {
		v.Sample.Calibration, v.Type = &c, v.Sample.String()+" with a scale, an offset or a missing value"
	}
}

// vector is a variable of one axis, which may be the coordinate of many others.
type vector struct {
	*Variable
	read   bool
	values []float64
}

// coordinate returns a vector of some length from a variable's group, or one above it.
func (v *Variable) coordinate(vectors map[string]*vector, name string, length int) *vector {
	for group := path.Dir(v.Name); ; group = path.Dir(group) {
		if c := vectors[path.Join(group, name)]; c != nil && c.Shape[0] == length {
			if !c.read {
				c.read, c.values = true, c.Values()
			}
			return c
		}
		if group == "." || group == "/" {
			return &vector{Variable: &Variable{}}
		}
	}
}

var (
	timeName    = regexp.MustCompile(`^(t|(.*_)?times?(_.*|stamps?|steps?)?|n?_?frames?|scans?|pings?|rotations?)$`)
	depthName   = regexp.MustCompile(`^(depths?|lev(el)?s?|alt(itude)?s?|elevations?)$`)
	channelName = regexp.MustCompile(`^(c|s|ch|channels?|bands?|rgba?|colou?rs?|wavelengths?|frequency|polari[sz]ation)$`)
)

// Axes returns the letters for some names of axes, or nothing if they leave the order open.
func Axes(names []string, isTime func(axis int) bool) string {
	letters, open := make([]byte, len(names)), len(names)
	assign := func(letter byte, fits func(axis int, name string) bool) {
		for i, name := range names {
			if open > 2 && letters[i] == 0 && fits(i, strings.ToLower(name)) && (letter == 'C' || !slices.Contains(letters, letter)) {
				letters[i], open = letter, open-1
			}
		}
	}
	assign('T', func(axis int, name string) bool { return isTime(axis) || timeName.MatchString(name) })
	assign('C', func(_ int, name string) bool { return channelName.MatchString(name) })
	assign('Z', func(axis int, name string) bool { return name == "z" || axis == 0 && depthName.MatchString(name) })
	if open == len(names) {
		return ""
	}
	assign('C', func(int, string) bool { return true })
	first := slices.Index(letters, 0)
	second := first + 1 + slices.Index(letters[first+1:], 0)
	if letters[first], letters[second] = 'Y', 'X'; strings.EqualFold(names[first], "x") && strings.EqualFold(names[second], "y") {
		letters[first], letters[second] = 'X', 'Y'
	}
	return string(letters)
}

func (v *Variable) describe(vectors map[string]*vector) {
	v.Detector += v.Text("standard_name") + v.Text("units")
	if size := v.Attributes["element_size_um"].Numbers; len(size) >= 2 {
		v.SetPixel(size[len(size)-1], size[len(size)-2], runinfo.Micron)
	}
	named := len(v.Dimensions) == len(v.Shape)
	along := func(axis int) *vector { return v.coordinate(vectors, v.Dimensions[axis], v.Shape[axis]) }
	if named && v.Axes == "" {
		v.Axes = Axes(v.Dimensions, func(axis int) bool { return strings.Contains(along(axis).Text("units"), " since ") })
	}
	timeAxis, frames := strings.IndexByte(v.Axes, 'T'), 1
	if timeAxis >= 0 || v.Axes == "" && len(v.Shape) > 2 {
		frames = v.Shape[max(0, timeAxis)]
	}
	names := []string{"time", "times", "timestamps", "timestamp", "t"}
	if named && timeAxis >= 0 {
		names = append([]string{v.Dimensions[timeAxis]}, names...)
	}
	for _, name := range names {
		if c := v.coordinate(vectors, name, frames); c.values != nil && frames > 0 && v.Clocks == nil {
			v.Clocks = []array.Clock{c.clock()}
		}
	}

	if column, row := strings.IndexByte(v.Axes, 'X'), strings.IndexByte(v.Axes, 'Y'); named && v.Unit == "" {
		if v.Axes == "" {
			column, row = len(v.Shape)-1, len(v.Shape)-2
		}
		x, y := along(column), along(row)
		if unit := x.Text("units"); runinfo.Convert(unit, runinfo.Metre) > 0 {
			v.SetPixel(x.spacing(), y.spacing()*runinfo.Convert(y.Text("units"), unit), unit)
		}
	}
}

func (c *vector) clock() array.Clock {
	unit, origin, _ := strings.Cut(cmp.Or(c.Text("units"), c.Text("unit")), " since ")
	start, dated := epoch(origin, strings.ToLower(c.Text("calendar")))
	clock, seconds := array.Clock{Name: c.Name, Dated: dated}, runinfo.Seconds(unit)
	if clock.Unitless = seconds == 0; clock.Unitless {
		start, seconds, clock.Dated = 0, 1, false
	}
	for _, t := range c.values {
		clock.Seconds = append(clock.Seconds, start+t*seconds)
	}
	clock.Resolution = c.Sample.Resolution(c.values[len(c.values)-1]) * seconds
	return clock
}

// epoch returns the Unix time from which a coordinate counts. A model's calendar, such as one without leap days, has none.
func epoch(origin, calendar string) (seconds float64, dated bool) {
	seconds, _, dated = date.Parse(origin)
	switch start := time.Unix(int64(seconds), 0).UTC(); {
	case !dated || !slices.Contains([]string{"", "standard", "gregorian", "proleptic_gregorian"}, calendar):
		return 0, false
	case calendar != "proleptic_gregorian" && start.Before(time.Date(1582, time.October, 15, 0, 0, 0, 0, time.UTC)):
		year := start.AddDate(0, -2, 0).Year() // the standard calendar was Julian, and its leap days end February
		seconds += float64(86400 * (year/100 - year/400 - 2))
	}
	return seconds, true
}

// spacing is 0 unless the values are even.
func (c *vector) spacing() float64 {
	n := len(c.values)
	if n < 2 {
		return 0
	}
	step := (c.values[n-1] - c.values[0]) / float64(n-1)
	for i, v := range c.values {
		if !(math.Abs(v-c.values[0]-float64(i)*step) <= 0.05*math.Abs(step)) {
			return 0
		}
	}
	return step
}
