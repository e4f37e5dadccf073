// Package limits says how large a frame may be. It imports only numeric and model.
package limits

import "fmt"

const maxSide, maxCells = 1 << 17, 1 << 28 // the second is 16384 × 16384

// CheckSize refuses a frame size that is empty or past the limits, naming its owner.
func CheckSize(owner string, rows, columns int) error {
	switch {
	case rows < 1 || columns < 1:
		return fmt.Errorf("%s has empty frames (%d×%d)", owner, columns, rows)
	case rows > maxSide || columns > maxSide || int64(rows)*int64(columns) > maxCells:
		return fmt.Errorf("%s has frames of %d×%d; the limits are %d cells and %d a side", owner, columns, rows, maxCells, maxSide)
	}
	return nil
}
