package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// largest keeps the squares of positions and times finite.
const largest = 1e20

var (
	// inGroups match a number with a mark between its thousands, and perhaps the other mark before a fraction.
	inGroups = map[byte]*regexp.Regexp{
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`),
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
	}
	spaced = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '’\x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d*)?$`)
	spaces = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "", "\u2009", "")
)

// numberStyle reads the numbers of one file, which must agree on a decimal mark.
type numberStyle struct{ decimal byte }

// tidy removes the typographic minus, and the marks for thousands that can be nothing else.
func tidy(cell string) string {
	if cell = strings.Replace(cell, "\u2212", "-", 1); strings.ContainsAny(cell, " '’\u00a0\u202f\u2009") && spaced.MatchString(cell) {
		return spaces.Replace(cell)
	}
	return cell
}

// styleOf works out the decimal mark from all the cells that are numbers.
func styleOf(cells []string, delimiter rune) (numberStyle, error) {
	// An example of each mark that must be the decimal one, and of each that may be.
	proven, possible := map[byte]string{}, map[byte]string{}
	for _, cell := range cells {
		plain := tidy(cell)
		at := strings.LastIndexAny(plain, ".,")
		if at < 0 || strings.Trim(plain, "+-.,0123456789eE") != "" {
			continue
		}
		mark := plain[at]
		switch other := ',' + '.' - mark; {
		case proven[mark] != "" && strings.IndexByte(plain, mark) == at:
		case !inGroups[mark].MatchString(plain):
			proven[mark] = cell
		case strings.IndexByte(plain, mark) < at:
			proven[other] = cell
		default:
			possible[mark] = cell
		}
	}
	switch {
	case proven['.'] != "" && proven[','] != "":
		return numberStyle{}, fmt.Errorf("the file has both %q and %q; use one decimal mark", proven['.'], proven[','])
	case proven[','] != "", proven['.'] == "" && possible['.'] == "" && delimiter == ';':
		return numberStyle{','}, nil
	case proven['.'] == "" && possible[','] != "":
		return numberStyle{}, fmt.Errorf("the comma in %q could be a decimal mark or mark the thousands; use decimal points, and no mark for thousands", possible[','])
	}
	return numberStyle{'.'}, nil
}

func (n numberStyle) parse(name, cell string) (float64, error) {
	plain := tidy(cell)
	if other := ',' + '.' - n.decimal; strings.IndexByte(plain, other) >= 0 && inGroups[other].MatchString(plain) {
		plain = strings.ReplaceAll(plain, string(other), "")
	}
	value, err := strconv.ParseFloat(strings.Replace(plain, ",", ".", 1), 64)
	if err != nil || strings.ContainsAny(plain, "xX_") {
		return 0, fmt.Errorf("%s is %.40q, which is not a plain number", name, cell)
	}
	if math.IsNaN(value) || math.Abs(value) > largest {
		return 0, fmt.Errorf("%s is %.40q, but must be a number within ±%g", name, cell, largest)
	}
	return value, nil
}

// isBlank reports whether a cell says that there is no value.
func isBlank(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "nan", "-nan", "na", "<na>", "none", "null":
		return true
	}
	return false
}
