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

// bareWords are what Python writes for numbers that JSON lacks.
var bareWords = regexp.MustCompile(`([:\[,]\s*)(NaN|-?Infinity)\b`)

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
	steps                   []codec.Step
	// A shard is a file of so many chunks along each axis. It is nil if each has its own.
	shard      []int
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
			c.steps = append(c.steps, codec.Unshuffle(cmp.Or(coding.ElementSize, a.Sample.Size)))
		case steps[id] != nil:
			c.steps = append(c.steps, steps[id])
		default:
			a.Unusable = fmt.Sprintf("packed by %q; save it with Blosc or Zstandard alone", id)
		}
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
	chunk, codings = m.Grid.Configuration.ChunkShape, m.Codecs
	if len(codings) != 1 || codings[0].Name != "sharding_indexed" {
		return chunk, codings, nil
	}
	within := codings[0].Configuration
	for i, length := range within.ChunkShape {
		if len(chunk) != len(within.ChunkShape) || length < 1 || chunk[i] < length || chunk[i]%length != 0 {
			return nil, nil, array.Damaged("the chunks of %s do not fit its shards", c.name)
		}
		c.shard = append(c.shard, chunk[i]/length)
	}
	c.indexFirst, c.checksum = within.IndexLocation == "start", 4*max(0, len(within.IndexCodecs)-1)
	return within.ChunkShape, within.Codecs, nil
}

// fill encodes the value of the chunks that are not stored.
func fill(stated json.RawMessage, sample array.Sample) []byte {
	value, _ := strconv.ParseFloat(strings.Trim(string(stated), `"`), 64) // any other is 0
	stored := make([]byte, max(8, sample.Size))
	switch {
	case string(stated) == "true":
		stored[0] = 1
	case sample.Kind == array.Float && sample.Size == 8:
		binary.LittleEndian.PutUint64(stored, math.Float64bits(value))
	case sample.Kind == array.Float && sample.Size == 4:
		binary.LittleEndian.PutUint32(stored, math.Float32bits(float32(value)))
	case sample.Kind == array.Float && value != 0:
		stored[1] = 0x7e // missing, in half precision
	case sample.Kind != array.Complex:
		binary.LittleEndian.PutUint64(stored, uint64(int64(value)))
	}
	if stored = stored[:sample.Size]; sample.BigEndian {
		slices.Reverse(stored)
	}
	return stored
}

func (c *chunks) decode(worker int, place []int, size int) ([]byte, error) {
	key, within := make([]string, len(place)), 0
	for i, k := range place {
		if c.shard != nil {
			k, within = k/c.shard[i], within*c.shard[i]+k%c.shard[i]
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
