package history

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"faintrack/internal/runinfo"
)

// resume finds the last frame that the files have whole, and removes what a kill has left of later ones.
func (l *Log) resume(run Run) (err error) {
	if l.ledger, err = readLedger(l.dir); err != nil {
		return err
	}
	if l.ledger.Version == 0 || l.ledger.Run.Name != run.Name || !l.ledger.Run.Started.Equal(run.Started) {
		l.ledger = ledger{Version: ledgerVersion, Run: run, Opened: time.Now()}
		if err := setAside(l.dir, result.MatchString); err != nil {
			return err
		}
		return l.checkpoint()
	}
	if err := l.finishRotating(); err != nil {
		return err
	}

	from, tracksBytes := l.ledger.Latest, sizeOf(l.path(TracksFile))
	framesBytes := sizeOf(l.path(framesFile))
	if tracksBytes == 0 && from.TracksBytes > 0 || framesBytes < from.FramesBytes {
		err = l.startOver()
		from = l.ledger.Latest
	} else if tracksBytes < from.TracksBytes {
		from = place{Totals: l.ledger.Base}
	}
	if err == nil {
		l.totals, err = l.rollForward(from)
	}
	if err != nil {
		return err
	}
	last := -1
	if l.totals.Last != nil {
		last = l.totals.Last.Frame
	}
	for _, name := range appended {
		if err := trimAfter(l.path(name), last); err != nil {
			return err
		}
	}
	l.ledger.Shifts = slices.DeleteFunc(l.ledger.Shifts, func(s shift) bool { return s.From > last })
	return l.checkpoint()
}

// startOver sets aside what is left of the present files, so that they are written again from their first frame.
func (l *Log) startOver() error {
	l.ledger.Latest = place{Totals: l.ledger.Base}
	if err := setAside(l.dir, func(name string) bool { return slices.Contains(appended, name) }); err != nil {
		return err
	}
	return l.save()
}

// rollForward adds the frames after a place, as far as their tracks are there too.
func (l *Log) rollForward(from place) (Totals, error) {
	frames, framesErr := openRows(l.path(framesFile), from.FramesBytes)
	defer frames.close()
	tracks, err := openRows(l.path(TracksFile), from.TracksBytes)
	defer tracks.close()
	if err := cmp.Or(framesErr, err); err != nil {
		return Totals{}, err
	}
	totals := from.Totals
	for {
		frame := frames.next(4)
		if frame == nil {
			return totals, frames.err
		}
		var ids []int
		for len(ids) < int(frame[3]) {
			track := tracks.next(3)
			if track == nil || track[0] != frame[0] {
				return totals, tracks.err
			}
			ids = append(ids, int(track[2]))
		}
		totals.add(runinfo.Mark{Frame: int(frame[0]), Time: frame[1], Epoch: int(frame[2])}, ids)
	}
}

// rows reads a sheet that may be missing.
type rows struct {
	file *os.File
	in   *bufio.Reader
	err  error
}

func openRows(path string, offset int64) (*rows, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	if file == nil {
		return &rows{}, err
	}
	r := &rows{file: file, in: bufio.NewReader(io.NewSectionReader(file, offset, 1<<62))}
	if offset == 0 {
		r.next(0) // the header
	}
	return r, nil
}

func (r *rows) close() {
	if r.file != nil {
		_ = r.file.Close() // it was only read
	}
}

// next returns the first numbers of the next row, or nil if there is no such whole row.
func (r *rows) next(count int) []float64 {
	if r.in == nil {
		return nil
	}
	line, err := r.in.ReadString('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	cells := strings.Split(line, ",")
	if err != nil || len(cells) <= count {
		return nil
	}
	numbers := make([]float64, count)
	for i := range numbers {
		if numbers[i], err = strconv.ParseFloat(cells[i], 64); err != nil {
			return nil
		}
	}
	return numbers
}
