package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// No message of ours comes near these limits: bulk numbers travel as bytes.
const (
	maxDepth  = 8
	maxValues = 10_000
)

func Marshal(v any) []byte { return marshalTo(new(bytes.Buffer), v) }

// marshalTo is marshal in the memory of out.
func marshalTo(out *bytes.Buffer, v any) []byte {
	out.Reset()
	encoder := msgpack.NewEncoder(out)
	encoder.UseCompactInts(true)
	if err := encoder.Encode(v); err != nil {
		panic(err) // only for a Go type that msgpack cannot express
	}
	return out.Bytes()
}

// Unmarshal decodes a map. The msgpack package trusts declared lengths and
// recurses without limit, so the body is measured first.
func Unmarshal(body []byte, v any) error {
	if len(body) == 0 || !isMap(body[0]) {
		return errors.New("its body is not a msgpack map")
	}
	in := bytes.NewReader(body)
	s := survey{in: in, decoder: msgpack.NewDecoder(in)}
	err := s.value(1)
	if err == nil && in.Len() > 0 {
		err = fmt.Errorf("%d bytes follow the map", in.Len())
	}
	if err == nil {
		err = msgpack.NewDecoder(bytes.NewBuffer(body)).Decode(v)
	}
	if err != nil {
		return fmt.Errorf("its body is not valid: %w", err)
	}
	return nil
}

// view is bytes that unmarshal leaves where they lie in the body.
type view []byte

func (v *view) DecodeMsgpack(d *msgpack.Decoder) error {
	length, err := d.DecodeBytesLen()
	if err == nil {
		*v = d.Buffered().(*bytes.Buffer).Next(max(length, 0))
	}
	return err
}

// survey walks over msgpack values without allocating for them.
type survey struct {
	in      *bytes.Reader
	decoder *msgpack.Decoder // reads from in, with no buffer of its own
	values  int
}

func (s *survey) value(depth int) error {
	code, err := s.decoder.PeekCode()
	s.values++
	var inner int
	switch {
	case err != nil:
		return io.ErrUnexpectedEOF
	case depth > maxDepth:
		return fmt.Errorf("it is nested more than %d deep", maxDepth)
	case s.values > maxValues:
		return fmt.Errorf("it has more than %d values", maxValues)
	case msgpcode.IsExt(code):
		return errors.New("it has a msgpack extension")
	case msgpcode.IsString(code) || msgpcode.IsBin(code):
		return s.skipBytes()
	case isMap(code):
		inner, err = s.decoder.DecodeMapLen()
		inner *= 2
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		inner, err = s.decoder.DecodeArrayLen()
	default:
		return s.decoder.Skip()
	}
	for ; err == nil && inner > 0; inner-- {
		err = s.value(depth + 1)
	}
	return err
}

func (s *survey) skipBytes() error {
	length, err := s.decoder.DecodeBytesLen()
	if err != nil || length < 0 || length > s.in.Len() {
		return io.ErrUnexpectedEOF
	}
	_, err = s.in.Seek(int64(length), io.SeekCurrent)
	return err
}

func isMap(code byte) bool {
	return msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32
}
