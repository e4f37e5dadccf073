package hdf5

import (
	"math/bits"
	"strings"
)

// The kinds of message that are read.
const (
	dataspaceMessage     = 0x01
	linkInfoMessage      = 0x02
	datatypeMessage      = 0x03
	oldFillMessage       = 0x04
	fillMessage          = 0x05
	linkMessage          = 0x06
	externalMessage      = 0x07
	layoutMessage        = 0x08
	filterMessage        = 0x0b
	attributeMessage     = 0x0c
	continuationMessage  = 0x10
	symbolTableMessage   = 0x11
	attributeInfoMessage = 0x15
)

// object is the messages of a group or a dataset, by kind.
type object struct {
	*file
	messages map[int][][]byte
}

// message returns the first of a kind, or nil.
func (o object) message(kind int) *cursor {
	if found := o.messages[kind]; len(found) > 0 {
		return &cursor{o.file, found[0]}
	}
	return nil
}

func (f *file) object(address int) object {
	o := object{f, map[int][][]byte{}}
	head := f.upTo(address, 40)
	modern, flags := len(head.rest) > 4 && string(head.rest[:4]) == "OHDR", 0
	var blocks []*cursor
	if modern {
		head.skip(5)
		flags = head.number(1)
		optional := 16*(flags>>5&1) + 4*(flags>>4&1)
		head.skip(optional)
		blocks = append(blocks, f.at(address+6+optional+1<<(flags&3), head.number(1<<(flags&3))))
	} else if head.number(1) == 1 {
		head.skip(7)
		blocks = append(blocks, f.at(address+16, head.number(4)))
	} else {
		f.fail("there is no object at %d", address)
	}

	for ; len(blocks) > 0 && f.err == nil; blocks = blocks[1:] {
		kindSize, gap := 2, 3
		if modern {
			kindSize, gap = 1, 2*(flags>>2&1)
		}
		for c := blocks[0]; len(c.rest) >= kindSize+3+gap; {
			kind, size, shared := c.number(kindSize), c.number(2), c.number(1)&2 != 0
			c.skip(gap)
			body := c.part(size)
			switch {
			case kind == continuationMessage && modern:
				at, length := body.address(), body.length()
				blocks = append(blocks, f.signed("OCHK", at, length-4))
			case kind == continuationMessage:
				blocks = append(blocks, f.at(body.address(), body.length()))
			case shared:
				o.messages[kind] = append(o.messages[kind], body.sharedMessage(kind)...)
			default:
				o.messages[kind] = append(o.messages[kind], body.rest)
			}
		}
	}
	return o
}

// sharedMessage follows a pointer to a named type. It gives nothing for a message in the file's table of shared ones.
func (c *cursor) sharedMessage(kind int) [][]byte {
	version, place := c.number(1), c.number(1)
	if version == 1 {
		c.skip(6)
	}
	if version == 3 && place != 2 {
		return nil
	}
	c.budget -= 1 << 12 // which bounds the depth too
	return c.object(c.address()).messages[kind]
}

// link is a member of a group. A soft one has a target in place of an address, and an external one a file too.
type link struct {
	name         string
	address      int
	target, file string
}

func (o object) links() (links []link) {
	if table := o.message(symbolTableMessage); table != nil {
		tree, heap := table.address(), o.signed("HEAP", table.address(), 32)
		heap.skip(4)
		size := heap.length()
		heap.length()
		names := o.at(heap.address(), size).rest
		nameAt := func(offset int) string {
			if offset < 0 || offset >= len(names) {
				return ""
			}
			return text(names[offset:min(len(names), offset+1024)])
		}
		o.walkTree(tree, o.lengthSize, func(_ *cursor, child int) {
			head := o.signed("SNOD", child, 8)
			head.skip(2)
			entrySize := 2*o.addressSize + 24
			for entries := o.at(child+8, head.number(2)*entrySize); len(entries.rest) > 0; {
				e := entries.part(entrySize)
				const soft = 2
				l := link{name: nameAt(e.address()), address: e.address()}
				if e.number(4) == soft {
					e.skip(4)
					l.address, l.target = undefined, nameAt(e.number(4))
				}
				if l.name != "" {
					links = append(links, l)
				}
			}
		})
	}
	for _, body := range append(o.messages[linkMessage], o.dense(linkInfoMessage, 8, 4, 7)...) {
		const hard, soft, external = 0, 1, 64
		c := &cursor{o.file, body}
		c.skip(1)
		flags := c.number(1)
		kind := c.number(flags >> 3 & 1)
		c.skip(8*(flags>>2&1) + flags>>4&1)
		l := link{name: string(c.take(c.number(1 << (flags & 3)))), address: undefined}
		switch kind {
		case hard:
			l.address = c.address()
		case soft:
			l.target = string(c.take(c.number(2)))
		case external:
			c.skip(3) // the length and the flags
			file, target, _ := strings.Cut(string(c.rest), "\x00")
			l.file, l.target = file, text([]byte(target))
		default:
			continue
		}
		links = append(links, l)
	}
	return links
}

// walkTree visits the leaves of a B-tree of version 1.
func (f *file) walkTree(address, keySize int, visit func(key *cursor, child int)) {
	headSize := 8 + 2*f.addressSize
	for nodes := []int{address}; len(nodes) > 0 && f.err == nil; nodes = nodes[1:] {
		head := f.signed("TREE", nodes[0], 8)
		head.skip(1)
		level, count := head.number(1), head.number(2)
		for c := f.at(nodes[0]+headSize, count*(keySize+f.addressSize)); len(c.rest) > 0; {
			if key, child := c.part(keySize), c.address(); level > 0 {
				nodes = append(nodes, child)
			} else {
				visit(key, child)
			}
		}
	}
}

// sizeFor returns the bytes that a count up to n takes.
func sizeFor(n int) int { return max(0, bits.Len(uint(n))-1)/8 + 1 }

// walkRecords visits those of a B-tree of version 2, in no order.
func (f *file) walkRecords(address int, visit func(record *cursor)) {
	const overhead = 10
	head := f.signed("BTHD", address, 40)
	head.skip(2)
	nodeSize, recordSize, depth := head.number(4), head.number(2), head.number(2)
	head.skip(2)
	if recordSize == 0 || depth > 16 || nodeSize < overhead {
		f.fail("a tree makes no sense")
		return
	}
	// A pointer has the records in its child and, unless that is a leaf, in all below it.
	most := (nodeSize - overhead) / recordSize
	countSize, totalSizes := sizeFor(most), []int{0}
	for range depth {
		pointer := f.addressSize + countSize + totalSizes[len(totalSizes)-1]
		fits := max(0, nodeSize-overhead-pointer) / (recordSize + pointer)
		most = min(min(most, 1<<30)*(fits+1)+fits, 1<<60)
		totalSizes = append(totalSizes, sizeFor(most))
	}
	var walk func(address, count, depth int)
	walk = func(address, count, depth int) {
		if address == undefined || f.err != nil {
			return
		}
		c := f.signed([]string{"BTLF", "BTIN"}[min(depth, 1)], address, nodeSize)
		c.skip(2)
		for i := 0; i < count && f.err == nil; i++ {
			visit(c.part(recordSize))
		}
		for i := 0; depth > 0 && i <= count && f.err == nil; i++ {
			child, records := c.address(), c.number(countSize)
			c.skip(totalSizes[depth-1])
			walk(child, records, depth-1)
		}
	}
	walk(head.address(), head.number(2), depth)
}

// dense returns the links or attributes that an object keeps in a fractal heap. Their message of information may
// have a counter of some size, and each record of their tree has the heap's id at some place.
func (o object) dense(kind, counterSize, idAt, idSize int) (bodies [][]byte) {
	info := o.message(kind)
	if info == nil {
		return nil
	}
	info.skip(1)
	info.skip(counterSize * (info.number(1) & 1))
	heapAt, tree := info.address(), info.address()
	if heapAt == undefined {
		return nil
	}
	heap := o.fractalHeap(heapAt)
	o.walkRecords(tree, func(record *cursor) {
		record.skip(idAt)
		if body := heap.get(record.part(idSize)); body != nil {
			bodies = append(bodies, body)
		}
	})
	return bodies
}

// fractalHeap is a table of blocks, whose size doubles with each row after the second.
type fractalHeap struct {
	*file
	width, startSize, largestDirect int
	offsetSize, countSize           int
	root, rootRows                  int
}

func (f *file) fractalHeap(address int) fractalHeap {
	c := f.signed("FRHP", address, 160)
	c.skip(3)
	filtered := c.number(2) > 0
	c.skip(1)
	largestObject := c.number(4)
	c.skip(10*f.lengthSize + 2*f.addressSize)
	h := fractalHeap{file: f, width: c.number(2), startSize: c.length(), largestDirect: c.length(), offsetSize: (c.number(2) + 7) / 8}
	c.skip(2)
	h.root, h.rootRows, h.countSize = c.address(), c.number(2), min(sizeFor(h.largestDirect-1), sizeFor(largestObject))
	if filtered || h.width < 1 || h.startSize < 1 || h.startSize > 1<<30 {
		f.fail("a heap is compressed, or makes no sense")
	}
	return h
}

// get returns nil for an object that is too large or too small to be in the blocks.
func (h fractalHeap) get(id *cursor) []byte {
	if id.number(1) != 0 {
		return nil
	}
	offset, length := id.number(h.offsetSize), id.number(h.countSize)
	block := h.root
	for direct := h.rootRows == 0; !direct && h.err == nil; {
		row, size := 0, h.startSize
		for ; offset/h.width >= size; row++ {
			if offset -= h.width * size; row > 0 {
				size *= 2
			}
		}
		entry := block + 5 + h.addressSize + h.offsetSize + (row*h.width+offset/size)*h.addressSize
		block, offset, direct = h.at(entry, h.addressSize).address(), offset%size, size <= h.largestDirect
	}
	return h.at(block+offset, length).rest
}

// global returns the bytes of a value whose length varies.
func (f *file) global(value *cursor) []byte {
	value.skip(4)
	address, index := value.address(), value.number(4)
	if _, read := f.heaps[address]; !read && address > 0 {
		head := f.signed("GCOL", address, 16)
		head.skip(4)
		c := f.upTo(address, head.length())
		c.skip(8 + f.lengthSize)
		f.heaps[address] = map[int][]byte{}
		for len(c.rest) >= 8+f.lengthSize {
			number := c.number(2)
			if number == 0 { // the free space
				break
			}
			c.skip(6)
			size := c.length()
			f.heaps[address][number] = c.take(size)
			c.skip(min(-size&7, len(c.rest)))
		}
	}
	return f.heaps[address][index]
}
