// Package array is what the file formats have in common: each finds the arrays of numbers in a file, and leaves
// their bytes where they are until asked. It imports nothing else in read.
//
// The text of an error from here or from a format follows the name of a file,
// as in "is cut short".
package array

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strings"
)

// Array is an array of numbers in a file.
type Array struct {
	Name string
	// Aliases are its other names, such as those of links to it.
	Aliases []string
	// Family is shared by arrays that the file has as a list, such as the cells of a cell array.
	Family string
	// Shape is in the order in which the format's own users write it.
	Shape []int
	// ColumnMajor says that the first axis varies fastest, and not the last.
	ColumnMajor bool
	// Axes has a letter for each axis, if the file says what they are: T for
	// time, Z for depth, Y for rows, X for columns and C for channels.
	Axes string
	// Colour says that the first three channels are red, green and blue.
	Colour bool
	// LooseChannels says that what the file calls channels may be frames, and LooseTime that its writer's users
	// put time at either end.
	LooseChannels, LooseTime bool
	Facts

	Sample Sample
	// Type is the name of the values' type, where that is not the Sample's.
	Type string
	Data io.ReaderAt
	// Room is the most bytes that Data could hold, given the size of the file.
	Room int64

	// Unusable says what the array is, if it cannot be read as pixels.
	Unusable string
	// Absent says that it is in another file which cannot be read, so that it may well be the frames.
	Absent bool
}

// String describes the array for someone who has to choose one.
func (a Array) String() string {
	if a.Unusable != "" {
		return fmt.Sprintf("%s (%s)", a.Name, a.Unusable)
	}
	return fmt.Sprintf("%s (%s)", a.Name, Dimensions(a.Shape))
}

// Dimensions writes a shape as in "16×24×50".
func Dimensions(shape []int) string {
	if len(shape) == 0 {
		return "1"
	}
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", "×")
}

// Product multiplies lengths, none of them negative. It gives math.MaxInt if
// the answer is larger, so a damaged header cannot make it wrap round.
func Product(lengths ...int) int {
	product := 1
	for _, n := range lengths {
		if n > 0 && product > math.MaxInt/n {
			product = math.MaxInt
		} else {
			product *= n
		}
	}
	return product
}

// DeflateRatio is the most bytes that one byte of deflated data can become.
const DeflateRatio = 1032

// ErrCutShort is the error for a file that ends too soon.
var ErrCutShort = errors.New("is cut short; copy or save it again")

// Damaged is the error for a file that breaks the rules of its format.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("is damaged (%s); copy or save it again", fmt.Sprintf(format, args...))
}

// Explain turns an error from a library or the system into one that follows the
// name of a file. The result never matches io.EOF, which ends a run in good order.
func Explain(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot be read: %w", pathError.Err)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return ErrCutShort
	}
	return Damaged("%v", err)
}
