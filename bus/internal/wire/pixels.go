package wire

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/parallel"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// This file is the wire format of the edges that carry whole frames.

// EncodeFloats reuses scratch if that is large enough.
func EncodeFloats(values []float32, scratch []byte) []byte {
	body := slices.Grow(scratch[:0], 4*len(values))[:4*len(values)]
	for i, v := range values {
		binary.LittleEndian.PutUint32(body[4*i:4*i+4], math.Float32bits(v))
	}
	return body
}

// EncodePixels is encodeFloats, but sends only the upper half of each float32 if
// the lower is always 0.
func EncodePixels(pixels model.Pixels, scratch []byte) []byte {
	body := slices.Grow(scratch[:0], 2*len(pixels))[:2*len(pixels)]
	// A look at the first few saves most frames that need all their bits a pass.
	if kernel.Pack(body, pixels[:min(len(pixels), 64)]) && kernel.Pack(body, pixels) {
		return body
	}
	return EncodeFloats(pixels, body)
}

// DecodePixels reuses scratch if that is large enough. An infinite pixel counts as missing.
func DecodePixels(body []byte, cells int, scratch model.Pixels) (model.Pixels, error) {
	if len(body) == 2*cells {
		pixels := slices.Grow(scratch[:0], cells)[:cells]
		const piece = 1 << 16
		parallel.Each(parallel.Workers(cells/16), (cells+piece-1)/piece, func(_, k int) {
			kernel.Unpack(pixels[k*piece:min(cells, (k+1)*piece)], body[2*k*piece:])
		})
		return pixels, nil
	}
	if err := checkPixels(body, cells); err != nil {
		return nil, err
	}
	const sign, infinity, quiet = 1 << 31, 0xff << 23, 1 << 22
	pixels := slices.Grow(scratch[:0], cells)[:cells]
	for i := range pixels {
		bits := binary.LittleEndian.Uint32(body[4*i:])
		if bits&^sign == infinity {
			bits |= quiet
		}
		pixels[i] = math.Float32frombits(bits)
	}
	return pixels, nil
}

func checkPixels(body []byte, cells int) error {
	if len(body) != 4*cells {
		return fmt.Errorf("it has %d bytes of pixels, where the run's frames take %d", len(body), 4*cells)
	}
	return nil
}

func DecodeMemory(m Message) (model.Memory, error) {
	memory := make(model.Memory, len(m.Body)/4)
	if n, err := binary.Decode(m.Body, binary.LittleEndian, []float32(memory)); err != nil || n != len(m.Body) {
		return nil, errors.New("it is not a whole number of float32s")
	}
	return memory, nil
}

// Raw is a frame as the sensor took it.
type Raw struct {
	Time   *float64 `msgpack:"time"`
	Pixels view     `msgpack:"pixels"`
	// Rows and Columns are stated only by a sensor, and need not be.
	Rows    int `msgpack:"rows,omitempty"`
	Columns int `msgpack:"columns,omitempty"`
	// So is its Sensing.
	Sensing  `msgpack:",inline"`
	Platform *runinfo.Platform `msgpack:"platform,omitempty"`
	// In a live run: where the frame ended in the sensor's stream and when it was stored there, in Unix
	// nanoseconds; the number that the sensor gave it; and the usual step in time before it.
	Sequence uint64  `msgpack:"sequence,omitempty"`
	Stored   int64   `msgpack:"stored,omitempty"`
	Number   int     `msgpack:"number,omitempty"`
	Step     float64 `msgpack:"step,omitempty"`
	Live     `msgpack:",inline"`
}

// DecodeRaw does not check the size.
func DecodeRaw(m Message) (w Raw, err error) {
	if err := Unmarshal(m.Body, &w); err != nil {
		return w, err
	}
	if w.Time == nil {
		return w, fmt.Errorf("it lacks %q", "time")
	}
	return w, cmp.Or(checkRange("time", *w.Time, -model.MaxTime, model.MaxTime), w.check(), checkPlatform(w.Platform))
}

// Frame returns a raw frame of a run.
func (h Header) Frame(m Message, w Raw) (_ model.Frame, err error) {
	frame := model.Frame{Index: m.Frame, Time: *w.Time, Live: model.Live(w.Live), Platform: PlatformOf(w.Platform)}
	if w.Lost {
		return frame, nil
	}
	if err := checkPixels(w.Pixels, h.Rows*h.Columns); err != nil {
		return model.Frame{}, Malformed(m.Subject, m.Sequence, err)
	}
	frame.Pixels, err = DecodePixels(w.Pixels, h.Rows*h.Columns, nil)
	return frame, err
}
