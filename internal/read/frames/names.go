package frames

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/date"
)

// This file works out from their names which files are the frames, and in what order.

// name is that of a file, taken apart into numbers and the words before each.
type name struct {
	path    string
	words   []string // and one after the last number
	numbers []string
	values  []float64
}

var (
	number    = regexp.MustCompile(`[-+]?\d+(\.\d+)?`)
	extension = regexp.MustCompile(`(\.[a-z][a-z0-9]*)+$`)
	// A date with its year last is first rewritten, and the name of a month made a number.
	yearLast  = regexp.MustCompile(`(^|\D)(\d\d?)[-_. ](\d\d?)[-_. ]((?:19|20)\d\d)(\D|$)|(^|\D)(\d\d)(\d\d)((?:19|20)\d\d)(\D|$)`)
	withMonth = regexp.MustCompile(`(?:(\d{4})[-_. ]?(` + date.Month + `)[-_. ]?(\d\d?)|(\d\d?)[-_. ]?(` + date.Month + `)[-_. ]?(\d{4})|(` + date.Month + `)[-_. ]?(\d\d?)[-_., ]+(\d{4}))`)

	notLight    = regexp.MustCompile(`(^|[^a-z])(master)?(darks?|flats?|(dark|flat)(dark|flat|field|frame)|bias|offset|mask|background|preview|thumb(nail)?)([^a-z]|$)`)
	channelWord = regexp.MustCompile(`(^|[^a-z])(c|ch|chan|channel|w|band)[ _=-]?$`)
	seriesWord  = regexp.MustCompile(`(^|[^a-z])(z|s|p|pos|position|xy|slice|plane|cam|camera|view|well|site|fov|stage)[ _=-]?$`)
)

func takeApart(path, stem string) name {
	n, end := name{path: path}, 0
	stem = strings.ReplaceAll(stem, "*", "?") // which would pass for a number in its pattern
	for _, at := range number.FindAllStringIndex(stem, -1) {
		n.words, n.numbers, end = append(n.words, stem[end:at[0]]), append(n.numbers, stem[at[0]:at[1]]), at[1]
	}
	n.words = append(n.words, stem[end:])
	return n
}

func (n name) pattern() string { return strings.Join(n.words, "*") }

// arrangeNames keeps the files that are frames, in order. Chosen says that the user has named several paths.
func (o Options) arrangeNames(l *listing, chosen bool) error {
	stems, err := stemsOf(l.files)
	if err != nil {
		return err
	}
	series := map[string][]name{}
	for i, file := range l.files {
		n := takeApart(file, stems[i])
		series[n.pattern()] = append(series[n.pattern()], n)
	}
	notes, err := dropStrays(series, chosen)
	if err != nil {
		return err
	}
	var names []name
	for _, pattern := range slices.SortedFunc(maps.Keys(series), compareNames) {
		members, err := o.orderSeries(series[pattern])
		if err != nil {
			return err
		}
		names, l.ofChannel = append(names, members...), l.ofChannel || len(members) < len(series[pattern])
	}
	if len(series) == 1 {
		l.places = placesOf(names)
	} else if len(series) > len(names)/2 && len(series) > 2 { // they follow no pattern
		slices.SortFunc(names, func(a, b name) int { return compareNames(a.path, b.path) })
	}
	l.files, l.notes = nil, append(l.notes, notes...)
	for _, n := range names {
		l.files = append(l.files, n.path)
	}
	return nil
}

// stemsOf returns paths in lower case, without their extensions, and with any dates year first.
func stemsOf(files []string) ([]string, error) {
	stems := make([]string, len(files))
	together := !slices.ContainsFunc(files, func(file string) bool { return filepath.Dir(file) != filepath.Dir(files[0]) })
	for i, file := range files {
		dir, base := filepath.Split(strings.ToLower(file))
		if together {
			dir = ""
		}
		stems[i] = withMonth.ReplaceAllStringFunc(dir+extension.ReplaceAllString(base, ""), func(text string) string {
			p := withMonth.FindStringSubmatch(text)
			return fmt.Sprintf("%s_%02d_%02s", p[1]+p[6]+p[9], date.MonthNumber(p[2]+p[5]+p[7]), p[3]+p[4]+p[8])
		})
	}
	var readings [][]string
	for _, places := range [][2]int{{0, 1}, {1, 0}} {
		reading := slices.Clone(stems)
		for i, stem := range stems {
			p := yearLast.FindStringSubmatch(stem)
			if p == nil {
				continue
			}
			parts, year := [2]string{p[2] + p[7], p[3] + p[8]}, p[4]+p[9]
			day, month := date.MonthNumber(parts[places[0]]), date.MonthNumber(parts[places[1]])
			if !date.Valid(date.MonthNumber(year), month, day) {
				reading = nil
				break
			}
			reading[i] = strings.Replace(stem, p[0], fmt.Sprintf("%s%s_%02d_%02d%s", p[1]+p[6], year, month, day, p[5]+p[10]), 1)
		}
		if reading != nil {
			readings = append(readings, reading)
		}
	}
	if len(readings) == 0 {
		return stems, nil
	}
	if len(readings) == 2 && !slices.Equal(ranks(readings[0]), ranks(readings[1])) {
		return nil, errors.New("the dates in the files' names could have the day or the month first, and their order depends on it; rename them with the year first")
	}
	return readings[0], nil
}

func ranks(stems []string) []int {
	order := make([]int, len(stems))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return compareNames(stems[a], stems[b]) })
	return order
}

// dropStrays removes calibration frames, and lone files beside a numbered series.
func dropStrays(series map[string][]name, chosen bool) (notes []string, err error) {
	var left, long []string
	drop := func(pattern string) {
		for _, n := range series[pattern] {
			left = append(left, n.path)
		}
		delete(series, pattern)
	}
	patterns := slices.Sorted(maps.Keys(series))
	if light := slices.DeleteFunc(slices.Clone(patterns), notLight.MatchString); len(light) > 0 {
		for _, pattern := range patterns {
			if notLight.MatchString(pattern) {
				drop(pattern)
			}
		}
		patterns = light
	}
	files := 0
	for _, pattern := range patterns {
		if files += len(series[pattern]); len(series[pattern]) > 1 {
			long = append(long, pattern)
		}
	}
	switch {
	case len(patterns) > files/2:
	case len(long) == 1:
		for _, pattern := range patterns {
			// The first of "scan", "scan_1" and "scan_2" has no number.
			if !strings.HasPrefix(long[0], pattern) {
				drop(pattern)
			}
		}
	case !chosen || slices.EqualFunc(series[long[0]], series[long[1]], func(a, b name) bool { return slices.Equal(a.numbers, b.numbers) }):
		return nil, fmt.Errorf("the files are of several series, such as channels (%s); give a pattern for one, such as '%s.*'", list(long), long[0])
	default:
		notes = append(notes, "several series of files are joined end to end: "+list(long))
	}
	if left != nil {
		notes = append(notes, "left out, as by their names they are not frames: "+list(left))
	}
	return notes, nil
}

// orderSeries sorts names of one pattern by their numbers, and picks the channel if they have several.
func (o Options) orderSeries(names []name) ([]name, error) {
	for field := range names[0].numbers {
		evaluate(names, field)
	}
	slices.SortFunc(names, func(a, b name) int { return cmp.Or(slices.Compare(a.values, b.values), compareNames(a.path, b.path)) })
	varying := varyingFields(names)
	for _, field := range varying {
		word := names[0].words[field/2]
		values := column(names, field)
		slices.Sort(values)
		values = slices.Compact(values)
		isChannel := channelWord.MatchString(word) && (len(varying) > 1 || len(values) <= 4)
		switch channel, err := strconv.Atoi(o.Channel); {
		case isChannel && err == nil && channel < len(values):
			names = slices.DeleteFunc(slices.Clone(names), func(n name) bool { return n.values[field] != values[channel] })
		case isChannel:
			return nil, fmt.Errorf("by their names the files are of %d channels; choose one with --channel, from 0, or give a pattern", len(values))
		case len(varying) > 1 && seriesWord.MatchString(word) && len(values) < len(names):
			return nil, fmt.Errorf("the files are of %d series, by the number after %q; give a pattern for one", len(values), word)
		}
	}
	return names, nil
}

// evaluate adds two values for a field of each name: the number, and 0. If what follows its point is a
// count and no fraction, as in 1.9 and 1.10, they are the two parts.
func evaluate(names []name, field int) {
	dashes, counts, lengths := 0, false, map[int]bool{}
	for _, n := range names {
		_, after, _ := strings.Cut(n.numbers[field], ".")
		dashes, lengths[len(after)] = dashes+strings.Count(n.numbers[field], "-"), true
		counts = counts || len(after) > 1 && strings.HasSuffix(after, "0")
	}
	word := names[0].words[field]
	signed := dashes < len(names) || word == "" && field == 0 || strings.HasSuffix(word, "_") || strings.HasSuffix(word, "=")
	for i := range names {
		n := &names[i]
		parts := [2]string{n.numbers[field]}
		if counts && len(lengths) > 1 || len(parts[0]) > 15 {
			parts[0], parts[1], _ = strings.Cut(parts[0], ".")
		}
		for _, part := range parts {
			v, _ := strconv.ParseFloat(part, 64) // 0 for none
			if !signed {
				v = math.Abs(v)
			}
			n.values = append(n.values, v)
		}
	}
}

func column(names []name, field int) (values []float64) {
	for _, n := range names {
		values = append(values, n.values[field])
	}
	return values
}

func varyingFields(names []name) (fields []int) {
	for field, first := range names[0].values {
		if slices.ContainsFunc(names, func(n name) bool { return n.values[field] != first }) {
			fields = append(fields, field)
		}
	}
	return fields
}

// placesOf returns the steps from the first name to each, if one number counts them and has gaps.
func placesOf(names []name) (places []float64) {
	fields := varyingFields(names)
	if len(fields) != 1 || len(names) < 4 {
		return nil
	}
	values := column(names, fields[0])
	step := math.Inf(1)
	for i := 1; i < len(values); i++ {
		step = min(step, values[i]-values[i-1])
	}
	// A time of day or a date jumps at each hundred, from below 60.
	gaps, clocklike := 0, values[0] >= 100 || len(strings.Trim(names[0].numbers[fields[0]/2], "+-")) == 6
	for i, v := range values {
		place := (v - values[0]) / step
		if !(math.Abs(place-math.Round(place)) < 0.01) {
			return nil
		}
		if places = append(places, math.Round(place)); i > 0 && places[i] > places[i-1]+1 {
			gaps++
			clocklike = clocklike && math.Floor(v/100) > math.Floor(values[i-1]/100)
		}
		clocklike = clocklike && math.Mod(v, 100) < 60
	}
	if gaps == 0 || 2*gaps >= len(names)-1 || clocklike {
		return nil
	}
	return places
}
