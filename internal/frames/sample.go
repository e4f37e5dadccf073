package frames

import (
	"encoding/binary"
	"fmt"
	"math"
)

// sampleType is how one pixel is stored.
type sampleType struct {
	// kind is NumPy's letter: boolean, unsigned, integer, float or complex.
	kind  byte
	size  int
	order binary.ByteOrder
}

// decoder returns a function that fills dst from the bytes of as many samples.
// A complex sample becomes its magnitude.
func (t sampleType) decoder() (decode func(dst []float32, src []byte), ok bool) {
	o := t.order
	f32 := func(b []byte) float32 { return math.Float32frombits(o.Uint32(b)) }
	f64 := func(b []byte) float64 { return math.Float64frombits(o.Uint64(b)) }
	one, ok := map[string]func(b []byte) float32{
		"b1":  func(b []byte) float32 { return float32(b[0]) },
		"u1":  func(b []byte) float32 { return float32(b[0]) },
		"u2":  func(b []byte) float32 { return float32(o.Uint16(b)) },
		"u4":  func(b []byte) float32 { return float32(o.Uint32(b)) },
		"u8":  func(b []byte) float32 { return float32(o.Uint64(b)) },
		"i1":  func(b []byte) float32 { return float32(int8(b[0])) },
		"i2":  func(b []byte) float32 { return float32(int16(o.Uint16(b))) },
		"i4":  func(b []byte) float32 { return float32(int32(o.Uint32(b))) },
		"i8":  func(b []byte) float32 { return float32(int64(o.Uint64(b))) },
		"f2":  func(b []byte) float32 { return halfToFloat(o.Uint16(b)) },
		"f4":  f32,
		"f8":  func(b []byte) float32 { return float32(f64(b)) },
		"c8":  func(b []byte) float32 { return float32(math.Hypot(float64(f32(b)), float64(f32(b[4:])))) },
		"c16": func(b []byte) float32 { return float32(math.Hypot(f64(b), f64(b[8:]))) },
	}[fmt.Sprintf("%c%d", t.kind, t.size)]

	return func(dst []float32, src []byte) {
		for i := range dst {
			dst[i] = one(src[i*t.size:])
		}
	}, ok
}

// halfToFloat widens an IEEE 754 half-precision number.
func halfToFloat(bits uint16) float32 {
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
	if bits>>15 == 1 {
		value = -value
	}
	return float32(value)
}
