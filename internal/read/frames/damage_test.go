package frames

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zip"

	"faintrack/model"
)

// decodeAll reads a file in memory, unless its frames are too large for a quick test.
func decodeAll(content []byte, options Options) (all model.Pixels, err error) {
	return decodeStack(options.openData("file", section(content)))
}

func decodeStack(s *stack, openErr error) (all model.Pixels, err error) {
	if err = openErr; err != nil || s.layout.samples() > 1<<18 {
		return nil, err
	}
	if s.slicer.runs > 1 && s.layout.samples()*s.shape().Frames > 1<<24 {
		return nil, nil // a scattered frame takes a pass over all that the file declares, written or not
	}
	timingOf(s.facts, s.shape().Frames)
	scale, err := s.fitScale()
	for frame := 0; frame < min(s.shape().Frames, 16) && err == nil; frame++ {
		var pixels model.Pixels
		pixels, err = s.read(frame, scale)
		all = append(all, pixels...)
	}
	return all, err
}

func load(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestAFileThatIsCutShortNeverGivesWrongPixels(t *testing.T) {
	for name := range strings.FieldsSeq("i4.npy stored.npz complex.mat struct.mat tiles.tif one-directory.tif pillow.tif u8.fits colour.png grey.jpg " +
		"+gzip.h5 +netcdf3_classic.nc +rice-u1.fits +patches.gif +patches.png +colour.ppm +bgr.ser +grey.bmp") {
		content := load(t, form(strings.Replace(name, "+", "../instruments/", 1)))
		want, _ := decodeAll(content, Options{})
		for length := 0; length < len(content); length += 1 + len(content)/150 {
			got, err := decodeAll(content[:length], Options{})
			if errors.Is(err, io.EOF) || err == nil && !slices.Equal(got, want) {
				t.Fatalf("%d bytes of %s give %d pixels and the error %v", length, name, len(got), err)
			}
		}
	}
}

// A fuzzer is slow to find the lengths and offsets in a large file, so this aims at them.
func TestDamagedHeadersCauseNoPanic(t *testing.T) {
	paths, _ := filepath.Glob(form("../[fi]*/*.*[^r]"))
	random := rand.New(rand.NewPCG(1, 2))
	for _, path := range paths {
		content := load(t, path)
		for range 100 {
			damaged := slices.Clone(content)
			for range 1 + random.IntN(3) {
				at := random.IntN(min(len(damaged), 400<<(2*random.IntN(3))))
				if random.IntN(4) == 0 {
					at = len(damaged) - 1 - at
				}
				damaged[at] = []byte{0, 1, 2, 3, 8, 0x7f, 0xff, '0', '9', damaged[at] + 1}[random.IntN(10)]
			}
			checkOutcome(t, damaged, random.IntN(5))
		}
	}
}

func TestChecksumsAreTested(t *testing.T) {
	for name, at := range map[string]func(content []byte) int{
		"struct.mat": func(content []byte) int { return len(content) - 1 },
		"stored.npz": func(content []byte) int { return bytes.Index(content, []byte("PK\x01\x02")) - 100 },
		"planes.tif": func(content []byte) int { return len(content) - 1 },
	} {
		content := load(t, form(name))
		content[at(content)] ^= 1
		_, err := decodeAll(content, Options{})
		wantError(t, err, "checksum")
	}
}

// tiffPage returns a directory of tags that have one value each.
func tiffPage(next uint32, tags ...[2]uint32) []byte {
	page := binary.LittleEndian.AppendUint16(nil, uint16(len(tags)))
	for _, tag := range tags {
		page, _ = binary.Append(page, binary.LittleEndian, []uint32{4<<16 | tag[0], 1, tag[1]})
	}
	return binary.LittleEndian.AppendUint32(page, next)
}

func tiffFile(side, compression, next uint32) []byte {
	return append([]byte("II*\x00\x08\x00\x00\x00"),
		tiffPage(next, [][2]uint32{{256, side}, {257, side}, {258, 64}, {259, compression}, {273, 8}, {279, 8}}...)...)
}

func fitsFile(cards ...string) []byte {
	var header string
	for _, card := range cards {
		keyword, value, _ := strings.Cut(card, "=")
		header += fmt.Sprintf("%-8s= %-70s", keyword, value)
	}
	return fmt.Appendf(nil, "%-2880s", header+"END")
}

// matElement returns an element of a big-endian MAT file, in the short form if it fits.
func matElement(kind uint32, values any) []byte {
	content, _ := binary.Append(nil, binary.BigEndian, values)
	tag := []uint32{kind, uint32(len(content))}
	if len(content) <= 4 {
		tag = []uint32{tag[1]<<16 | kind}
	}
	element, _ := binary.Append(nil, binary.BigEndian, tag)
	element = append(element, content...)
	return append(element, make([]byte, -len(element)&7)...)
}

func matFile(flags uint32, shape []int32, parts ...[]byte) []byte {
	head := slices.Concat(matElement(6, []uint32{flags, 0}), matElement(5, shape), matElement(1, []byte("z")))
	return append(fmt.Appendf(nil, "%-124s\x01\x00MI", "MATLAB 5.0"), matElement(14, append(head, slices.Concat(parts...)...))...)
}

// SciPy never writes what MATLAB does here: each part of a double in the smallest type that holds it.
func TestMATLABsNarrowedStorageIsRead(t *testing.T) {
	file := matFile(0x806, []int32{2, 1, 2}, matElement(2, []uint8{3, 5, 0, 8}), matElement(3, []int16{4, -12, -300, 15}))
	if got, err := decodeAll(file, Options{}); !slices.Equal(got, model.Pixels{5, 13, 300, 17}) {
		t.Errorf("the pixels are %v, %v", got, err)
	}
}

func TestAHeaderThatClaimsTooMuchIsRefusedBeforeAllocating(t *testing.T) {
	huge := npyFile("<f4", "False", "1024, 16384, 16384", []byte{})
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	member, _ := writer.Create("z.npy")
	_, _ = member.Write(huge)
	writer.Close()
	picture := pngFile(1, 0)
	copy(picture[16:], "\x00\x00\x40\x00\x00\x00\x40\x00")
	binary.BigEndian.PutUint32(picture[29:], crc32.ChecksumIEEE(picture[12:29]))
	quadruple := slices.Repeat([]uint64{0, 0x3fff << 48}, 4)

	for _, c := range []struct {
		file []byte
		want string
	}{
		{huge, "room for only 0"},
		{archive.Bytes(), "room for only 0"},
		{picture, "room for only 0"},
		{npyFile("|u1", "False", "1, 1000000, 1000000", []byte{}), "the limits are"},
		{npyFile("|u1", "False", "4294967296, 4294967296, 4294967296", []byte{}), "the limits are"},
		{npyFile("<f8", "False", "2, 16384, 16384, 512", []byte{}), "the limit is 4 GiB"},
		{npyFile("<f4", "False", "2, 0, 4, 4", []byte{}), "an empty array"},
		{npyFile("<f16", "False", "2, 2", quadruple), "save them as float64"},
		{[]byte("\x93NUMPY\x02\x00\xff\xff\xff\xff"), "its header claims"},
		{tiffFile(16384, 1, 0), "too small for a page of 16384×16384"},
		{tiffFile(16384, 8, 0), "too small for a page of 16384×16384"},
		{tiffFile(1, 1, 8), "in a circle"},
		{fitsFile("SIMPLE=T", "BITPIX=-32", "NAXIS=3", "NAXIS1=16384", "NAXIS2=16384", "NAXIS3=1024"), "room for only 0"},
		{fitsFile("SIMPLE=T", "BITPIX=8", "NAXIS=2", "NAXIS1=-1", "NAXIS2=1"), `NAXIS1 is "-1"`},
		{matFile(6, []int32{16384, 16384, 512}, matElement(9, []float64{1})), "has 8 bytes"},
		{fmt.Appendf(nil, "%-124s\x00\x02IM", "MATLAB 7.3"), "no HDF5 superblock"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Options{}.openData("file", section(c.file))
		runtime.ReadMemStats(&after)
		if wantError(t, err, c.want); after.TotalAlloc-before.TotalAlloc > 4<<20 {
			t.Errorf("%d bytes were allocated before the error %v", after.TotalAlloc-before.TotalAlloc, err)
		}
	}
}

func TestTheLargestFrameIsAllowed(t *testing.T) {
	header := npyFile("<c16", "False", "2, 16384, 16384", []byte{})
	if _, err := (Options{}).openData("file", io.NewSectionReader(bytes.NewReader(header), 0, 9<<30)); err != nil {
		t.Error(err)
	}
}

// checkOutcome reads any bytes with one of several options. There must be no
// panic, and an error must name the file and not pass for its end.
func checkOutcome(t *testing.T, content []byte, choice int) {
	choices := []Options{{}, {Channel: "1"}, {TimeAxis: "first"}, {TimeAxis: "last"}, {Variable: "a"}}
	if f, _ := (Options{}).identify(section(content), ""); f.name == videoFormat.name {
		return // which is for ffmpeg to parse
	}
	defer watchMemory(t)()
	_, err := decodeAll(content, choices[choice%len(choices)])
	checkError(t, err)
}

// watchMemory fails a test in which the heap grows by more than the buffers of a large file take.
func watchMemory(t *testing.T) (check func()) {
	heap := func() int64 {
		sample := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
		metrics.Read(sample)
		return int64(sample[0].Value.Uint64())
	}
	before := heap()
	return func() {
		if grown := heap() - before; grown > 1<<30 {
			t.Errorf("%d bytes were set aside", grown)
		}
	}
}

func checkError(t *testing.T, err error) {
	if err != nil && (errors.Is(err, io.EOF) || !strings.HasPrefix(err.Error(), "file")) {
		t.Errorf("the error is %v", err)
	}
}

// fuzz starts from the forms of one format.
func fuzz(f *testing.F, pattern string, seeds ...[]byte) {
	paths, _ := filepath.Glob(form(pattern))
	for _, path := range paths {
		seeds = append(seeds, load(f, path))
	}
	for _, seed := range seeds {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, content []byte, choice uint8) { checkOutcome(t, content, int(choice)) })
}

func FuzzNPY(f *testing.F) {
	fuzz(f, "../[fi]*/[^w]*.np[yz]", npyFile("<f2", "True", "2, 1, 2, 3", make([]byte, 24)))
}

func FuzzMAT(f *testing.F) {
	fuzz(f, "../[fi]*/*.mat", matFile(0x806, []int32{2, 2}, matElement(2, make([]byte, 4)), matElement(3, make([]byte, 8))))
}

func FuzzTIFF(f *testing.F) { fuzz(f, "../[fi]*/*.tif", tiffFile(2, 1, 0), tiffFile(2, 32773, 0)) }

func FuzzFITS(f *testing.F) {
	fuzz(f, "../[fi]*/*.fits*", append(fitsFile("SIMPLE=T", "BITPIX=16", "NAXIS=2", "NAXIS1=2", "NAXIS2=2", "BZERO=1D3"), make([]byte, 8)...))
}

func FuzzPicture(f *testing.F) { fuzz(f, "../[fi]*/*.[pjgb][npimgb][gfpm]") }

func FuzzRaw(f *testing.F) {
	f.Add("2x3:uint16be")
	f.Fuzz(func(t *testing.T, raw string) {
		const size = 96
		pixels, err := decodeAll(make([]byte, size), Options{Raw: raw})
		if err == nil && (len(pixels) == 0 || len(pixels) > size) {
			t.Errorf("%q makes %d pixels of %d bytes", raw, len(pixels), size)
		}
	})
}
