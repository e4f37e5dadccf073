package array

import (
	"math/rand/v2"
	"testing"
)

// Each value is its own place in the array, so any that goes astray shows.
func TestChunksOfAnyShapeGiveTheArrayInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		shape := []int{1 + random.IntN(6), 200 + random.IntN(100), 300 + random.IntN(100)}
		chunk := []int{1 + random.IntN(4), shape[1], shape[2]}
		if random.IntN(3) > 0 {
			chunk[1], chunk[2] = 1+random.IntN(350), 20+random.IntN(400)
		}
		data, _ := Chunks{Shape: shape, Chunk: chunk, Fill: []byte{0}, Workers: random.IntN(4), Decode: func(_ int, place []int, size int) ([]byte, error) {
			values := make([]byte, size)
			for i := range values {
				frame, row, column := place[0]*chunk[0]+i/chunk[2]/chunk[1], place[1]*chunk[1]+i/chunk[2]%chunk[1], place[2]*chunk[2]+i%chunk[2]
				values[i] = byte(((frame*shape[1]+row)*shape[2] + column) % 251)
			}
			return values, nil
		}}.Reader()
		for range 2 {
			offset := random.IntN(Product(shape...))
			got := make([]byte, random.IntN(Product(shape...)-offset+1))
			err := Read(data, got, int64(offset))
			for i, v := range got {
				if err != nil || int(v) != (offset+i)%251 {
					t.Fatalf("byte %d of %v in chunks of %v is %d, with the error %v", offset+i, shape, chunk, v, err)
				}
			}
		}
	}
}
