package zarr

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/codec"
)

// metadata has the keys of both versions.
type metadata struct {
	Kind       string `json:"node_type"`
	Shape      []int
	Fill       json.RawMessage `json:"fill_value"`
	Attributes map[string]json.RawMessage

	Chunks     []int
	Dtype      json.RawMessage
	Order      string
	Compressor *coding
	Filters    []coding
	Separator  string `json:"dimension_separator"`

	DataType   json.RawMessage `json:"data_type"`
	Grid       coding          `json:"chunk_grid"`
	Keys       coding          `json:"chunk_key_encoding"`
	Codecs     []coding
	Dimensions []string `json:"dimension_names"`
}

// coding is a codec of either version, or another named part of version 3.
type coding struct {
	ID, Name      string
	ElementSize   int
	Configuration struct {
		ChunkShape        []int `json:"chunk_shape"`
		Separator, Endian string
		ElementSize       int
		Order             json.RawMessage
		Codecs            []coding
		IndexCodecs       []coding `json:"index_codecs"`
		IndexLocation     string   `json:"index_location"`
	}
}

var (
	steps = map[string]codec.Step{
		"blosc": codec.Blosc, "zlib": codec.Zlib, "gzip": codec.Gzip, "zstd": codec.Zstandard, "bz2": codec.Bzip2, "lz4": codec.SizedLZ4, "crc32c": codec.CRC32C,
	}
	oldType = regexp.MustCompile(`^"([<>|])([biufc])(\d\d?)"$`)
)

// chunks is how one array's are found and decoded.
type chunks struct {
	*store
	name, prefix, separator string
	reversed                bool
	// order has the axes in the order in which a chunk stores them.
	order []int
	steps []codec.Step
	// A shard is a file of so many chunks along each axis. It is nil if each has its own.
	shard []int
	// shardOrder has the axes in the order in which a shard's index runs along them.
	shardOrder []int
	indexFirst bool
	checksum   int // the bytes of the index's
}

// open gives an array its sample and its data, or says why it is unusable.
func (s *store) open(name string, m *metadata, a *array.Array) (err error) {
	c := &chunks{store: s, name: name, separator: cmp.Or(m.Separator, "."), reversed: m.Order == "F"}
	shape, chunk, codings := slices.Clone(m.Shape), m.Chunks, m.Filters
	if m.Compressor != nil {
		codings = append(codings, *m.Compressor)
	}
	if kind := oldType.FindStringSubmatch(string(m.Dtype)); kind != nil {
		size, _ := strconv.Atoi(kind[3]) // it has only digits
		a.Sample = array.Sample{Kind: array.Kind(kind[2][0]), Size: size, BigEndian: kind[1] == ">"}
	} else if m.DataType != nil {
		a.Sample, _ = array.Named(strings.Trim(string(m.DataType), `"`))
		if chunk, codings, err = c.readVersion3(m); err != nil {
			return err
		}
	}
	for _, coding := range slices.Backward(codings) {
		switch id := strings.TrimPrefix(cmp.Or(coding.ID, coding.Name), "numcodecs."); {
		case id == "bytes":
			a.Sample.BigEndian = coding.Configuration.Endian == "big" && a.Sample.Size > 1
		case id == "shuffle":
			c.steps = append(c.steps, codec.Unshuffle(cmp.Or(coding.ElementSize, coding.Configuration.ElementSize, a.Sample.Size)))
		case steps[id] != nil:
			c.steps = append(c.steps, steps[id])
		default:
			a.Unusable = fmt.Sprintf("packed by %q; save it with Blosc or Zstandard alone", id)
		}
	}
	if !slices.IsSorted(c.order) {
		c.steps = append(c.steps, codec.Untranspose(chunk, c.order, a.Sample.Size))
	}
	switch {
	case !a.Sample.Valid():
		a.Unusable = "not plain numbers"
	case len(shape) == 0 || array.Product(shape...) == 0:
		a.Unusable = "a single value, or none"
	case a.Unusable == "":
		if a.ColumnMajor = c.reversed; c.reversed {
			slices.Reverse(shape)
			slices.Reverse(chunk)
		}
		a.Room = math.MaxInt64
		a.Data, err = array.Chunks{Shape: shape, Chunk: chunk, Fill: fill(m.Fill, a.Sample), Workers: len(s.chains), Decode: c.decode}.Reader()
	}
	return err
}

func (c *chunks) readVersion3(m *metadata) (chunk []int, codings []coding, err error) {
	if c.separator = cmp.Or(m.Keys.Configuration.Separator, "."); m.Keys.Name != "v2" {
		c.separator = cmp.Or(m.Keys.Configuration.Separator, "/")
		c.prefix = "c" + c.separator
	}
	chunk = m.Grid.Configuration.ChunkShape
	for axis := range chunk {
		c.order = append(c.order, axis)
	}
	if codings, err = c.transpose(m.Codecs); err != nil || len(codings) != 1 || codings[0].Name != "sharding_indexed" {
		return chunk, codings, err
	}
	within := codings[0].Configuration
	inner, misfit := make([]int, len(chunk)), array.Damaged("the chunks of %s do not fit its shards", c.name)
	if len(within.ChunkShape) != len(chunk) {
		return nil, nil, misfit
	}
	c.shard, c.shardOrder = make([]int, len(chunk)), c.order
	for i, axis := range c.order {
		if inner[axis] = within.ChunkShape[i]; inner[axis] < 1 || chunk[axis] < inner[axis] || chunk[axis]%inner[axis] != 0 {
			return nil, nil, misfit
		}
		c.shard[axis] = chunk[axis] / inner[axis]
	}
	for _, coding := range within.IndexCodecs {
		if coding.Name == "crc32c" {
			c.checksum += 4
		} else if coding.Name != "bytes" || coding.Configuration.Endian == "big" {
			return nil, nil, fmt.Errorf("has shards whose index is coded by %q, which cannot be read; save it again with the usual index", coding.Name)
		}
	}
	c.indexFirst = within.IndexLocation == "start"
	codings, err = c.transpose(within.Codecs)
	return inner, codings, err
}

// transpose applies the transpositions that lead a list of codecs to the order of the axes, and returns the rest.
func (c *chunks) transpose(codings []coding) ([]coding, error) {
	for ; len(codings) > 0 && codings[0].Name == "transpose"; codings = codings[1:] {
		var order []int
		err := json.Unmarshal(codings[0].Configuration.Order, &order)
		if err != nil || !slices.Equal(slices.Sorted(slices.Values(order)), slices.Sorted(slices.Values(c.order))) {
			return nil, array.Damaged("%s is transposed to no order of its axes", c.name)
		}
		for i, axis := range order {
			order[i] = c.order[axis]
		}
		c.order = order
	}
	return codings, nil
}

// fill encodes the value of the chunks that are not stored.
func fill(stated json.RawMessage, sample array.Sample) []byte {
	text := strings.Trim(string(stated), `"`)
	value, _ := strconv.ParseFloat(text, 64) // any other is 0
	stored := make([]byte, max(8, sample.Size))
	switch bits, err := strconv.ParseUint(text, 0, 64); {
	case err == nil && (sample.Kind == array.Unsigned || strings.HasPrefix(text, "0x")):
		binary.LittleEndian.PutUint64(stored, bits)
	case string(stated) == "true":
		stored[0] = 1
	case sample.Kind == array.Float && sample.Size == 8:
		binary.LittleEndian.PutUint64(stored, math.Float64bits(value))
	case sample.Kind == array.Float && sample.Size == 4:
		binary.LittleEndian.PutUint32(stored, math.Float32bits(float32(value)))
	case sample.Kind == array.Float && value != 0:
		binary.LittleEndian.PutUint16(stored, half(value))
	case sample.Kind != array.Complex:
		binary.LittleEndian.PutUint64(stored, uint64(int64(value)))
	}
	if stored = stored[:sample.Size]; sample.BigEndian {
		slices.Reverse(stored)
	}
	return stored
}

// half returns the bits of the half-precision number that is nearest to a value, or of NaN if none is near.
func half(value float64) uint16 {
	if !(math.Abs(value) <= 65504) {
		return 0x7e00
	}
	_, exponent := math.Frexp(value)
	exponent = max(exponent, -13)
	bits := uint16(exponent+13)<<10 + uint16(math.Round(math.Ldexp(math.Abs(value), 11-exponent)))
	if value < 0 {
		bits |= 0x8000
	}
	return bits
}

func (c *chunks) decode(worker int, place []int, size int) ([]byte, error) {
	key, within := make([]string, len(place)), 0
	for _, axis := range c.shardOrder {
		within = within*c.shard[axis] + place[axis]%c.shard[axis]
	}
	for i, k := range place {
		if c.shard != nil {
			k /= c.shard[i]
		}
		key[i] = strconv.Itoa(k)
	}
	if c.reversed {
		slices.Reverse(key)
	}
	file, err := c.Open(path.Join(c.name, c.prefix+strings.Join(key, c.separator)))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, array.Explain(err)
	}
	defer file.Close()
	info, err := file.Stat()
	random, ok := file.(io.ReaderAt)
	if err != nil || !ok {
		return nil, array.Damaged("a chunk of %s is no plain file", c.name)
	}
	data, offset, length := io.NewSectionReader(random, 0, info.Size()), int64(0), info.Size()
	if c.shard != nil {
		at := int64(16 * within)
		if !c.indexFirst {
			at += length - int64(c.checksum) - int64(array.Product(16, array.Product(c.shard...)))
		}
		entry, err := c.chains[worker].Read(data, at, 16)
		if err != nil {
			return nil, err
		}
		if offset, length = int64(binary.LittleEndian.Uint64(entry)), int64(binary.LittleEndian.Uint64(entry[8:])); offset == -1 {
			return nil, nil
		}
	}
	stored, err := c.chains[worker].Read(data, offset, length)
	if err != nil {
		return nil, err
	}
	return c.chains[worker].Apply(c.steps, stored, size)
}
