package codec

import (
	"encoding/binary"
	"errors"
)

// Blosc is a Step, for the format of its first version. A chunk is cut into blocks, each shuffled and then packed,
// either whole or as one stream for each byte of a value.
func Blosc(dst, src []byte, limit int) ([]byte, error) {
	const head, byteShuffled, plain, bitShuffled, unsplit = 16, 1, 2, 4, 16
	if len(src) < head {
		return nil, errShort
	}
	word := func(at int) int { return int(binary.LittleEndian.Uint32(src[at:])) }
	flags, valueSize, size, blockSize := src[2], max(1, int(src[3])), word(4), word(8)
	switch {
	case src[0] > 2:
		return nil, errors.New("it is in the format of Blosc 2")
	case size > limit:
		return nil, errLong
	case flags&plain != 0:
		return append(dst, src[head:min(len(src), head+size)]...), nil
	case blockSize == 0 || head+4*((size+blockSize-1)/blockSize) > len(src):
		return nil, errShort
	}

	var block []byte
	for n := 0; len(dst) < size; n++ {
		length, streams := min(blockSize, size-len(dst)), 1
		if flags&unsplit == 0 && length == blockSize && valueSize <= 16 && length/valueSize >= 128 {
			streams = valueSize
		}
		block = block[:0]
		for at := word(head + 4*n); len(block) < length/streams*streams; {
			if at+4 > len(src) || word(at) > len(src)-at-4 {
				return nil, errShort
			}
			part, err := bloscStream(block[len(block):], src[at+4:][:word(at)], length/streams, flags>>5)
			if err != nil {
				return nil, err
			}
			block, at = append(block, part...), at+4+word(at)
		}
		switch {
		case len(block) != length:
			return nil, errShort
		case flags&byteShuffled != 0:
			dst = unshuffle(dst, block, valueSize)
		case flags&bitShuffled != 0 && length/valueSize%8 == 0:
			dst = unshuffleBits(dst, block, valueSize)
		default:
			dst = append(dst, block...)
		}
	}
	return dst, nil
}

func bloscStream(dst, src []byte, size int, packer byte) (_ []byte, err error) {
	switch {
	case len(src) == size:
		return src, nil
	case packer == 0:
		dst, err = fastLZ(dst, src, size, true)
	case packer == 1:
		dst, err = lz4Block(dst, src, size)
	case packer == 2:
		dst, err = snappy(dst, src, size)
	case packer == 3:
		dst, err = Zlib(dst, src, size)
	case packer == 4:
		dst, err = Zstandard(dst, src, size)
	}
	if err == nil && len(dst) != size {
		err = errShort
	}
	return dst, err
}
