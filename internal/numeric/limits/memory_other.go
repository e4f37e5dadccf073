//go:build !linux

package limits

import "math"

// Other systems swap, and end no process for its size.
func freeMemory() (bytes int64, cause string) { return math.MaxInt64, "" }
