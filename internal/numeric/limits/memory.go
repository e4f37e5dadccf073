package limits

import (
	"fmt"
	"math"
	"runtime/debug"
)

// CheckMemory refuses work that needs more bytes than this process can have. Otherwise it has the
// garbage collector keep within those.
func CheckMemory(work string, need int64) error {
	free, cause := freeMemory()
	if need > free {
		const gib = 1 << 30
		return fmt.Errorf("%s needs about %.1f GiB of memory, and %s leaves %.1f GiB; crop or bin the frames, or allow more", work, float64(need)/gib, cause, float64(max(0, free))/gib)
	}
	if free < math.MaxInt64 {
		debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), free/4*3))
	}
	return nil
}
