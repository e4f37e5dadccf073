package frames

import (
	"errors"
	"os"

	"faintrack/internal/runinfo"
	"faintrack/model"
)

// Description is what was understood of some files, for people to read.
type Description struct {
	Format string
	// Files are in the order of their frames.
	Files []string
	// Array, Type and Order are those of the first file.
	Array, Type, Order string
	// Notes are about choices that the user may not expect.
	Notes  []string
	Timing Timing
	// Pixel, Unit and Skies are as in a runinfo.Physical.
	Pixel model.Pair
	Unit  string
	Skies []runinfo.Sky
	// Shots has one for all the frames, or one for each, or none.
	Shots   []runinfo.Shot
	Credits runinfo.Credits
	// Gain is the factor by which the values have been scaled, or 0 for 1.
	Gain float64
}

// Reader is a Source that reads files or a pipe.
type Reader interface {
	Source
	Describe() Description
}

// Open opens files, folders and patterns as one sequence, in the numeric order
// of their names. The path "-" is standard input.
func (o Options) Open(paths []string) (Reader, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	switch {
	case len(paths) == 0:
		return nil, errors.New("no frames were given")
	case len(paths) == 1 && paths[0] == "-":
		return o.openPipe("standard input", func() (*os.File, error) { return os.Stdin, nil })
	case len(paths) == 1 && isPipe(paths[0]):
		return o.openPipe(paths[0], func() (*os.File, error) { return os.Open(paths[0]) })
	}
	found, err := o.listFiles(paths)
	if err != nil {
		return nil, err
	}
	if found.ofChannel {
		o.Channel = ""
	}
	return o.openSequence(found)
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&(os.ModeNamedPipe|os.ModeCharDevice) != 0
}
