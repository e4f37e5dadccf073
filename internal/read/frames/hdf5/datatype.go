package hdf5

import (
	"bytes"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/labelled"
)

// The classes of datatype.
const (
	integerClass, floatClass, textClass, bitsClass, compoundClass = 0, 1, 3, 4, 6
	referenceClass, enumClass, varyingClass, complexClass         = 7, 8, 9, 11
)

type datatype struct {
	class, size int
	// sample is not valid unless the values are numbers.
	sample array.Sample
	// varyingText says that the values are texts, and not lists.
	varyingText bool
}

func (c *cursor) datatype(depth int) datatype {
	first, flags := c.number(1), c.number(3)
	t := datatype{class: first & 15, size: c.number(4)}
	switch sample := (array.Sample{Size: t.size, BigEndian: flags&1 != 0 && t.size > 1}); {
	case depth > 2:
	case t.class == integerClass || t.class == bitsClass:
		if sample.Kind = array.Unsigned; flags&8 != 0 {
			sample.Kind = array.Signed
		}
		if offset, precision := c.number(2), c.number(2); offset == 0 && (precision == 8*t.size || sample.Kind == array.Unsigned) {
			t.sample = sample
		}
	case t.class == floatClass:
		c.skip(5)
		// The sizes of the exponent tell IEEE's numbers from others.
		if sample.Kind = array.Float; c.number(1) == map[int]int{2: 5, 4: 8, 8: 11}[t.size] && t.size <= 8 {
			t.sample = sample
		}
		c.skip(6)
	case t.class == enumClass:
		t.sample = c.datatype(depth + 1).sample
	case t.class == complexClass:
		t.sample = complexOf(c.datatype(depth + 1).sample)
	case t.class == compoundClass && flags&0xffff == 2:
		t.sample = c.pair(first>>4, t.size, depth)
	case t.class == varyingClass:
		t.varyingText = flags&15 == 1
	}
	if t.sample.Size != t.size {
		t.sample = array.Sample{}
	}
	return t
}

func complexOf(part array.Sample) array.Sample {
	if part.Kind != array.Float {
		return array.Sample{}
	}
	return array.Sample{Kind: array.Complex, Size: 2 * part.Size, BigEndian: part.BigEndian}
}

// pair reads a record of two members, which is a number if they are its real and imaginary parts.
func (c *cursor) pair(version, size, depth int) array.Sample {
	var names string
	var parts [2]array.Sample
	for i := range parts {
		length := bytes.IndexByte(c.rest, 0) + 1
		if version < 3 {
			length = padded(length)
		}
		names += strings.ToLower(text(c.take(length))) + " "
		c.skip([]int{32, 32, 4, sizeFor(size)}[min(version, 3)])
		member := c.datatype(depth + 1)
		if parts[i] = member.sample; member.class != floatClass {
			return array.Sample{}
		}
	}
	if parts[0] != parts[1] || !slices.Contains([]string{"r i ", "re im ", "real imag ", "i q "}, names) {
		return array.Sample{}
	}
	return complexOf(parts[0])
}

// dataspace returns the lengths of the axes, and those to which they may grow.
func (c *cursor) dataspace() (shape, limits []int) {
	version, rank, flags := c.number(1), c.number(1), c.number(1)
	if version == 1 {
		c.skip(5)
	} else if c.number(1) == 2 { // it has no value at all
		return []int{0}, []int{0}
	}
	for range rank {
		shape = append(shape, max(0, c.length()))
	}
	for i := range rank {
		if limits = append(limits, shape[i]); flags&1 != 0 {
			limits[i] = c.length()
		}
	}
	return shape, limits
}

// textsInUse are the attributes of varying length that are worth fetching from a heap.
var textsInUse = []string{"units", "unit", "calendar", "standard_name", "quantity", "DIMENSION_LABELS", "_Unsigned", "MATLAB_class"}

// attributes returns an object's short ones. The numbers of one that points to objects are their addresses.
func (o object) attributes() map[string]labelled.Attribute {
	all := map[string]labelled.Attribute{}
	for _, body := range append(o.messages[attributeMessage], o.dense(attributeInfoMessage, 2, 0, 8)...) {
		c := &cursor{o.file, body}
		version, shared := c.number(1), c.number(1) != 0
		sizes := [3]int{c.number(2), c.number(2), c.number(2)}
		if version == 1 {
			sizes, shared = [3]int{padded(sizes[0]), padded(sizes[1]), padded(sizes[2])}, false
		}
		if c.skip(max(0, min(1, version-2))); shared {
			continue
		}
		name, t := text(c.take(sizes[0])), c.part(sizes[1]).datatype(0)
		shape, _ := c.part(sizes[2]).dataspace()
		var a labelled.Attribute
		for i := 0; i < min(16, array.Product(shape...)) && len(c.rest) >= t.size && o.err == nil; i++ {
			switch value := c.part(t.size); {
			case t.sample.Valid():
				a.Numbers = append(a.Numbers, 0)
				t.sample.Values(a.Numbers[i:], value.rest)
			case t.class == textClass:
				a.Texts = append(a.Texts, strings.TrimSpace(text(value.rest)))
			case t.varyingText && slices.Contains(textsInUse, name):
				a.Texts = append(a.Texts, text(o.global(value)))
			case t.class == varyingClass && name == "DIMENSION_LIST":
				scales := &cursor{o.file, o.global(value)}
				a.Numbers = append(a.Numbers, float64(scales.number(min(len(scales.rest), o.addressSize))))
			}
		}
		all[name] = a
	}
	return all
}
