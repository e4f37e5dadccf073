package frames

import (
	"fmt"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"faintrack/model"
)

var sink model.Pixels

// BenchmarkRead compares reading a stack with the least that it could cost:
// fetching each frame's bytes and allocating its pixels.
func BenchmarkRead(b *testing.B) {
	const frames, side = 32, 1024
	for _, c := range []struct {
		name, descr, fortran string
		size                 int
	}{
		{"uint8", "|u1", "False", 1}, {"uint16", "<u2", "False", 2}, {"float32", "<f4", "False", 4},
		{"float64", "<f8", "False", 8}, {"fortran", "<f4", "True", 4},
	} {
		b.Run(c.name, func(b *testing.B) {
			values := make([]byte, frames*side*side*c.size)
			for i := range values {
				values[i] = 0x40 | byte(rand.Uint32()&1)
			}
			path := save(b, b.TempDir(), "a.npy", npyFile(c.descr, c.fortran, fmt.Sprintf("%d, %d, %[2]d", frames, side), values))
			file, err := os.Open(path)
			if err != nil {
				b.Fatal(err)
			}
			defer file.Close()
			stored := values[:len(values)/frames]

			var least, taken time.Duration
			for b.Loop() {
				start := time.Now()
				for frame := range frames {
					_, _ = file.ReadAt(stored, int64(frame*len(stored)))
					sink = make(model.Pixels, side*side)
				}
				least, start = least+time.Since(start), time.Now()
				source := open(b, Options{}, path)
				for frame := range frames {
					sink = read(b, source, frame)
				}
				taken += time.Since(start)
			}
			b.ReportMetric(float64(taken)/float64(least), "ratio")
			b.ReportMetric(float64(taken)/float64(b.N*frames*side*side), "ns/pixel")
		})
	}
}
