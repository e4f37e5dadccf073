package hdf5

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/codec"
)

const compact, contiguous, chunked = 0, 1, 2

// dataset returns the array of an object that has a layout, and its type.
func (o object) dataset() (a array.Array, t datatype) {
	space, kind, layout := o.message(dataspaceMessage), o.message(datatypeMessage), o.message(layoutMessage)
	if space == nil || kind == nil {
		return array.Array{Unusable: "described in a table of shared messages; copy it with h5repack"}, t
	}
	shape, limits := space.dataspace()
	t = kind.datatype(0)
	a = array.Array{Shape: shape, Sample: t.sample}
	if t.class == referenceClass && t.size == 8 {
		a.Sample = array.Sample{Kind: array.Unsigned, Size: 8}
	}
	version, class, axes := layout.number(1), layout.number(1), 0
	if version < 3 {
		axes, class = class, layout.number(1)
		layout.skip(5)
	}
	switch {
	case !a.Sample.Valid():
		a.Unusable = cmp.Or(map[int]string{textClass: "text", varyingClass: "text or lists", compoundClass: "records; save one field of them"}[t.class], "not plain numbers")
	case array.Product(shape...) == 0:
		a.Unusable = "empty"
	case version < 1 || version > 5:
		a.Unusable = fmt.Sprintf("in a layout of version %d; copy it with h5repack", version)
	case o.message(externalMessage) != nil || class > chunked:
		a.Unusable = "stored in other files; give those, or copy it with h5repack -l CONTI"
	case class == compact:
		lengthSize := 2
		if layout.skip(4 * axes); version < 3 {
			lengthSize = 4
		}
		content := layout.take(layout.number(lengthSize))
		a.Data, a.Room = bytes.NewReader(content), int64(len(content))
	case class == contiguous:
		if address := layout.address(); address == undefined {
			a.Unusable = "never written"
		} else {
			a.Data, a.Room = array.From(o.data, int64(address)), o.data.Size()-int64(address)
		}
	default:
		var filters []codec.Step
		if filters, a.Unusable = o.filters(t.size); a.Unusable == "" {
			a.Data, a.Room = o.chunks(layout.grid(version, axes, shape, limits, t.size, len(filters) > 0), filters), math.MaxInt64
		}
	}
	return a, t
}

var refusedFilters = map[int]string{4: "SZIP", 5: "N-bit", 6: "scale-offset", 32013: "ZFP", 32017: "SZ", 32026: "Blosc 2"}

// filters returns the steps in the order in which they were applied, or says why they cannot be undone.
func (o object) filters(valueSize int) (steps []codec.Step, unusable string) {
	c := o.message(filterMessage)
	if c == nil {
		return nil, ""
	}
	version, count := c.number(1), c.number(1)
	if version == 1 {
		c.skip(6)
	}
	for range min(count, 32) {
		id, nameSize := c.number(2), 0
		if version == 1 || id >= 256 {
			nameSize = c.number(2)
		}
		c.skip(2)
		settings := make([]int, min(c.number(2), len(c.rest)))
		c.skip(nameSize)
		for i := range settings {
			settings[i] = c.number(4)
		}
		if version == 1 {
			c.skip(4 * (len(settings) % 2))
		}
		step := map[int]codec.Step{
			1: codec.Zlib, 2: codec.Unshuffle(valueSize), 3: codec.Fletcher32, 307: codec.Bzip2,
			32000: codec.LZF, 32001: codec.Blosc, 32004: codec.BlockedLZ4, 32015: codec.Zstandard,
		}[id]
		const bitshuffle, withLZ4, withZstandard = 32008, 2, 3
		if id == bitshuffle && len(settings) > 4 && (settings[4] == withLZ4 || settings[4] == withZstandard) {
			step = codec.Bitshuffle(valueSize, settings[4] == withZstandard)
		}
		if step == nil {
			return nil, fmt.Sprintf("packed by the %s filter; copy it with h5repack -f GZIP=4", cmp.Or(refusedFilters[id], fmt.Sprint("no. ", id)))
		}
		steps = append(steps, step)
	}
	return steps, ""
}

// fill returns the value of what was never written.
func (o object) fill(size int) []byte {
	if c := o.message(fillMessage); c != nil {
		var defined bool
		if c.number(1) < 3 {
			c.skip(2)
			defined = c.number(1) != 0
		} else {
			defined = c.number(1)&0x20 != 0
		}
		if defined && len(c.rest) >= 4+size && c.number(4) == size {
			return c.take(size)
		}
	}
	if c := o.message(oldFillMessage); c != nil && len(c.rest) >= 4+size && c.number(4) == size {
		return c.take(size)
	}
	return make([]byte, size)
}

func (o object) chunks(g *grid, filters []codec.Step) io.ReaderAt {
	f := o.file
	data, err := array.Chunks{Shape: g.shape, Chunk: g.chunk, Fill: o.fill(g.valueSize), Workers: len(f.chains), Decode: func(worker int, place []int, size int) ([]byte, error) {
		chunk, found := g.find(place)
		if f.err != nil || !found {
			return nil, f.err
		}
		stored, err := f.chains[worker].Read(f.data, int64(chunk.address), int64(chunk.size))
		if err != nil {
			return nil, err
		}
		var steps []codec.Step
		for i, step := range slices.Backward(filters) {
			if chunk.skipped>>i&1 == 0 && (!g.plainEdges || !g.atEdge(place)) {
				steps = append(steps, step)
			}
		}
		return f.chains[worker].Apply(steps, stored, size)
	}}.Reader()
	f.err = cmp.Or(f.err, err)
	return data
}
