package radar

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
)

// longestBlock bounds a packet in a file, with all that is said of it.
const longestBlock = 1 << 20

// boundedBlocks passes on a pcapng file up to any block that claims too much, since the library would set that aside.
type boundedBlocks struct {
	in    *bufio.Reader
	order binary.ByteOrder
	left  int // of the block in hand
}

func (b *boundedBlocks) Read(dst []byte) (int, error) {
	if b.left == 0 {
		if err := b.begin(); err != nil {
			return 0, err
		}
	}
	n, err := b.in.Read(dst[:min(len(dst), b.left)])
	b.left -= n
	return n, err
}

func (b *boundedBlocks) begin() error {
	const shortest, simplePacket, oldPacket, enhancedPacket = 12, 3, 2, 6
	head, err := b.in.Peek(24)
	if len(head) < shortest && len(head) > 0 {
		return io.ErrUnexpectedEOF
	} else if len(head) == 0 {
		return err
	}
	if string(head[:4]) == pcapngMagic {
		if b.order = binary.LittleEndian; head[8] == 0x1a {
			b.order = binary.BigEndian
		}
	}
	length, captured := b.order.Uint32(head[4:]), uint32(0)
	switch kind := b.order.Uint32(head); {
	case kind == simplePacket:
		captured = b.order.Uint32(head[8:])
	case (kind == oldPacket || kind == enhancedPacket) && len(head) == 24:
		captured = b.order.Uint32(head[20:])
	}
	if length < shortest || length > longestBlock || captured > length {
		return errors.New("a block has an impossible length")
	}
	b.left = int(length)
	return nil
}
