// Package date reads dates and times of day, in the forms that leave no doubt. It imports nothing of the project.
package date

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	clock  = `(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)?(?: ?([ap])\.?m\.?)?`
	zone   = ` ?(?:z|utc|gmt)? ?(?:([-+ ])(\d\d?):?(\d\d)?)?`
	months = "janfebmaraprmayjunjulaugsepoctnovdec"
	// Month matches the English name of one, in lower case.
	Month = `jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?`
)

var (
	timeOfDay = regexp.MustCompile(`^` + clock + zone + `$`)
	// bareHour is what may follow a date that has no minutes, and numeric a date that has its year last.
	bareHour = regexp.MustCompile(`^(?:[t ](\d\d?))? ?(?:z|utc|gmt)?$`)
	numeric  = regexp.MustCompile(`^(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b`)
	weekday  = regexp.MustCompile(`^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? `)
	compact  = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)`)
	// Each form has the places of its year, month and day.
	forms = []struct {
		pattern *regexp.Regexp
		places  [3]int
	}{
		{regexp.MustCompile(`^(\d{4})[-/.:](\d\d?)[-/.:](\d\d?)`), [3]int{1, 2, 3}},
		{regexp.MustCompile(`^(\d{4})[- ](` + Month + `)[- ](\d\d?)`), [3]int{1, 2, 3}},
		{regexp.MustCompile(`^(\d\d?)\.?[-/ ]?(` + Month + `)\.?[-/ ]?(\d{4})`), [3]int{3, 2, 1}},
		{regexp.MustCompile(`^(` + Month + `)\.? (\d\d?),? (\d{4})`), [3]int{3, 1, 2}},
	}
)

// MonthNumber returns that of a name which matches Month, or of a number.
func MonthNumber(name string) int {
	if n, err := strconv.Atoi(name); err == nil {
		return n
	}
	return strings.Index(months, name[:3])/3 + 1
}

// Valid reports whether there is such a day.
func Valid(year, month, day int) bool {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return int(t.Month()) == month && t.Day() == day
}

func whole(text string) int {
	n, _ := strconv.Atoi(text) // a part that is left out is 0
	return n
}

// Parse returns the Unix time of a date, and the seconds to which it is rounded. With no zone it is in UTC.
func Parse(text string) (seconds, resolution float64, ok bool) {
	if len(text) > 64 {
		return 0, 0, false
	}
	text = weekday.ReplaceAllString(strings.ToLower(strings.Join(strings.Fields(text), " ")), "")
	text = compact.ReplaceAllString(text, "$1-$2-$3 $4:$5:$6")
	for _, form := range forms {
		parts := form.pattern.FindStringSubmatch(text)
		if parts == nil {
			continue
		}
		year, month, day := whole(parts[form.places[0]]), MonthNumber(parts[form.places[1]]), whole(parts[form.places[2]])
		seconds, resolution, ok = 0, 86400, true
		rest := text[len(parts[0]):]
		switch hour := bareHour.FindStringSubmatch(rest); {
		case hour == nil:
			seconds, resolution, ok = TimeOfDay(strings.TrimLeft(rest, "t_, "))
		case hour[1] != "":
			seconds, resolution, ok = float64(3600*whole(hour[1])), 3600, whole(hour[1]) <= 24
		}
		return seconds + float64(time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix()), resolution, ok && Valid(year, month, day)
	}
	return 0, 0, false
}

// YearFirst rewrites dates such as 13/03/2024 for Parse, if the set of them shows whether the day or the month is first.
// It leaves all other texts as they are.
func YearFirst(texts []string) []string {
	dayFirst, monthFirst, matters := false, false, false
	for _, text := range texts {
		if parts := numeric.FindStringSubmatch(text); parts != nil {
			first, second := whole(parts[1]), whole(parts[2])
			dayFirst, monthFirst, matters = dayFirst || first > 12, monthFirst || second > 12, matters || first != second
		}
	}
	if matters && dayFirst == monthFirst {
		return texts
	}
	order := "$3-$2-$1"
	if monthFirst {
		order = "$3-$1-$2"
	}
	rewritten := make([]string, len(texts))
	for i, text := range texts {
		rewritten[i] = numeric.ReplaceAllString(text, order)
	}
	return rewritten
}

// TimeOfDay returns the seconds since midnight, and those to which they are rounded.
func TimeOfDay(text string) (seconds, resolution float64, ok bool) {
	parts := timeOfDay.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, 0, false
	}
	hour, minute, second := whole(parts[1]), whole(parts[2]), whole(parts[3])
	if ok = hour <= 24 && minute < 60 && second <= 60; parts[5] != "" {
		ok, hour = ok && hour <= 12, hour%12+12*strings.Count(parts[5], "p")
	}
	offset := 3600*whole(parts[7]) + 60*whole(parts[8])
	if parts[6] == "-" {
		offset = -offset
	}
	fraction, _ := strconv.ParseFloat("0."+parts[4], 64) // it has only digits
	if resolution = math.Pow10(-len(parts[4])); parts[3] == "" {
		resolution = 60
	}
	return float64(3600*hour+60*minute+second-offset) + fraction, resolution, ok
}
