package hdf5

import (
	"math/bits"
	"slices"
	"sync"

	"faintrack/internal/read/frames/array"
)

// The kinds of index of a dataset's chunks.
const oldTree, singleChunk, implicit, fixedArray, extensibleArray, newTree = 0, 1, 2, 3, 4, 5

// grid finds the chunks of a dataset.
type grid struct {
	*file
	shape, chunk []int
	valueSize    int
	filtered     bool
	// plainEdges says that the chunks which stick out are not filtered.
	plainEdges     bool
	kind, location int
	// strides number the chunks.
	strides []int
	single  entry
	reading sync.Once
	entries map[int]entry
}

// entry is where a chunk is, and which filters it was spared.
type entry struct{ address, size, skipped int }

// grid reads the rest of a chunked layout. One of version 1 or 2 has given its number of axes already.
func (c *cursor) grid(version, axes int, shape, limits []int, valueSize int, filtered bool) *grid {
	g := &grid{file: c.file, shape: shape, valueSize: valueSize, filtered: filtered}
	flags := c.number(max(0, min(1, version-3)))
	if version >= 3 {
		axes = c.number(1)
	}
	rank, size := axes-1, 4 // the last is the bytes of a value
	if version <= 3 {
		g.location = c.address()
	} else {
		size = c.number(1)
	}
	for range rank {
		g.chunk = append(g.chunk, c.number(size))
	}
	if c.skip(size); rank != len(shape) || rank == 0 || slices.Min(g.chunk) < 1 {
		c.fail("a dataset's chunks do not fit its shape")
		return g
	}
	g.plainEdges, g.single.size = flags&1 != 0, g.chunkSize()
	if version > 3 {
		if g.kind = c.number(1); g.kind == singleChunk && flags&2 != 0 {
			g.single.size, g.single.skipped = c.length(), c.number(4)
		}
		c.skip(map[int]int{fixedArray: 1, extensibleArray: 5, newTree: 6}[g.kind])
		g.location = c.address()
	}

	// The arrays have room for all that a dataset may grow to, and an axis without limit is their slowest.
	g.strides = make([]int, rank)
	stride, endless := 1, -1
	for i := range slices.Backward(shape) {
		length := shape[i]
		if g.kind == extensibleArray && limits[i] == undefined {
			endless = i
			continue
		} else if g.kind != oldTree && g.kind != newTree {
			length = max(length, limits[i])
		}
		g.strides[i], stride = stride, array.Product(stride, (length+g.chunk[i]-1)/g.chunk[i])
	}
	if endless >= 0 {
		g.strides[endless] = stride
	}
	return g
}

func (g *grid) chunkSize() int { return array.Product(array.Product(g.chunk...), g.valueSize) }

func (g *grid) atEdge(place []int) bool {
	for i, k := range place {
		if (k+1)*g.chunk[i] > g.shape[i] {
			return true
		}
	}
	return false
}

func (g *grid) find(place []int) (entry, bool) {
	number := 0
	for i, k := range place {
		number += k * g.strides[i]
	}
	switch {
	case g.location == undefined:
		return entry{}, false
	case g.kind == singleChunk || g.kind == implicit:
		return entry{g.location + number*g.single.size, g.single.size, g.single.skipped}, true
	}
	g.reading.Do(func() {
		g.entries = map[int]entry{}
		g.refill()
		g.read()
	})
	e, found := g.entries[number]
	return e, found
}

func (g *grid) read() {
	switch rank := len(g.shape); g.kind {
	case oldTree:
		g.walkTree(g.location, 16+8*rank, func(key *cursor, child int) {
			g.note(entry{child, key.number(4), key.number(4)}, key, g.chunk)
		})
	case newTree:
		g.walkRecords(g.location, func(record *cursor) {
			g.note(g.entry(record.part(len(record.rest)-8*rank)), record, slices.Repeat([]int{1}, rank))
		})
	case fixedArray:
		g.readFixed()
	case extensibleArray:
		g.readExtensible()
	default:
		g.fail("a dataset has an index of kind %d", g.kind)
	}
}

// note keeps an entry of a tree, whose key has its place in some units.
func (g *grid) note(e entry, key *cursor, units []int) {
	number := 0
	for i, unit := range units {
		k := key.number(8) / unit
		if k > (g.shape[i]-1)/g.chunk[i] {
			return // the dataset has shrunk
		}
		number += k * g.strides[i]
	}
	g.entries[number] = e
}

func (g *grid) entry(c *cursor) entry {
	if !g.filtered {
		return entry{address: c.address(), size: g.chunkSize()}
	}
	sizeSize := len(c.rest) - c.addressSize - 4
	return entry{c.address(), c.number(sizeSize), c.number(4)}
}

// noteRun keeps the entries of an array, from a number on.
func (g *grid) noteRun(address, first, count, entrySize int) {
	for c := g.at(address, array.Product(count, entrySize)); len(c.rest) > 0; first++ {
		if e := g.entry(c.part(entrySize)); e.address != undefined {
			g.entries[first] = e
		}
	}
}

// notePages is noteRun for pages that each end with a checksum, and are written only if their bit is set.
func (g *grid) notePages(address, first, count, entrySize, pageSize int, written []byte, bit int) {
	for page := 0; page*pageSize < count && (bit+page)/8 < len(written); page++ {
		if written[(bit+page)/8]<<((bit+page)%8)&0x80 != 0 {
			g.noteRun(address+page*(pageSize*entrySize+4), first+page*pageSize, min(pageSize, count-page*pageSize), entrySize)
		}
	}
}

func (g *grid) readFixed() {
	head := g.signed("FAHD", g.location, 32)
	head.skip(2)
	entrySize, pageSize, count, block := head.number(1), 1<<min(head.number(1), 30), max(0, head.length()), head.address()
	start := block + 6 + g.addressSize
	switch {
	case block == undefined:
	case count <= pageSize:
		g.noteRun(start, 0, count, entrySize)
	default:
		written := g.at(start, ((count+pageSize-1)/pageSize+7)/8).rest
		g.notePages(start+len(written)+4, 0, count, entrySize, pageSize, written, 0)
	}
}

// readExtensible goes through super blocks, which in turn double the size and the number of their data blocks.
// The index block has the first few entries, and stands in for the first few super blocks.
func (g *grid) readExtensible() {
	head := g.signed("EAHD", g.location, 80)
	head.skip(2)
	entrySize, countBits, inline, leastEntries, leastBlocks := head.number(1), head.number(1), head.number(1), head.number(1), head.number(1)
	pageSize := 1 << min(head.number(1), 30)
	head.skip(6 * g.lengthSize)
	index := head.address()
	if index == undefined || leastEntries == 0 || leastBlocks == 0 {
		return
	}
	next := index + 6 + g.addressSize
	g.noteRun(next, 0, inline, entrySize)
	next += inline * entrySize
	prefix, first := 6+g.addressSize+(countBits+7)/8, inline
	for super := 0; super < min(40, countBits+2-bits.Len(uint(leastEntries))) && g.err == nil; super++ {
		blocks, entries := 1<<(super/2), leastEntries<<((super+1)/2)
		var written []byte
		pointers := &cursor{}
		if super < 2*(bits.Len(uint(leastBlocks))-1) {
			pointers, next = g.at(next, blocks*g.addressSize), next+blocks*g.addressSize
		} else {
			if at := g.at(next, g.addressSize).address(); at != undefined {
				if entries > pageSize {
					written = g.at(at+prefix, blocks*((entries/pageSize+7)/8)).rest
				}
				pointers = g.at(at+prefix+len(written), blocks*g.addressSize)
			}
			next += g.addressSize
		}
		for b := 0; len(pointers.rest) > 0; b++ {
			if block := pointers.address(); block != undefined && written != nil {
				g.notePages(block+prefix+4, first+b*entries, entries, entrySize, pageSize, written, b*(entries/pageSize))
			} else if block != undefined {
				g.noteRun(block+prefix, first+b*entries, entries, entrySize)
			}
		}
		first += blocks * entries
	}
}
