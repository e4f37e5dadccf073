package history

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"faintrack/internal/text"
	"faintrack/internal/write/atomicfile"
)

const ledgerFile, ledgerVersion = "export.json", 1

// ledger is the content of export.json. It says whose the files are, and saves reading them whole.
type ledger struct {
	Version int `json:"version"`
	Run     Run `json:"run"`
	// The present files were Opened after the frames of Base, and had got at least to Latest.
	Opened time.Time `json:"opened"`
	Base   Totals    `json:"base"`
	Latest place     `json:"latest"`
	// Rotating is the suffix that the files are being given.
	Rotating string  `json:"rotating,omitempty"`
	Shifts   []shift `json:"shifts,omitempty"`
}

// place is the end of a frame in the files.
type place struct {
	Totals
	FramesBytes int64 `json:"frames_bytes"`
	TracksBytes int64 `json:"tracks_bytes"`
}

// shift is what the files add to the broker's numbers, from one of their frames on.
type shift struct {
	From  int `json:"from"`
	Frame int `json:"frame"`
	ID    int `json:"id"`
	Epoch int `json:"epoch"`
}

func (l *ledger) shift() shift {
	if len(l.Shifts) == 0 {
		return shift{}
	}
	return l.Shifts[len(l.Shifts)-1]
}

// readLedger returns one of version 0 if the folder has none that can be used.
func readLedger(dir string) (l ledger, err error) {
	path := filepath.Join(dir, ledgerFile)
	content, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return l, text.FileError(path, err)
	case json.Unmarshal(content, &l) != nil || l.Latest.FramesBytes < 0 || l.Latest.TracksBytes < 0:
		return ledger{}, nil
	case l.Version > ledgerVersion:
		return l, fmt.Errorf("%s is of version %d, and this release reads version %d", path, l.Version, ledgerVersion)
	}
	return l, nil
}

// checkpoint notes where the files end. No row may be waiting.
func (l *Log) checkpoint() error {
	l.saved, l.ledger.Latest = time.Now(), place{l.totals, sizeOf(l.path(framesFile)), sizeOf(l.path(TracksFile))}
	return l.save()
}

func (l *Log) path(name string) string { return filepath.Join(l.dir, name) }

func (l *Log) save() error {
	batch, err := atomicfile.NewBatch(l.dir)
	if err != nil {
		return err
	}
	defer batch.Discard()
	out, err := batch.Create(ledgerFile)
	if err != nil {
		return err
	}
	return cmp.Or(json.NewEncoder(out).Encode(l.ledger), batch.Commit())
}

// appended lists the files that grow with the frames.
var appended = []string{TracksFile, "tracks-smoothed.csv", "camera.csv", eventsFile, framesFile}

// turnOver names the present files after their first frame, so that new ones are begun.
func (l *Log) turnOver() error {
	if l.ledger.Opened = time.Now(); l.totals.Frames == l.ledger.Base.Frames {
		return nil
	}
	first := 0
	if before := l.ledger.Base.Last; before != nil {
		first = before.Frame + 1
	}
	for _, s := range l.sheets {
		if err := s.close(); err != nil {
			return err
		}
	}
	l.ledger.Base, l.ledger.Latest, l.ledger.Rotating = l.totals, place{Totals: l.totals}, fmt.Sprintf("-%09d", first)
	if err := l.save(); err != nil {
		return err
	}
	return l.finishRotating()
}

func (l *Log) finishRotating() error {
	if !suffix.MatchString(l.ledger.Rotating) {
		return nil
	}
	for _, name := range appended {
		err := os.Rename(l.path(name), l.path(strings.TrimSuffix(name, ".csv")+l.ledger.Rotating+".csv"))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	l.ledger.Rotating = ""
	return l.save()
}

var (
	suffix = regexp.MustCompile(`^-\d+$`)
	result = regexp.MustCompile(`^((tracks|tracks-smoothed|camera|events|frames)(-\d{9,})?\.csv|score\.csv|targets\.csv|summary\.json|report\.html|tracks\.png|export\.json)$`)
)

// Protect moves the files of a live run out of the way of others, if a folder that has been claimed has any.
func Protect(dir string) error {
	if sizeOf(filepath.Join(dir, ledgerFile)) == 0 {
		return nil
	}
	return setAside(dir, result.MatchString)
}

// setAside moves some results into a new subfolder. The ledger goes last, so that it is tried again if it is cut short.
func setAside(dir string, chosen func(name string) bool) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	var names []string
	for _, entry := range entries {
		if name := entry.Name(); name == ledgerFile && chosen(name) {
			names = append(names, name)
		} else if chosen(name) {
			names = append([]string{name}, names...)
		}
	}
	if len(names) == 0 {
		return nil
	}
	var aside string
	for n := 1; aside == "" || errors.Is(err, fs.ErrExist); n++ {
		aside = filepath.Join(dir, fmt.Sprint("earlier-", n))
		err = os.Mkdir(aside, 0o777)
	}
	for _, name := range names {
		if err == nil {
			err = os.Rename(filepath.Join(dir, name), filepath.Join(aside, name))
		}
	}
	if err == nil {
		slog.Warn("the folder had results that cannot be carried on, and they have been moved", "to", aside)
	}
	return err
}
