package codec

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"

	"faintrack/internal/read/frames/array"
)

// Unshuffle returns the Step for values of some size whose first bytes are stored together, then their second, and so on.
func Unshuffle(size int) Step {
	return func(dst, src []byte, _ int) ([]byte, error) { return unshuffle(dst, src, max(1, size)), nil }
}

func unshuffle(dst, src []byte, size int) []byte {
	count := len(src) / size
	dst = slices.Grow(dst, len(src))
	out := dst[len(dst):][:len(src)]
	if size == 2 {
		for i, low := range src[:count] {
			binary.LittleEndian.PutUint16(out[2*i:2*i+2], uint16(low)|uint16(src[count+i])<<8)
		}
	} else if count > 0 {
		for b := range size {
			for i, v := range src[b*count:][:count] {
				out[i*size+b] = v
			}
		}
	}
	copy(out[count*size:], src[count*size:])
	return dst[:len(dst)+len(src)]
}

// Untranspose returns the Step for a chunk of some shape, with values of some size, whose axes are stored in another order.
func Untranspose(shape, order []int, size int) Step {
	strides, length := make([]int, len(shape)), size
	for _, axis := range slices.Backward(order) {
		strides[axis], length = length, array.Product(length, max(0, shape[axis]))
	}
	var gather func(dst, src []byte, axis int) []byte
	gather = func(dst, src []byte, axis int) []byte {
		if axis == len(shape) {
			return append(dst, src[:size]...)
		}
		for i := range shape[axis] {
			dst = gather(dst, src[i*strides[axis]:], axis+1)
		}
		return dst
	}
	return func(dst, src []byte, _ int) ([]byte, error) {
		if len(src) != length {
			return nil, errShort
		}
		return gather(dst, src, 0), nil
	}
}

// unshuffleBits is unshuffle for each bit. Values beyond a multiple of eight are stored as they are.
func unshuffleBits(dst, src []byte, size int) []byte {
	groups := len(src) / size / 8
	dst = slices.Grow(dst, len(src))
	out := dst[len(dst):][:len(src)]
	for g := range groups {
		for b := range size {
			var x uint64
			for bit := range 8 {
				x |= uint64(src[(8*b+bit)*groups+g]) << (8 * bit)
			}
			// Three exchanges transpose a square of 8 × 8 bits.
			for _, swap := range [...][2]uint64{{7, 0x00aa00aa00aa00aa}, {14, 0x0000cccc0000cccc}, {28, 0x00000000f0f0f0f0}} {
				t := (x ^ x>>swap[0]) & swap[1]
				x ^= t ^ t<<swap[0]
			}
			for i := range 8 {
				out[(8*g+i)*size+b] = byte(x >> (8 * i))
			}
		}
	}
	copy(out[8*groups*size:], src[8*groups*size:])
	return dst[:len(dst)+len(src)]
}

// Bitshuffle returns the Step of HDF5's filter with LZ4 or Zstandard, as X-ray detectors write it.
func Bitshuffle(size int, zstandard bool) Step {
	size = max(1, size)
	return func(dst, src []byte, limit int) ([]byte, error) {
		var shuffled []byte
		total, block, src, err := blocks(src, limit)
		for whole := total - total%(8*size); err == nil && len(dst) < whole; {
			var run []byte
			length := min(block, whole-len(dst))
			if run, src, err = sized(src); err == nil && zstandard {
				shuffled, err = Zstandard(shuffled[:0], run, length)
			} else if err == nil {
				shuffled, err = lz4Block(shuffled[:0], run, length)
			}
			dst = unshuffleBits(dst, shuffled, size)
		}
		return append(dst, src...), err
	}
}

var errChecksum = errors.New("it does not match its checksum")

// Fletcher32 is the Step that tests and removes HDF5's checksum.
func Fletcher32(dst, src []byte, _ int) ([]byte, error) {
	if len(src) < 4 {
		return nil, errShort
	}
	data, stated := src[:len(src)-4], binary.LittleEndian.Uint32(src[len(src)-4:])
	var a, b uint64
	for i := 0; i < len(data); i += 2 {
		if a += uint64(data[i]) << 8; i+1 < len(data) {
			a += uint64(data[i+1])
		}
		if b += a; i%(1<<16) == 0 {
			a, b = a%0xffff, b%0xffff
		}
	}
	if a%0xffff != uint64(stated&0xffff)%0xffff || b%0xffff != uint64(stated>>16)%0xffff {
		return nil, errChecksum
	}
	return append(dst, data...), nil
}

// CRC32C is the Step that tests and removes Zarr's checksum.
func CRC32C(dst, src []byte, _ int) ([]byte, error) {
	if n := len(src) - 4; n >= 0 && crc32.Checksum(src[:n], crc32.MakeTable(crc32.Castagnoli)) == binary.LittleEndian.Uint32(src[n:]) {
		return append(dst, src[:n]...), nil
	}
	return nil, errChecksum
}
