package frames

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"

	"faintrack/internal/text"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 16
)

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])(\d*)[^'"]*['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
	digits   = regexp.MustCompile(`\d+`)
)

// npyHeader is the head of an NPY file. It is parsed here because the npyio
// package cannot read a frame at a time, and panics on a damaged header.
type npyHeader struct {
	sample  sampleType
	fortran bool
	shape   []int
	length  int64 // in bytes
}

func openNPY(path string) (_ Source, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, text.FileError(path, err)
	}
	defer func() {
		if err != nil {
			file.Close()
		}
	}()

	header, err := readNPYHeader(file)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	if len(header.shape) != 3 {
		return nil, fmt.Errorf("%s has the shape %v, but a stack has three axes: frames, rows and columns", path, header.shape)
	}
	decode, ok := header.sample.decoder()
	if !ok {
		return nil, fmt.Errorf("%s holds values of type %c%d, which cannot be read as pixels; save them as float32",
			path, header.sample.kind, header.sample.size)
	}
	a := &array{
		file:        file,
		offset:      header.length,
		shape:       Shape{Frames: header.shape[0], Rows: header.shape[1], Columns: header.shape[2]},
		size:        header.sample.size,
		decode:      decode,
		interleaved: header.fortran,
	}
	if err := a.shape.Check(path); err != nil {
		return nil, err
	}
	return a, a.checkLength()
}

// readNPYHeader returns errors that follow the name of a file.
func readNPYHeader(r io.Reader) (npyHeader, error) {
	var start [len(npyMagic) + 2]byte
	if _, err := io.ReadFull(r, start[:]); err != nil || string(start[:len(npyMagic)]) != npyMagic {
		return npyHeader{}, errors.New("is not an NPY file; save the stack with numpy.save")
	}
	var length [4]byte
	lengthSize := 4
	switch version := start[len(npyMagic)]; version {
	case 1:
		lengthSize = 2
	case 2, 3:
	default:
		return npyHeader{}, fmt.Errorf("is in version %d of the NPY format; versions 1 to 3 can be read", version)
	}
	_, err := io.ReadFull(r, length[:lengthSize])
	dictionary := make([]byte, min(binary.LittleEndian.Uint32(length[:]), maxNPYHeader))
	if err == nil {
		_, err = io.ReadFull(r, dictionary)
	}
	if err != nil || len(dictionary) == maxNPYHeader {
		return npyHeader{}, errors.New("is cut short or damaged within its header")
	}
	header, err := parseNPYDictionary(string(dictionary))
	header.length = int64(len(start) + lengthSize + len(dictionary))
	return header, err
}

func parseNPYDictionary(dictionary string) (npyHeader, error) {
	kind := npyType.FindStringSubmatch(dictionary)
	order := npyOrder.FindStringSubmatch(dictionary)
	shape := npyShape.FindStringSubmatch(dictionary)
	if order == nil || shape == nil {
		return npyHeader{}, errors.New("has a damaged header")
	}
	if kind == nil {
		return npyHeader{}, errors.New("holds records, not plain numbers; save one field as float32")
	}

	header := npyHeader{sample: sampleType{kind: kind[2][0], order: binary.LittleEndian}, fortran: order[1] == "True"}
	header.sample.size, _ = strconv.Atoi(kind[3]) // a type with no size has no decoder either
	if kind[1] == ">" {
		header.sample.order = binary.BigEndian
	}
	for _, number := range digits.FindAllString(shape[1], -1) {
		size, err := strconv.Atoi(number)
		if err != nil {
			return npyHeader{}, fmt.Errorf("has an axis of impossible length %s", number)
		}
		header.shape = append(header.shape, size)
	}
	return header, nil
}

// WriteNPY writes all of a source as a float32 stack. It calls done after each
// frame, and stops if that fails.
func WriteNPY(w io.Writer, source Source, done func(frame int) error) error {
	s := source.Shape()
	dictionary := fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': (%d, %d, %d), }", s.Frames, s.Rows, s.Columns)
	// The header ends with a newline, on a multiple of 64 bytes.
	dictionary += strings.Repeat(" ", 63-(len(npyMagic)+4+len(dictionary))%64) + "\n"

	out := bufio.NewWriter(w)
	head := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(dictionary)))
	if _, err := out.Write(append(head, dictionary...)); err != nil {
		return err
	}
	for frame := range s.Frames {
		pixels, err := source.Read(frame)
		if err != nil {
			return err
		}
		if err := binary.Write(out, binary.LittleEndian, []float32(pixels)); err != nil {
			return err
		}
		if err := done(frame); err != nil {
			return err
		}
	}
	return out.Flush()
}
