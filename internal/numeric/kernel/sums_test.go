package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestByteKernelsAgreeWithTheirTwinsToTheBit(t *testing.T) {
	if !Vectorised {
		t.Skip("this processor has no vector kernels")
	}
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 600 {
		n, width := trial%100, Lanes*(1+trial%9)
		values, shares, bytes := draw(random, n, 1e9, -1e9, 0), make([]float32, n), make([]int8, 4*width+50)
		for i := range shares {
			shares[i] = 1.1 * random.Float32()
		}
		for i := range bytes {
			bytes[i] = int8(random.Uint32()) >> (trial % 3)
		}
		offsets := random.Perm(40)[:1+trial%11]
		results := func(s Set) (all []int8) {
			tagged, out := slices.Clone(values), make([]int8, 3*width+n+1)
			s.Tag(tagged, shares)
			for _, v := range tagged {
				bits := math.Float32bits(v)
				all = append(all, int8(bits), int8(bits>>8), int8(bits>>16), int8(bits>>24))
			}
			s.Narrow(out[:n], tagged, 0.05, 20.3)
			all = append(all, out...)
			s.Stack(out[:3*width], width, bytes, width+3, offsets)
			all = append(all, out...)
			highest := s.Pair(out[:width], bytes[1:][:width], bytes[width:][:width], trial%2 == 0)
			return append(append(all, out...), highest, int8(s.Above(bytes[:n], int8(trial%128))))
		}
		if got, want := results(Fastest), results(Plain); !slices.Equal(got, want) {
			t.Fatalf("trial %d: got %v, want %v", trial, got, want)
		}
	}
}
