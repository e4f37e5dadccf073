package mat

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"

	"faintrack/internal/read/frames/array"
)

const (
	cellClass, structClass, charClass, sparseClass, opaqueClass = 1, 2, 4, 5, 17
	complexFlag, logicalFlag                                    = 0x800, 0x200
	// maxDepth is how far structures within structures are searched.
	maxDepth = 8
)

var numericClasses = map[byte]string{
	6: "double", 7: "single", 8: "int8", 9: "uint8", 10: "int16", 11: "uint16", 12: "int32", 13: "uint32", 14: "int64", 15: "uint64",
}

var otherClasses = map[byte]string{
	charClass:   "text",
	sparseClass: "a sparse matrix; save full() of it",
}

// storage names the types of numeric element. MATLAB stores an array in the
// smallest that holds its values, whatever its class.
var storage = map[uint32]string{
	1: "int8", 2: "uint8", 3: "int16", 4: "uint16", 5: "int32", 6: "uint32", 7: "float32", 9: "float64", 12: "int64", 13: "uint64",
}

// matrix returns the array in an element, or those in its fields. A variable
// carries its own name, and a field is given one.
func (r *reader) matrix(e element, field string, depth int) ([]array.Array, error) {
	if e.kind != matrixElement {
		return nil, array.Damaged("an element of type %d stands in place of a variable", e.kind)
	}
	if e.length == 0 {
		return nil, nil
	}
	offset := e.start
	var head [3][]byte // flags, dimensions and name
	for i := range head {
		var err error
		if head[i], err = r.content(&offset); err != nil {
			return nil, err
		}
	}
	if len(head[0]) < 4 {
		return nil, array.Damaged("a variable has no class")
	}
	flags := r.order.Uint32(head[0])
	class := byte(flags)
	a := array.Array{Name: cmp.Or(field, string(head[2])), ColumnMajor: true, Type: numericClasses[class]}
	for dimensions := head[1]; len(dimensions) >= 4; dimensions = dimensions[4:] {
		a.Shape = append(a.Shape, int(r.order.Uint32(dimensions)))
	}

	switch {
	case a.Name == "": // MATLAB's own notes on the objects in the file
		return nil, nil
	case class == structClass && depth < maxDepth:
		return r.fields(offset, a.Name, array.Product(a.Shape...), depth)
	case class == cellClass && depth < maxDepth:
		return r.members(offset, array.Product(a.Shape...), depth, func(i int) (string, string) { return fmt.Sprintf("%s{%d}", a.Name, i+1), a.Name })
	case a.Type != "" && array.Product(a.Shape...) == 0:
		a.Unusable = "empty"
		return []array.Array{a}, nil
	case a.Type != "":
		err := r.numbers(&a, offset, flags)
		return []array.Array{a}, err
	case class == opaqueClass: // it has no dimensions before its name
		a.Name = cmp.Or(field, string(head[1]))
	}
	a.Unusable = cmp.Or(otherClasses[class], "an object")
	return []array.Array{a}, nil
}

func (r *reader) fields(offset int64, owner string, count, depth int) ([]array.Array, error) {
	width, err := r.content(&offset)
	if err != nil {
		return nil, err
	}
	names, err := r.content(&offset)
	if err != nil || len(width) < 4 || r.order.Uint32(width) == 0 {
		return nil, err
	}
	fields := slices.Collect(slices.Chunk(names, int(r.order.Uint32(width))))
	return r.members(offset, array.Product(count, len(fields)), depth, func(i int) (string, string) {
		field, _, _ := bytes.Cut(fields[i%len(fields)], []byte{0})
		if count == 1 {
			return owner + "." + string(field), ""
		}
		return fmt.Sprintf("%s(%d).%s", owner, i/len(fields)+1, field), owner + "." + string(field)
	})
}

// members reads the cells or fields that follow an offset. Each is given its name and its family.
func (r *reader) members(offset int64, count, depth int, label func(i int) (name, family string)) (arrays []array.Array, err error) {
	if count > array.MaxTimes {
		return nil, array.Damaged("a variable has %d cells", count)
	}
	for i := range count {
		e, err := r.element(offset)
		if err != nil {
			return nil, err
		}
		name, family := label(i)
		found, err := r.matrix(e, name, depth+1)
		if err != nil {
			return nil, err
		}
		if len(found) == 1 && found[0].Name == name {
			found[0].Family = family
		}
		arrays, offset = append(arrays, found...), e.next
	}
	return arrays, nil
}

// part is the real or the imaginary part of an array.
type part struct {
	sample array.Sample
	data   io.ReaderAt
	next   int64
}

func (r *reader) part(data io.ReaderAt, offset int64, count int) (part, error) {
	e, err := r.element(offset)
	if err != nil {
		return part{}, err
	}
	sample, ok := array.Named(storage[e.kind])
	if !ok || int64(array.Product(count, sample.Size)) != e.length {
		return part{}, array.Damaged("an array of %d numbers has %d bytes of type %d", count, e.length, e.kind)
	}
	if e.start+e.length > r.size {
		return part{}, array.ErrCutShort
	}
	sample.BigEndian = r.order == binary.BigEndian
	return part{sample, array.From(data, e.start), e.next}, nil
}

func (r *reader) numbers(a *array.Array, offset int64, flags uint32) error {
	count := array.Product(a.Shape...)
	re, err := r.part(r.values, offset, count)
	if err != nil {
		return err
	}
	a.Sample, a.Data = re.sample, re.data
	if flags&logicalFlag != 0 {
		a.Type = "logical"
	}
	if flags&complexFlag != 0 {
		// To find the imaginary part is to decompress all of the real one.
		im := sync.OnceValues(func() (part, error) { return r.part(r.reopen(), re.next, count) })
		a.Type, a.Sample, a.Data = "complex "+a.Type, array.Sample{Kind: array.Float, Size: 8}, magnitudes(re, im, count)
	}
	a.Room = int64(count) * int64(a.Sample.Size)
	return nil
}

// magnitudes joins the parts of a complex array into little-endian float64.
func magnitudes(re part, imaginary func() (part, error), count int) io.ReaderAt {
	const page = 8192
	var stored []byte
	var values [2][]float64
	return array.Paged(8*page, func(n int, dst []byte) error {
		im, err := imaginary()
		if err != nil {
			return err
		}
		length := max(0, min(page, count-n*page))
		stored = slices.Grow(stored[:0], 8*length)
		for i, p := range []part{re, im} {
			if err := array.Read(p.data, stored[:length*p.sample.Size], int64(n)*page*int64(p.sample.Size)); err != nil {
				return err
			}
			values[i] = slices.Grow(values[i][:0], length)[:length]
			p.sample.Values(values[i], stored[:length*p.sample.Size])
		}
		for i := range length {
			binary.LittleEndian.PutUint64(dst[8*i:], math.Float64bits(math.Hypot(values[0][i], values[1][i])))
		}
		return nil
	})
}
