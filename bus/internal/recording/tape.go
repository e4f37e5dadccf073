package recording

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"time"
)

// A tape is the file format of a recording: a signature with a version,
// and then entries that each carry their own checksums. Any prefix of a tape can
// therefore be read, and damage is told from truncation.
const (
	signature = "FAINTRACK TAPE\n"
	version   = 1
)

// entry is one whole message.
type entry struct {
	// Edge is a name of at most 11 bytes.
	Edge  string
	Frame int
	End   bool
	Time  time.Time
	Body  []byte
	// Number counts the entries that have been read, from 1.
	Number uint64
}

// head precedes each body, little-endian, followed by its own CRC-32.
type head struct {
	Edge     [11]byte
	End      bool
	Frame    int64
	UnixNano int64
	Length   uint32
	Checksum uint32 // CRC-32 of the body
}

const headSize = 36

// tapeWriter writes a tape.
type tapeWriter struct{ out *bufio.Writer }

// newTapeWriter writes nothing to out before the first entry.
func newTapeWriter(out io.Writer) *tapeWriter {
	w := &tapeWriter{bufio.NewWriterSize(out, 1<<16)}
	w.put(append([]byte(signature), version))
	return w
}

// Write adds entries, and passes them on before it returns.
func (w *tapeWriter) Write(entries ...entry) error {
	for _, e := range entries {
		h := head{End: e.End, Frame: int64(e.Frame), UnixNano: e.Time.UnixNano(), Length: uint32(len(e.Body)), Checksum: crc32.ChecksumIEEE(e.Body)}
		copy(h.Edge[:], e.Edge)
		packed, err := binary.Append(nil, binary.LittleEndian, h)
		if err != nil {
			return err
		}
		w.put(binary.LittleEndian.AppendUint32(packed, crc32.ChecksumIEEE(packed)))
		w.put(e.Body)
	}
	return w.out.Flush()
}

func (w *tapeWriter) put(data []byte) { _, _ = w.out.Write(data) } // Flush reports any error

// tapeReader reads a tape.
type tapeReader struct {
	in     *bufio.Reader
	entry  entry
	err    error
	peeked bool
}

// newTapeReader checks the signature and the version.
func newTapeReader(in io.Reader) (*tapeReader, error) {
	r := &tapeReader{in: bufio.NewReaderSize(in, 1<<16)}
	start, err := r.in.Peek(len(signature) + 1)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case err != nil || !bytes.HasPrefix(start, []byte(signature)):
		return nil, errors.New("it is not a recording")
	case start[len(signature)] != version:
		return nil, fmt.Errorf("it is a recording of version %d, and this release reads version %d", start[len(signature)], version)
	}
	_, err = r.in.Discard(len(start))
	return r, err
}

// Peek returns what Next will.
func (r *tapeReader) Peek() (entry, error) {
	if !r.peeked && r.err == nil {
		r.entry, r.err = r.read(r.entry.Number + 1)
	}
	r.peeked = true
	return r.entry, r.err
}

// Next returns an entry. Where the tape stops, the error is io.EOF or io.ErrUnexpectedEOF.
func (r *tapeReader) Next() (entry, error) {
	e, err := r.Peek()
	r.peeked = false
	return e, err
}

func (r *tapeReader) read(number uint64) (entry, error) {
	var packed [headSize + 4]byte
	if _, err := io.ReadFull(r.in, packed[:]); err != nil {
		return entry{}, err
	}
	var h head
	_, err := binary.Decode(packed[:], binary.LittleEndian, &h)
	if err != nil || crc32.ChecksumIEEE(packed[:headSize]) != binary.LittleEndian.Uint32(packed[headSize:]) || h.Frame < 0 || h.Frame >= math.MaxInt {
		return entry{}, damaged(number)
	}

	// The length is believed only as far as the bytes are there.
	body := bytes.NewBuffer(make([]byte, 0, min(h.Length, 16<<20)+bytes.MinRead))
	if _, err := io.CopyN(body, r.in, int64(h.Length)); err != nil {
		return entry{}, err
	}
	if crc32.ChecksumIEEE(body.Bytes()) != h.Checksum {
		return entry{}, damaged(number)
	}
	return entry{string(bytes.TrimRight(h.Edge[:], "\x00")), int(h.Frame), h.End, time.Unix(0, h.UnixNano), body.Bytes(), number}, nil
}

func damaged(number uint64) error {
	return fmt.Errorf("entry %d is damaged: it does not match its checksum", number)
}
