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

// grouped matches a number whose comma might only mark off the thousands.
var grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)

// numberStyle reads the numbers of one file, which must agree on a decimal mark.
type numberStyle struct {
	delimiter rune
	// An example of each mark, once it has been seen.
	withPoint, withComma string
	// commaIsDecimal says that some comma could be nothing else.
	commaIsDecimal bool
}

func (n *numberStyle) parse(name, cell string) (float64, error) {
	plain := strings.Replace(cell, "\u2212", "-", 1) // the typographic minus
	value, err := strconv.ParseFloat(strings.Replace(plain, ",", ".", 1), 64)
	if err != nil || strings.ContainsAny(plain, "xX_") {
		return 0, fmt.Errorf("%s is %.40q, which is not a plain number", name, cell)
	}
	if math.IsNaN(value) || math.Abs(value) > largest {
		return 0, fmt.Errorf("%s is %.40q, but must be a number within ±%g", name, cell, largest)
	}

	if strings.Contains(plain, ",") {
		n.withComma = cell
		n.commaIsDecimal = n.commaIsDecimal || n.delimiter == ';' || !grouped.MatchString(plain)
	} else if strings.Contains(plain, ".") {
		n.withPoint = cell
	}
	if n.withPoint != "" && n.withComma != "" {
		return 0, fmt.Errorf("the file has both %q and %q; use one decimal mark, and no mark for thousands", n.withPoint, n.withComma)
	}
	return value, nil
}

func (n *numberStyle) finish(path string) error {
	if n.withComma != "" && !n.commaIsDecimal {
		return fmt.Errorf("%s: the comma in %q could be a decimal mark or mark the thousands; use decimal points, and no mark for thousands", path, n.withComma)
	}
	return nil
}
