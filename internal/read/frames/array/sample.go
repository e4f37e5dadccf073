package array

import (
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"slices"

	"golang.org/x/sys/cpu"

	"faintrack/internal/numeric/kernel"
)

// Kind is a family of number types. Its values are NumPy's letters.
type Kind byte

// The kinds of sample.
const (
	Bool     Kind = 'b'
	Unsigned Kind = 'u'
	Signed   Kind = 'i'
	Float    Kind = 'f'
	Complex  Kind = 'c'
)

var kinds = map[Kind]struct {
	name  string
	sizes []int
}{
	Bool:     {"bool", []int{1}},
	Unsigned: {"uint", []int{1, 2, 4, 8}},
	Signed:   {"int", []int{1, 2, 4, 8}},
	Float:    {"float", []int{2, 4, 8, 16}},
	Complex:  {"complex", []int{8, 16, 32}},
}

// Sample is how one number is stored.
type Sample struct {
	Kind      Kind
	Size      int // in bytes
	BigEndian bool
	// Calibration is nil if the stored number is the value.
	Calibration *Calibration
}

// Calibration makes a stored number n stand for Zero + Scale·n, or for a missing
// value if it is among the Blanks or outside the Valid range.
type Calibration struct {
	Zero, Scale float64
	Blanks      []float64
	// Valid is nil if there is no such range.
	Valid *[2]float64
}

// AddBlank takes a value that may have been written with other digits than a sample has.
func (c *Calibration) AddBlank(blank float64, s Sample) {
	if s.Kind == Float && s.Size == 4 {
		blank = float64(float32(max(-math.MaxFloat32, min(math.MaxFloat32, blank))))
	}
	if !math.IsNaN(blank) {
		c.Blanks = append(c.Blanks, blank)
	}
}

// Equal reports whether the same bytes stand for the same values.
func (s Sample) Equal(other Sample) bool { return reflect.DeepEqual(s, other) }

// Named returns the little-endian sample that has a name such as "uint16".
func Named(name string) (Sample, bool) {
	for kind, family := range kinds {
		for _, size := range family.sizes {
			if s := (Sample{Kind: kind, Size: size}); s.String() == name {
				return s, true
			}
		}
	}
	return Sample{}, false
}

// Valid reports whether the sample can be decoded.
func (s Sample) Valid() bool { return slices.Contains(kinds[s.Kind].sizes, s.Size) }

// String is NumPy's name for the type.
func (s Sample) String() string {
	if s.Kind == Bool {
		return "bool"
	}
	return fmt.Sprint(kinds[s.Kind].name, 8*s.Size)
}

// Wide reports whether the sample has values that a float32 cannot hold.
func (s Sample) Wide() bool {
	return s.Calibration != nil || s.Size > 2 && (s.Kind != Float || s.Size != 4)
}

// IsPixel reports whether the sample is this machine's float32.
func (s Sample) IsPixel() bool { return s == Sample{Kind: Float, Size: 4, BigEndian: cpu.IsBigEndian} }

// Pixels fills dst with (value - offset) × gain for as many samples.
func (s Sample) Pixels(dst []float32, src []byte, offset, gain float64) {
	if offset == 0 && gain == 1 && s.copyCommon(dst, src) {
		return
	}
	values := make([]float64, min(len(dst), 1024))
	for chunk := range slices.Chunk(dst, 1024) {
		s.Values(values[:len(chunk)], src)
		for i, v := range values[:len(chunk)] {
			chunk[i] = float32((v - offset) * gain)
		}
		src = src[len(chunk)*s.Size:]
	}
}

// copyCommon is the short way for the types that most cameras give.
func (s Sample) copyCommon(dst []float32, src []byte) bool {
	switch s {
	case Sample{Kind: Unsigned, Size: 1}:
		kernel.Widen8(dst, src)
	case Sample{Kind: Unsigned, Size: 2}:
		kernel.Widen16(dst, src)
	case Sample{Kind: Unsigned, Size: 2, BigEndian: true}:
		for i := range dst {
			dst[i] = float32(binary.BigEndian.Uint16(src[2*i : 2*i+2]))
		}
	case Sample{Kind: Float, Size: 4}:
		for i := range dst {
			dst[i] = math.Float32frombits(binary.LittleEndian.Uint32(src[4*i : 4*i+4]))
		}
	default:
		return false
	}
	return true
}

// Values fills dst from as many samples. A complex one becomes its magnitude.
func (s Sample) Values(dst []float64, src []byte) {
	if s.Kind == Complex {
		parts := make([]float64, 2*len(dst))
		Sample{Kind: Float, Size: s.Size / 2, BigEndian: s.BigEndian}.Values(parts, src)
		for i := range dst {
			dst[i] = math.Hypot(parts[2*i], parts[2*i+1])
		}
		return
	}
	s.stored(dst, src)
	c := s.Calibration
	if c == nil {
		return
	}
	// In FITS this stands for uint64, whose low bits a float64 would lose on the way.
	shifted := s.Kind == Signed && s.Size == 8 && c.Zero == 1<<63 && c.Scale == 1
	for i, n := range dst {
		switch {
		case slices.Contains(c.Blanks, n), c.Valid != nil && (n < c.Valid[0] || n > c.Valid[1]):
			dst[i] = math.NaN()
		case shifted:
			dst[i] = float64(s.bits(src[8*i:][:8]) ^ 1<<63)
		default:
			dst[i] = c.Zero + c.Scale*n
		}
	}
}

// stored fills dst with the numbers as they are stored. The types that NumPy,
// MATLAB and FITS favour have loops of their own.
func (s Sample) stored(dst []float64, src []byte) {
	switch s.Calibration = nil; s {
	case Sample{Kind: Float, Size: 8}:
		for i := range dst {
			dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(src[8*i : 8*i+8]))
		}
	case Sample{Kind: Float, Size: 4, BigEndian: true}:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(binary.BigEndian.Uint32(src[4*i : 4*i+4])))
		}
	case Sample{Kind: Signed, Size: 2, BigEndian: true}:
		for i := range dst {
			dst[i] = float64(int16(binary.BigEndian.Uint16(src[2*i : 2*i+2])))
		}
	default:
		for i := range dst {
			dst[i] = s.number(src[i*s.Size:][:s.Size])
		}
	}
}

func (s *Sample) number(b []byte) float64 {
	if len(b) == 16 {
		return s.extended(b)
	}
	switch bits, unused := s.bits(b), 64-8*len(b); {
	case s.Kind == Signed:
		return float64(int64(bits<<unused) >> unused)
	case s.Kind != Float:
		return float64(bits)
	case len(b) == 8:
		return math.Float64frombits(bits)
	case len(b) == 4:
		return float64(math.Float32frombits(uint32(bits)))
	default:
		return half(uint16(bits))
	}
}

// bits reads an integer of 1, 2, 4 or 8 bytes.
func (s *Sample) bits(b []byte) uint64 {
	switch {
	case len(b) == 1:
		return uint64(b[0])
	case len(b) == 2 && s.BigEndian:
		return uint64(binary.BigEndian.Uint16(b))
	case len(b) == 2:
		return uint64(binary.LittleEndian.Uint16(b))
	case len(b) == 4 && s.BigEndian:
		return uint64(binary.BigEndian.Uint32(b))
	case len(b) == 4:
		return uint64(binary.LittleEndian.Uint32(b))
	case s.BigEndian:
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

// half widens an IEEE 754 half-precision number.
func half(bits uint16) float64 {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	value := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		value = math.Inf(1)
	case exponent == 31:
		value = math.NaN()
	}
	return math.Copysign(value, float64(int16(bits)))
}

// extended reads the long double of x86-64: 80 bits, padded to 128.
func (s *Sample) extended(b []byte) float64 {
	mantissa, head := s.bits(b[:8]), s.bits(b[8:10])
	if s.BigEndian {
		mantissa, head = s.bits(b[8:]), s.bits(b[6:8])
	}
	exponent := int(head & 0x7fff)
	if exponent == 0x7fff && mantissa<<1 != 0 {
		return math.NaN()
	}
	return math.Copysign(math.Ldexp(float64(mantissa), exponent-16383-63), float64(int16(head)))
}
