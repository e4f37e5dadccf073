package input

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"log/slog"
	"math"

	"faintrack/internal/read/frames"
	"faintrack/internal/text"
	"faintrack/model"
)

// Mask lists the cells of a raw frame that are to be ignored.
type Mask []int32

// ReadMask reads one picture whose cells are not zero where frames of its size are to be ignored.
func ReadMask(path string, rows, columns int) (mask Mask, err error) {
	source, err := frames.Options{}.Open([]string{path})
	if err != nil {
		return nil, err
	}
	defer source.Close()
	if shape := source.Shape(); shape.Frames != 1 || shape.Rows != rows || shape.Columns != columns {
		return nil, fmt.Errorf("%s holds %s of %d×%d, but a mask is one picture of %d×%d, like the frames",
			path, text.Count(shape.Frames, "frame"), shape.Columns, shape.Rows, columns, rows)
	}
	pixels, err := source.Read(0)
	if err != nil {
		return nil, err
	}
	for cell, v := range pixels {
		if v != 0 {
			mask = append(mask, int32(cell))
		}
	}
	if len(mask) == len(pixels) {
		return nil, fmt.Errorf("%s hides every cell; a mask is 0 (black) where targets are to be tracked", path)
	}
	slog.Info("the mask hides the cells where it is not 0", "percent", math.Round(100*float64(len(mask))/float64(len(pixels))))
	return mask, nil
}

// Hide makes the cells under the mask missing.
func (m Mask) Hide(pixels model.Pixels) {
	for _, cell := range m {
		pixels[cell] = float32(math.NaN())
	}
}

// Fingerprint identifies the mask, and is empty if it hides nothing.
func (m Mask) Fingerprint() string {
	if len(m) == 0 {
		return ""
	}
	digest := sha256.New()
	_ = binary.Write(digest, binary.LittleEndian, []int32(m)) // a hash takes all that it is given
	return hex.EncodeToString(digest.Sum(nil))
}
