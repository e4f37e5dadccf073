package frames

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"testing"
)

// publicSums holds the CRC-32 of the values that NumPy, SciPy, tifffile or Astropy
// read from other people's files, as little-endian float32 in the order of a stack.
var publicSums = map[string]uint32{
	"asteroid":                                                      0x83e7b274,
	"public-formats/mat/v6-array.mat":                               0xdaba2e7f,
	"public-formats/mat/v7.3-array.mat":                             0xdaba2e7f,
	"public-formats/mat/v7-array.mat":                               0xdaba2e7f,
	"public-formats/npy/c64_big_endian_fortran.npy":                 0x806f66f9,
	"public-formats/npy/c64_little_endian_standard.npy":             0x806f66f9,
	"public-formats/npy/f64_big_endian_fortran.npy":                 0x6edc4182,
	"public-formats/npy/f64_little_endian_standard.npy":             0x6edc4182,
	"public-formats/tiff/seq-1c-16b-bigendian-68f373a0.tiff":        0xa0568dba,
	"public-formats/tiff/seq-1c-16b-deflate-68f373a0.tiff":          0xa0568dba,
	"public-formats/tiff/seq-1c-16b-lzw-68f373a0.tiff":              0xa0568dba,
	"public-formats/tiff/seq-1c-16b-multistrip-68f373a0.tiff":       0xa0568dba,
	"public-formats/tiff/seq-1c-16b-tiled-68f373a0.tiff":            0xa0568dba,
	"public-formats/tiff/seq-1c-32f-390fe673.tiff":                  0xb438ec03,
	"public-formats/tiff/seq-1c-32f-deflate-fpredict-390fe673.tiff": 0xb438ec03,
	"public-formats/tiff/seq-1c-64f-afa8560e.tiff":                  0xb438ec03,
	"public-formats/tiff/seq-1c-64f-deflate-fpredict-afa8560e.tiff": 0xb438ec03,
	"public-formats/tiff/seq-1c-8b-bigendian-20f3db0c.tiff":         0xa0568dba,
	"public-formats/tiff/seq-1c-8b-bigtiff-20f3db0c.tiff":           0xa0568dba,
	"public-formats/tiff/seq-1c-8b-lzw-hpredict-20f3db0c.tiff":      0xa0568dba,
	"public-formats/tiff/seq-1c-8b-multipage-adeefdcc.tiff":         0xf514a863,
	"public-formats/tiff/seq-1c-8b-packbits-20f3db0c.tiff":          0xa0568dba,
	"public-formats/tiff/seq-1c-8b-tiled-lzw-20f3db0c.tiff":         0xa0568dba,
	"public-formats/tiff/seq-1c-i16-63af2488.tiff":                  0xa0a1fe5f,
	"public-formats/tiff/seq-1c-i32-99fddec2.tiff":                  0xa0a1fe5f,
}

func TestOtherPeoplesFilesReadAsInPython(t *testing.T) {
	const data = "../../../../shared/data"
	if _, err := os.Stat(filepath.Join(data, "public-formats")); err != nil {
		t.Skip("other people's files are not in ../shared/data")
	}
	for name, want := range publicSums {
		sum := crc32.NewIEEE()
		_ = binary.Write(sum, binary.LittleEndian, readAll(t, open(t, Options{}, filepath.Join(data, name))))
		if sum.Sum32() != want {
			t.Errorf("%s has other values", name)
		}
	}
}
