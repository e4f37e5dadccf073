package frames

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
)

// choose returns the array that is named or, with no name, those most like
// frames: the stacks if there are any, or else the pictures.
func choose(arrays []array.Array, name string) ([]array.Array, error) {
	if len(arrays) == 0 {
		return nil, errors.New("holds no arrays")
	}
	if name != "" {
		i := slices.IndexFunc(arrays, func(a array.Array) bool { return a.Name == name })
		if i < 0 {
			i = slices.IndexFunc(arrays, func(a array.Array) bool { return strings.EqualFold(a.Name, name) })
		}
		if i < 0 {
			return nil, fmt.Errorf("has nothing named %q for --var; it holds %s", name, list(arrays))
		}
		arrays = arrays[i : i+1]
	}

	var stacks, pictures []array.Array
	for _, a := range arrays {
		switch axes := longAxes(a.Shape); {
		case a.Unusable != "" || len(a.Shape) < 2:
		case axes >= 3:
			stacks = append(stacks, a)
		case axes == 2 || len(arrays) == 1:
			pictures = append(pictures, a)
		}
	}
	switch {
	case stacks != nil:
		return stacks, nil
	case pictures != nil:
		return pictures, nil
	}
	return nil, fmt.Errorf("holds no frames, only %s", list(arrays))
}

// longAxes counts the axes that are longer than 1.
func longAxes(shape []int) (count int) {
	for _, length := range shape {
		if length > 1 {
			count++
		}
	}
	return count
}

// list joins the first few of some things.
func list[T any](things []T) string {
	const most = 12
	var names []string
	for _, thing := range things[:min(len(things), most)] {
		names = append(names, fmt.Sprint(thing))
	}
	if len(things) > most {
		names = append(names, fmt.Sprintf("and %d more", len(things)-most))
	}
	return strings.Join(names, ", ")
}
