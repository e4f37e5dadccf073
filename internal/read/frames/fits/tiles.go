package fits

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/codec"
)

// tiles is an image that is stored as a table, with a row for each compressed tile.
type tiles struct {
	table
	*header
	chain       codec.Chain
	method      string
	sample      array.Sample
	shape, tile []int
	heap        int64
	blank       float64 // of the first tile
	// Rice coding takes so many values at a time, of so many bytes.
	block, width int
}

func (h *header) tiled(t table) array.Array {
	a := h.image("Z")
	z := &tiles{table: t, header: h, method: h.cards["ZCMPTYPE"], sample: a.Sample, shape: a.Shape, block: 32, width: 4}
	z.heap = int64(h.number("THEAP", float64(t.rows)*float64(t.rowSize)))
	for n := 1; n < 10; n++ {
		switch value := int(h.hint(0, "ZVAL"+strconv.Itoa(n))); h.cards["ZNAME"+strconv.Itoa(n)] {
		case "BLOCKSIZE":
			z.block = value
		case "BYTEPIX":
			z.width = value
		}
	}
	count := 1
	for i, length := range a.Shape {
		side := 1
		if i == len(a.Shape)-1 {
			side = length
		}
		z.tile = append(z.tile, max(1, int(min(float64(length), h.number("ZTILE"+strconv.Itoa(len(a.Shape)-i), float64(side))))))
		count = array.Product(count, (length+z.tile[i]-1)/z.tile[i])
	}
	switch {
	case h.err != nil:
	case !slices.Contains([]string{"RICE_1", "RICE_ONE", "GZIP_1", "GZIP_2", "NOCOMPRESS"}, z.method):
		a.Unusable = fmt.Sprintf("compressed by %.20s; unpack the file with funpack", z.method)
	case t.column("NULL_PIXEL_MASK") != nil || a.Sample.Kind != array.Float && t.column("ZSCALE") != nil:
		a.Unusable = "compressed with a mask or a scale for each tile of integers; unpack the file with funpack"
	case count != t.rows || count == 0 || t.column("COMPRESSED_DATA") == nil || z.block < 1 || !slices.Contains([]int{1, 2, 4}, z.width):
		h.err = array.Damaged("its table does not fit the tiles of its image")
	case float64(t.rows)*float64(t.rowSize)+h.number("PCOUNT", 0) <= float64(t.data.Size()):
		a.Room = math.MaxInt64
		z.markBlank(&a)
		a.Data, h.err = array.Chunks{Shape: a.Shape, Chunk: z.tile, Fill: make([]byte, a.Sample.Size), Ragged: true, Decode: z.decode}.Reader()
	}
	return a
}

// markBlank applies the number that stands for a missing value in the tiles of an image of integers.
func (z *tiles) markBlank(a *array.Array) {
	if z.blank = z.setting("ZBLANK", 0); a.Sample.Kind == array.Float || math.IsNaN(z.blank) {
		return
	}
	if a.Sample.Calibration == nil {
		a.Sample.Calibration, a.Type = &array.Calibration{Scale: 1}, a.Sample.String()+" with ZBLANK"
	}
	a.Sample.Calibration.AddBlank(z.blank, a.Sample)
}

// stored returns what a column of a row points to in the heap.
func (z *tiles) stored(name string, row int) ([]byte, error) {
	c := z.column(name)
	if c == nil || c.kind != 'P' && c.kind != 'Q' {
		return nil, nil
	}
	pointer, values := make([]byte, columnSizes[c.kind]), make([]float64, 2)
	if err := z.read(c, row, pointer); err != nil {
		return nil, err
	}
	array.Sample{Kind: array.Unsigned, Size: len(pointer) / 2, BigEndian: true}.Values(values, pointer)
	return z.chain.Read(z.data, z.heap+int64(min(values[1], 1<<60)), int64(min(values[0], 1<<40))*int64(columnSizes[c.element]))
}

// setting returns a number that is in a column, or else the same for all tiles, or else NaN.
func (z *tiles) setting(name string, row int) float64 {
	value := []float64{z.hint(math.NaN(), name)}
	if c := z.column(name); c != nil && sampleOf(c.kind).Size == c.size {
		if stored := make([]byte, c.size); z.read(c, row, stored) == nil {
			sampleOf(c.kind).Values(value, stored)
		}
	}
	return value[0]
}

func (z *tiles) decode(_ int, place []int, size int) ([]byte, error) {
	row := 0
	for i, k := range place {
		row = row*((z.shape[i]+z.tile[i]-1)/z.tile[i]) + k
	}
	stored, err := z.stored("COMPRESSED_DATA", row)
	if err != nil {
		return nil, err
	}
	if len(stored) == 0 { // floats that could not be rounded are kept as they are
		if stored, err = z.stored("GZIP_COMPRESSED_DATA", row); len(stored) > 0 && err == nil {
			return z.chain.Apply([]codec.Step{codec.Gzip}, stored, size)
		}
		stored, other := z.stored("UNCOMPRESSED_DATA", row)
		return append([]byte{}, stored...), cmp.Or(err, other)
	}

	count, scale := size/z.sample.Size, z.setting("ZSCALE", row)
	rounded, width := z.sample.Kind == array.Float && !math.IsNaN(scale), z.sample.Size
	if rounded {
		width = 4
	}
	if blank := z.setting("ZBLANK", row); z.sample.Kind != array.Float && !math.IsNaN(blank) && blank != z.blank {
		return nil, errors.New("has tiles that mark their missing values in different ways; unpack the file with funpack")
	}
	steps := []codec.Step{z.rice(count, width)}
	switch z.method {
	case "GZIP_1":
		steps = []codec.Step{codec.Gzip}
	case "GZIP_2":
		steps = []codec.Step{codec.Gzip, func(dst, src []byte, limit int) ([]byte, error) {
			return codec.Unshuffle(len(src)/count)(dst, src, limit)
		}}
	case "NOCOMPRESS":
		steps = nil
	}
	values, err := z.chain.Apply(steps, stored, count*max(width, 4))
	if width < 4 && len(values) > count*width && len(values)%count == 0 {
		values = narrow(values, len(values)/count, width)
	}
	if !rounded || err != nil || len(values) != 4*count {
		return values, err
	}
	return z.unround(values, row, scale), nil
}

// narrow keeps the low bytes of big-endian integers. Old versions of CFITSIO stored them all in 32 bits.
func narrow(values []byte, from, to int) (narrowed []byte) {
	for value := range slices.Chunk(values, from) {
		narrowed = append(narrowed, value[from-to:]...)
	}
	return narrowed
}

// rice returns the Step for so many big-endian integers of some width. After the first, each block has the number of
// low bits that it stores as they are, and then each difference: the rest of it in unary, and those bits.
func (z *tiles) rice(count, width int) codec.Step {
	return func(dst, src []byte, _ int) ([]byte, error) {
		codeBits, plain := map[int]int{1: 3, 2: 4, 4: 5}[z.width], map[int]int{1: 6, 2: 14, 4: 25}[z.width]
		if count/min(z.block, 64) > 3*len(src) {
			return nil, array.ErrCutShort
		}
		in := bitReader{src: src}
		value := in.bits(8 * z.width)
		for low, i := 0, 0; i < count && !in.over; i++ {
			if i%z.block == 0 {
				low = int(in.bits(codeBits)) - 1
			}
			var folded uint64
			if low >= plain {
				folded = in.bits(8 * z.width)
			} else if low >= 0 {
				folded = in.zeros()<<low | in.bits(low)
			}
			value += folded>>1 ^ -(folded & 1)
			whole := value << (64 - 8*z.width)
			whole = uint64(int64(whole)>>(64-8*z.width)) << (64 - 8*width)
			dst = binary.BigEndian.AppendUint64(dst, whole)[:len(dst)+width]
		}
		if in.over {
			return nil, array.ErrCutShort
		}
		return dst, nil
	}
}

type bitReader struct {
	src     []byte
	pending uint64
	have    int
	over    bool
}

func (r *bitReader) bits(n int) uint64 {
	for ; r.have < n; r.have += 8 {
		if r.pending <<= 8; len(r.src) == 0 {
			r.over = true
		} else {
			r.pending, r.src = r.pending|uint64(r.src[0]), r.src[1:]
		}
	}
	r.have -= n
	return r.pending >> r.have & (1<<n - 1)
}

// zeros counts those before the next one.
func (r *bitReader) zeros() (n uint64) {
	for r.bits(1) == 0 && !r.over {
		n++
	}
	return n
}

// dither is the standard's table of random numbers, from Park and Miller's generator.
var dither = sync.OnceValue(func() []float32 {
	table, seed := make([]float32, 10_000), int64(1)
	for i := range table {
		seed = seed * 16807 % math.MaxInt32
		table[i] = float32(float64(seed) / math.MaxInt32)
	}
	return table
})

// unround turns the whole numbers of a tile back into floats.
func (z *tiles) unround(stored []byte, row int, scale float64) (floats []byte) {
	const exactZero = -2147483646
	zero, blank, method, random := z.setting("ZZERO", row), z.setting("ZBLANK", row), z.cards["ZQUANTIZ"], dither()
	if math.IsNaN(blank) {
		blank = z.hint(math.NaN(), "BLANK")
	}
	start := (row + int(max(0, min(1e6, z.hint(1, "ZDITHER0")))) - 1 + len(random)) % len(random)
	next := int(random[start] * 500)
	for bytes := range slices.Chunk(stored, 4) {
		n := float64(int32(binary.BigEndian.Uint32(bytes)))
		v := n
		if method == "SUBTRACTIVE_DITHER_1" || method == "SUBTRACTIVE_DITHER_2" {
			v += 0.5 - float64(random[next])
		}
		if next++; next == len(random) {
			start = (start + 1) % len(random)
			next = int(random[start] * 500)
		}
		switch v = v*scale + zero; {
		case n == blank:
			v = math.NaN()
		case n == exactZero && method == "SUBTRACTIVE_DITHER_2":
			v = 0
		}
		if z.sample.Size == 8 {
			floats = binary.BigEndian.AppendUint64(floats, math.Float64bits(v))
		} else {
			floats = binary.BigEndian.AppendUint32(floats, math.Float32bits(float32(v)))
		}
	}
	return floats
}
