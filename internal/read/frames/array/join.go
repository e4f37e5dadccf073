package array

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
)

// IsPicture reports whether an array is one frame: flat, or with a few colours after its columns.
func (a Array) IsPicture() bool {
	return a.Unusable == "" && (len(a.Shape) == 2 || len(a.Shape) == 3 && a.Shape[2] <= 4 && a.Shape[0] > 4 && a.Shape[1] > 4)
}

// Stack makes one array of pictures of one shape.
func Stack(name string, pictures []Array) Array {
	a, frames := pictures[0], slices.Repeat([]int{1}, len(pictures))
	within := "YXC"[:len(a.Shape)]
	if a.Colour = len(a.Shape) == 3 && a.Shape[2] >= 3; a.ColumnMajor {
		a.Shape, a.Axes = append(slices.Clone(a.Shape), len(pictures)), within+"T"
	} else {
		a.Shape, a.Axes = append([]int{len(pictures)}, a.Shape...), "T"+within
	}
	a.Name, a.Aliases = name, nil
	a.join(pictures, frames)
	return a
}

// Concatenate joins arrays in C order along their first axis.
func Concatenate(parts []Array) Array {
	a := parts[0]
	var frames []int
	for _, part := range parts {
		frames = append(frames, min(part.Shape[0], math.MaxInt32))
	}
	a.Shape = append([]int{sum(frames)}, a.Shape[1:]...)
	a.join(parts, frames)
	return a
}

// join lays the values of some parts end to end: as they are stored, or as float64 if they are not stored alike.
func (a *Array) join(parts []Array, frames []int) {
	alike := !slices.ContainsFunc(parts, func(p Array) bool { return !p.Sample.Equal(a.Sample) })
	if !alike {
		a.Sample = Sample{Kind: Float, Size: 8}
	}
	var facts []Facts
	j := &joined{starts: []int64{0}}
	for _, part := range parts {
		facts = append(facts, part.Facts)
	}
	for _, part := range parts {
		count, data := Product(part.Shape...), part.Data
		if count > math.MaxInt32*8 || int64(count*part.Sample.Size) > part.Room {
			break // and so the whole lacks room
		}
		if !alike {
			data = Widened(part.Sample, part.Data, count)
		}
		j.parts, j.starts = append(j.parts, data), append(j.starts, j.starts[len(j.parts)]+int64(count*a.Sample.Size))
	}
	a.Data, a.Room, a.Facts = j, j.starts[len(j.parts)], Gather(facts, frames)
}

type joined struct {
	parts  []io.ReaderAt
	starts []int64
}

func (j *joined) ReadAt(dst []byte, offset int64) (n int, err error) {
	for n < len(dst) {
		at := offset + int64(n)
		i, _ := slices.BinarySearch(j.starts[1:], at+1)
		if i == len(j.parts) {
			return n, io.EOF
		}
		length := int(min(int64(len(dst)-n), j.starts[i+1]-at))
		if err := Read(j.parts[i], dst[n:][:length], at-j.starts[i]); err != nil {
			return 0, explained{err}
		}
		n += length
	}
	return n, nil
}

// Widened gives so many samples as little-endian float64.
func Widened(sample Sample, data io.ReaderAt, count int) io.ReaderAt {
	page := max(1, min(count, 1024))
	return Paged(8*page, func(n int, dst []byte) error {
		values := make([]float64, max(0, min(page, count-n*page)))
		stored := make([]byte, len(values)*sample.Size)
		if err := Read(data, stored, int64(n)*int64(page*sample.Size)); err != nil {
			return err
		}
		sample.Values(values, stored)
		_, err := binary.Encode(dst, binary.LittleEndian, values)
		return err
	})
}
