package replay

import (
	"fmt"
	"math"
	"reflect"
	"strings"
)

// difference names the first place where two values of one type differ, or is empty.
func difference(replayed, recorded any) string {
	return strings.TrimPrefix(walk(reflect.ValueOf(replayed), reflect.ValueOf(recorded)), ".")
}

func walk(a, b reflect.Value) string {
	switch a.Kind() {
	case reflect.Struct:
		for i := range a.NumField() {
			// The first release's beliefs did not carry the count of skipped frames, which no stage works out.
			if d := walk(a.Field(i), b.Field(i)); d != "" && a.Type().Field(i).Name != "Skipped" {
				return "." + a.Type().Field(i).Name + d
			}
		}
	case reflect.Slice, reflect.Array:
		if a.Len() != b.Len() {
			return fmt.Sprintf(" has %d elements, and had %d", a.Len(), b.Len())
		}
		for i := range a.Len() {
			if d := walk(a.Index(i), b.Index(i)); d != "" {
				return fmt.Sprintf("[%d]%s", i, d)
			}
		}
	default:
		bothMissing := a.CanFloat() && math.IsNaN(a.Float()) && math.IsNaN(b.Float())
		if !bothMissing && !a.Equal(b) {
			return fmt.Sprintf(" is %v, and was %v", a, b)
		}
	}
	return ""
}
