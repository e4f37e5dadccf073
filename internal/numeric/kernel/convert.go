package kernel

import (
	"encoding/binary"
	"math"
)

func widen8(dst []float32, src []byte) {
	for x, v := range src[:len(dst)] {
		dst[x] = float32(v)
	}
}

func widen16(dst []float32, src []byte) {
	for x := range dst {
		dst[x] = float32(binary.LittleEndian.Uint16(src[2*x:]))
	}
}

func shorten(pixels []float32) {
	for x, v := range pixels {
		bits := math.Float32bits(v) + 1<<15
		if IsNaN(v) {
			bits = math.MaxUint32
		}
		pixels[x] = math.Float32frombits(bits >> 16 << 16)
	}
}

func pack(dst []byte, pixels []float32) bool {
	var all uint32
	for x, v := range pixels {
		all |= math.Float32bits(v)
		binary.LittleEndian.PutUint16(dst[2*x:], uint16(math.Float32bits(v)>>16))
	}
	return all<<16 == 0
}

func unpack(dst []float32, src []byte) {
	for x := range dst {
		v := math.Float32frombits(uint32(binary.LittleEndian.Uint16(src[2*x:])) << 16)
		if dst[x] = v; math.IsInf(float64(v), 0) {
			dst[x] = math.Float32frombits(math.MaxUint32)
		}
	}
}
