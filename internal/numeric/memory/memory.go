// Package memory saves and restores what the steps of ingest have learned. A step lists its state once, in a
// method that takes a Keeper, for both directions. It imports only model.
package memory

import (
	"math"

	"faintrack/model"
)

// Keeper copies the state that it is shown to a memory, or from one.
type Keeper struct {
	memory    model.Memory
	restoring bool
	short     bool
}

// Save returns the state that list shows.
func Save(list func(*Keeper)) model.Memory {
	var k Keeper
	list(&k)
	return k.memory
}

// Restore undoes Save, and reports whether the memory had the right length.
func Restore(memory model.Memory, list func(*Keeper)) bool {
	k := Keeper{memory: memory, restoring: true}
	list(&k)
	return !k.short && len(k.memory) == 0
}

// Restoring reports whether the state is being copied from a memory.
func (k *Keeper) Restoring() bool { return k.restoring }

// Floats keeps values of which there are always as many.
func (k *Keeper) Floats(values []float32) {
	if !k.restoring {
		k.memory = append(k.memory, values...)
		return
	}
	k.short = k.short || len(values) > len(k.memory)
	k.memory = k.memory[copy(values, k.memory):]
}

// Float keeps one value.
func (k *Keeper) Float(value *float32) {
	one := [1]float32{*value}
	k.Floats(one[:])
	*value = one[0]
}

// Bits keeps 64 bits exactly, as four small whole numbers.
func (k *Keeper) Bits(bits *uint64) {
	var parts [4]float32
	for i := range parts {
		parts[i] = float32(uint16(*bits >> (16 * i)))
	}
	k.Floats(parts[:])
	*bits = 0
	for i, part := range parts {
		*bits |= uint64(uint16(part)) << (16 * i)
	}
}

// Numbers keeps finite numbers exactly.
func (k *Keeper) Numbers(values ...*float64) {
	for _, v := range values {
		bits := math.Float64bits(*v)
		k.Bits(&bits)
		if *v = math.Float64frombits(bits); math.IsNaN(*v - *v) {
			*v, k.short = 0, true
		}
	}
}

// Counts keeps whole numbers from 0 to 2²⁴.
func (k *Keeper) Counts(counts ...*int) {
	for _, count := range counts {
		value := []float32{float32(*count)}
		if k.Floats(value); !(value[0] >= 0 && value[0] <= 1<<24) {
			value[0], k.short = 0, true
		}
		*count = int(value[0])
	}
}

// Flag keeps a yes or no.
func (k *Keeper) Flag(flag *bool) {
	count := 0
	if *flag {
		count = 1
	}
	k.Counts(&count)
	*flag = count > 0
}

// Similarity keeps a similarity exactly.
func (k *Keeper) Similarity(s *model.Similarity) {
	for _, z := range []*complex128{&s.Move, &s.Turn} {
		re, im := real(*z), imag(*z)
		k.Numbers(&re, &im)
		*z = complex(re, im)
	}
}

// List keeps a list of any length, each of whose elements is shown by keep.
func List[T any](k *Keeper, list *[]T, keep func(*T)) {
	length := len(*list)
	if k.Counts(&length); k.restoring {
		k.short = k.short || length > len(k.memory)
		*list = make([]T, min(length, len(k.memory)))
	}
	for i := range *list {
		keep(&(*list)[i])
	}
}
