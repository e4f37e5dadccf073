package configs

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"faintrack/model"
)

// No setting is larger than this, or, unless it is 0, smaller than its inverse.
// Products of a few settings then stay finite and non-zero.
const largest = 1e20

// Validate reports the first setting that is impossible.
func (c Config) Validate() error {
	if err := check(reflect.ValueOf(c), "", ""); err != nil {
		return err
	}
	if c.Existence.Terminate > c.Existence.Confirm {
		return fmt.Errorf("existence.terminate (%g) is above existence.confirm (%g)", c.Existence.Terminate, c.Existence.Confirm)
	}
	if c.Threshold.Hits > c.Threshold.Window {
		return fmt.Errorf("threshold.hits (%d) is above threshold.window (%d)", c.Threshold.Hits, c.Threshold.Window)
	}
	for i, t := range c.Scenario.Targets {
		if len(t.Path) == 0 && t.Last < t.First {
			return fmt.Errorf("target %d of the scenario ends (last: %d) before it starts (first: %d)", i+1, t.Last, t.First)
		}
		if len(t.Path) > 0 && (t.Last != 0 || t.Position != model.Pair{} || t.Velocity != model.Pair{}) {
			return fmt.Errorf("target %d of the scenario has a path, so it cannot have last, position or velocity too", i+1)
		}
	}
	return nil
}

// check holds a value, and all inside it, to the tags of its field.
func check(value reflect.Value, key string, tag reflect.StructTag) error {
	switch value.Kind() {
	case reflect.Struct:
		for field, inner := range settings(value) {
			if err := check(inner, join(key, field.Name), field.Tag); err != nil {
				return err
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range value.Len() {
			if err := check(value.Index(i), key, tag); err != nil {
				return err
			}
		}
	case reflect.Pointer:
		return check(value.Elem(), key, tag)
	case reflect.String:
		return checkChoice(value.String(), key, tag)
	case reflect.Int:
		return cmp.Or(checkChoice(fmt.Sprint(value.Int()), key, tag), checkNumber(float64(value.Int()), key, tag))
	case reflect.Float64:
		return checkNumber(value.Float(), key, tag)
	}
	return nil
}

func checkChoice(value, key string, tag reflect.StructTag) error {
	if choices := strings.Fields(tag.Get("oneof")); len(choices) > 0 && !slices.Contains(choices, value) {
		return fmt.Errorf("%s is %q, but must be one of %s", key, value, strings.Join(choices, ", "))
	}
	return nil
}

var bounds = []struct {
	tag, words string
	holds      func(value, bound float64) bool
}{
	{"min", "at least", func(v, b float64) bool { return v >= b }},
	{"above", "above", func(v, b float64) bool { return v > b }},
	{"max", "at most", func(v, b float64) bool { return v <= b }},
	{"below", "below", func(v, b float64) bool { return v < b }},
}

func checkNumber(value float64, key string, tag reflect.StructTag) error {
	var rules []string
	valid := true
	for _, b := range bounds {
		if bound, err := strconv.ParseFloat(tag.Get(b.tag), 64); err == nil {
			rules = append(rules, fmt.Sprintf("%s %g", b.words, bound))
			valid = valid && b.holds(value, bound)
		}
	}
	if !valid {
		return fmt.Errorf("%s is %g, but must be %s", key, value, strings.Join(rules, " and "))
	}
	if size := math.Abs(value); math.IsNaN(size) || size > largest || size > 0 && size < 1/largest {
		return fmt.Errorf("%s is %g, but its size must be from %g to %g", key, value, 1/largest, largest)
	}
	return nil
}
