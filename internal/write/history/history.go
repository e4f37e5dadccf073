// Package history appends the frames of a live run to files that can be read meanwhile, and resumes where they end.
// It imports nothing above write.
//
// A frame counts as written once it has its row in frames.csv. That is added after its other rows are on the disk.
package history

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"faintrack/internal/runinfo"
	"faintrack/internal/text"
	"faintrack/internal/write/atomicfile"
	"faintrack/model"
)

const (
	// TracksFile has a row for each confirmed track of each frame, with the frame first and the id third.
	TracksFile               = "tracks.csv"
	framesFile, framesHeader = "frames.csv", "frame,time,epoch,tracks,skipped"
	eventsFile, eventsHeader = "events.csv", "frame,time,event,frames,detail"

	flushEvery, checkpointEvery = 250 * time.Millisecond, 10 * time.Second
	// flushAt is the bytes of rows that may wait for the disk.
	flushAt = 1 << 20
)

// ErrGone means that somebody has removed, moved or cut the files. Open the folder again, and write what can still be had.
var ErrGone = errors.New("the files have been removed, moved or cut short")

// Run names a run, and tells it from others that have had the name.
type Run struct {
	Name    string    `json:"name"`
	Started time.Time `json:"started"`
}

// Totals count all that a folder has, in its rotated files too.
type Totals struct {
	// Last is nil before the first frame.
	Last       *runinfo.Mark `json:"last"`
	FirstFrame int           `json:"first_frame"`
	Frames     int           `json:"frames"`
	Points     int           `json:"points"`
	Tracks     int           `json:"tracks"`
	HighestID  int           `json:"highest_id"`
}

func (t *Totals) add(frame runinfo.Mark, ids []int) {
	if t.Last == nil {
		t.FirstFrame = frame.Frame
	}
	t.Last, t.Frames, t.Points = &frame, t.Frames+1, t.Points+len(ids)
	for _, id := range ids {
		if id > t.HighestID {
			t.HighestID, t.Tracks = id, t.Tracks+1
		}
	}
}

// Log is the files of one run in one folder. Each frame goes through Place, the sheets, and Commit, on one goroutine.
type Log struct {
	dir     string
	unclaim func()
	rotate  time.Duration
	stop    func()
	// skipped counts the sensor's frames that were not tracked, as of the last that was.
	skipped int
	gone    chan struct{}

	mutex          sync.Mutex
	ledger         ledger
	totals         Totals
	sheets         []*sheet // in the order of writing
	frames, events *sheet
	saved          time.Time
	failure        error
}

// Open takes a folder, and resumes the files that it has of the run. Any others are moved into a subfolder.
// With a rotate above 0, new files are begun at each multiple of it.
func Open(dir string, run Run, rotate time.Duration) (*Log, error) {
	unclaim, err := atomicfile.Claim(dir)
	if err != nil {
		return nil, err
	}
	l := &Log{dir: dir, unclaim: unclaim, gone: make(chan struct{}), rotate: rotate, frames: &sheet{name: framesFile, header: framesHeader}, events: &sheet{name: eventsFile, header: eventsHeader}}
	l.sheets = []*sheet{l.events, l.frames}
	if err := l.resume(run); err != nil {
		unclaim()
		return nil, err
	}

	var flusher sync.WaitGroup
	closed := make(chan struct{})
	flusher.Go(func() {
		for ticks := time.Tick(flushEvery); ; {
			select {
			case <-closed:
				return
			case <-ticks:
				_ = l.Flush() // the next frame meets any failure
			}
		}
	})
	l.stop = func() {
		close(closed)
		flusher.Wait()
	}
	return l, nil
}

// Sheet returns the writer of a CSV file, whose rows begin with their frame. If it has had other columns, new files are begun.
func (l *Log) Sheet(name, header string) io.Writer {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	i := slices.IndexFunc(l.sheets, func(s *sheet) bool { return s.name == name })
	if i < 0 {
		i, l.sheets = 0, slices.Insert(l.sheets, 0, &sheet{name: name, header: cmp.Or(headerOf(l.path(name)), header)})
	}
	if s := l.sheets[i]; s.header != header && l.flush() == nil {
		l.fail(cmp.Or(l.turnOver(), s.close()))
		_ = os.Remove(l.path(name)) // it is there only if it had no rows
		s.header = header
	}
	return &l.sheets[i].staged
}

// NoteSilence records a gap before a frame that has been placed, if its sensor has a period and has missed several.
func (l *Log) NoteSilence(frame model.FrameInfo, period float64) {
	const least = 0.5 // seconds
	before, skipped := l.totals.Last, frame.Live.Skipped-l.skipped
	if l.skipped = frame.Live.Skipped; before == nil || period == 0 || frame.Index != before.Frame+1 {
		return
	}
	if silence := frame.Time - before.Time - float64(1+skipped)*period; silence > max(least, 2*period) {
		l.note(frame.Index, frame.Time, "gap", 0, fmt.Sprintf("the sensor sent nothing for %.1f s", silence))
	}
}

// Gone is closed when the files are found to be gone.
func (l *Log) Gone() <-chan struct{} { return l.gone }

// Totals returns those so far.
func (l *Log) Totals() Totals { return l.totals }

// After returns the last frame in the files as the broker numbers it, or nil.
func (l *Log) After() *runinfo.Mark {
	last, s := l.totals.Last, l.ledger.shift()
	if last == nil {
		return nil
	}
	return &runinfo.Mark{Frame: last.Frame - s.Frame, Epoch: last.Epoch - s.Epoch, Time: last.Time}
}

// Place returns a frame as the files number it, and notes any event that comes with it.
func (l *Log) Place(tracks model.Tracks) (_ model.Tracks, err error) {
	f, next, before := &tracks.Frame, 0, l.totals.Last
	if before != nil {
		next = before.Frame + 1
	}
	s := l.ledger.shift()
	if f.Index+s.Frame < next {
		// The broker gives out some numbers and ids a second time, so from here on the files add to them.
		s = shift{From: next, Frame: next - f.Index, ID: l.totals.HighestID, Epoch: before.Epoch + 1 - f.Live.Epoch}
		f.Live.Begins = fmt.Sprintf("the broker was set back to frame %d; from here on the files add %d to its frames and %d to its ids", f.Index, s.Frame, s.ID)
		l.mutex.Lock()
		l.ledger.Shifts = []shift{l.ledger.shift(), s}
		err = cmp.Or(l.flush(), l.checkpoint())
		l.mutex.Unlock()
	}
	f.Index, f.Live.Epoch = f.Index+s.Frame, f.Live.Epoch+s.Epoch
	if s.ID > 0 {
		tracks.Components = slices.Clone(tracks.Components)
		for i := range tracks.Components {
			if c := &tracks.Components[i]; c.ID > 0 {
				c.ID += s.ID
			}
		}
	}

	if missing := f.Index - next; missing > 0 {
		slog.Warn("the files have a gap: the broker no longer has these frames", "first", next, "last", f.Index-1)
		l.note(next, f.Time, "gap", missing, "the broker no longer had them")
	}
	if f.Live.Begins == "" && before != nil && f.Live.Epoch != before.Epoch {
		f.Live.Begins = "it began in the gap"
	}
	if f.Live.Begins != "" {
		l.note(f.Index, f.Time, "epoch", 0, f.Live.Begins)
	}
	if f.Live.Revised {
		l.note(f.Index, f.Time, "settings", 0, fmt.Sprint("revision ", f.Live.Revision))
	}
	return tracks, err
}

// note keeps a detail to one cell of one line, which no spreadsheet takes for a formula.
func (l *Log) note(frame int, time float64, event string, frames int, detail string) {
	detail = strings.TrimLeft(strings.Join(strings.Fields(strings.ReplaceAll(detail, `"`, "'")), " "), "=+-@ ")
	fmt.Fprintf(&l.events.staged, "%d,%s,%s,%d,\"%s\"\n", frame, text.AppendNumber(nil, time), event, frames, detail)
}

// Commit ends a frame that has been placed, and whose rows are in the sheets.
func (l *Log) Commit(frame model.FrameInfo, confirmed []model.Bernoulli, skipped int) error {
	fmt.Fprintf(&l.frames.staged, "%d,%s,%d,%d,%d\n", frame.Index, text.AppendNumber(nil, frame.Time), frame.Live.Epoch, len(confirmed), skipped)
	ids := make([]int, len(confirmed))
	for i := range confirmed {
		ids[i] = confirmed[i].ID
	}

	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.rotate > 0 && !time.Now().Truncate(l.rotate).Equal(l.ledger.Opened.Truncate(l.rotate)) && l.flush() == nil {
		l.fail(l.turnOver())
	}
	l.totals.add(runinfo.MarkOf(frame), ids)
	if l.release() >= flushAt {
		return l.flush()
	}
	return l.failure
}

// release lets the staged rows go to the disk, and returns the bytes that wait for it.
func (l *Log) release() (bytes int) {
	for _, s := range l.sheets {
		s.waiting = append(s.waiting, s.staged.Bytes()...)
		s.staged.Reset()
		bytes += len(s.waiting)
	}
	return bytes
}

// Flush puts the committed frames on the disk.
func (l *Log) Flush() error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.flush()
}

// flush writes nothing after a failure, so that the files have no hole.
func (l *Log) flush() error {
	if l.failure == nil && slices.ContainsFunc(l.sheets, func(s *sheet) bool { return s.isGone(l.dir) }) {
		l.fail(ErrGone)
	}
	for _, s := range l.sheets {
		if l.failure == nil {
			l.fail(s.flush(l.dir))
		}
	}
	if l.failure == nil && time.Since(l.saved) > checkpointEvery && l.totals.Frames != l.ledger.Latest.Frames {
		l.fail(l.checkpoint())
	}
	return l.failure
}

// fail takes the first failure, or nil. The folder can vanish at any moment, so a file that is not there means ErrGone.
func (l *Log) fail(err error) {
	l.failure = err
	if errors.Is(err, ErrGone) || errors.Is(err, fs.ErrNotExist) {
		l.failure = ErrGone
		close(l.gone)
	}
}

// Close writes what is left, rows that have come since the last frame too, and gives up the folder.
func (l *Log) Close() error {
	l.stop()
	l.release()
	if l.flush() == nil {
		l.fail(l.checkpoint())
	}
	err := l.failure
	for _, s := range l.sheets {
		err = cmp.Or(err, s.close())
	}
	if errors.Is(err, ErrGone) && sizeOf(l.path(ledgerFile)) > 0 {
		err = cmp.Or(l.startOver(), err)
	}
	l.unclaim()
	return err
}
