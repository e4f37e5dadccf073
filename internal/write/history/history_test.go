package history

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"faintrack/model"
)

func init() { slog.SetDefault(slog.New(slog.DiscardHandler)) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// export adds the frames that a folder lacks, before one. Frame n has n%3 tracks.
func export(t *testing.T, dir string, before int) Totals {
	l := must(Open(dir, Run{Name: "a"}, 0))
	sheet, next := l.Sheet(TracksFile, "frame,time,id,x"), 0
	if after := l.After(); after != nil {
		next = after.Frame + 1
	}
	for ; next < before; next++ {
		add(t, l, sheet, model.FrameInfo{Index: next, Time: float64(next)}, next%3)
	}
	if err := l.Close(); err != nil {
		t.Fatal(err)
	}
	return l.Totals()
}

func add(t *testing.T, l *Log, sheet io.Writer, frame model.FrameInfo, count int) {
	tracks := model.Tracks{Frame: frame}
	for id := range count {
		tracks.Components = append(tracks.Components, model.Bernoulli{ID: id + 1, Confirmed: true})
	}
	tracks = must(l.Place(tracks))
	for _, c := range tracks.Components {
		fmt.Fprintf(sheet, "%d,%g,%d,0.5\n", tracks.Frame.Index, frame.Time, c.ID)
	}
	if err := l.Commit(tracks.Frame, tracks.Components, 0); err != nil {
		t.Fatal(err)
	}
}

func read(dir, name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }

func TestFilesThatAreCutAnywhereAreMadeWholeAgain(t *testing.T) {
	whole, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	want := export(t, whole, 60)
	for range 30 {
		dir := t.TempDir()
		export(t, dir, 10)
		ledger := read(dir, ledgerFile)
		framesWere := len(read(dir, framesFile))
		export(t, dir, 50)

		// The ledger may be behind the files, and each of those may have lost its end.
		must(0, os.WriteFile(filepath.Join(dir, ledgerFile), []byte(ledger), 0o666))
		must(0, os.Truncate(filepath.Join(dir, framesFile), int64(framesWere+random.IntN(len(read(dir, framesFile))-framesWere))))
		must(0, os.Truncate(filepath.Join(dir, TracksFile), int64(1+random.IntN(len(read(dir, TracksFile))))))
		got := export(t, dir, 60)
		if got.Last = want.Last; got != want {
			t.Fatalf("the totals are %+v, want %+v", got, want)
		}
		for _, name := range []string{TracksFile, framesFile, eventsFile} {
			if read(dir, name) != read(whole, name) {
				t.Fatalf("%s is\n%s\nwant\n%s", name, read(dir, name), read(whole, name))
			}
		}
	}
}

func TestTracksThatWereTakenAwayAreWrittenAgain(t *testing.T) {
	dir := t.TempDir()
	export(t, dir, 10)
	must(0, os.Remove(filepath.Join(dir, TracksFile)))
	export(t, dir, 12)
	whole := t.TempDir()
	export(t, whole, 12)
	if got := read(dir, TracksFile); got != read(whole, TracksFile) || read(dir, framesFile) != read(whole, framesFile) {
		t.Errorf("the tracks are %q", got)
	}
}

func TestABrokerThatIsSetBackReusesNoNumberInTheFiles(t *testing.T) {
	dir := t.TempDir()
	export(t, dir, 9)
	l := must(Open(dir, Run{Name: "a"}, 0))
	sheet := l.Sheet(TracksFile, "frame,time,id,x")
	add(t, l, sheet, model.FrameInfo{Index: 4, Time: 20}, 1)
	add(t, l, sheet, model.FrameInfo{Index: 5, Time: 0, Live: model.Live{Epoch: 1, Begins: "=1+\"1\"\n2"}}, 0)
	must(0, l.Close())

	l = must(Open(dir, Run{Name: "a"}, 0))
	defer l.Close()
	if after := *l.After(); after.Frame != 5 || after.Epoch != 1 {
		t.Errorf("it would resume after %+v", after)
	}
	for name, end := range map[string]string{TracksFile: "8,8,2,0.5\n9,20,3,0.5\n", framesFile: "9,20,1,1,0\n10,0,2,0,0\n", eventsFile: "10,0,epoch,0,\"1+'1' 2\"\n"} {
		if !strings.HasSuffix(read(dir, name), end) {
			t.Errorf("%s is\n%s", name, read(dir, name))
		}
	}
}

func TestTheFilesOfAnotherRunAreKept(t *testing.T) {
	dir := t.TempDir()
	export(t, dir, 10)
	before := read(dir, TracksFile)
	must(0, must(Open(dir, Run{Name: "a", Started: time.Unix(1, 0)}, 0)).Close())
	if kept := read(dir, filepath.Join("earlier-1", TracksFile)); kept != before {
		t.Errorf("the earlier tracks are %q", kept)
	}
}

func TestALedgerOfVersion1IsRead(t *testing.T) {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS("testdata/v1")))
	if totals := export(t, dir, 6); totals.Frames != 6 || totals.Points != 6 || strings.Count(read(dir, framesFile), "\n") != 7 {
		t.Errorf("the totals are %+v", totals)
	}
}

func TestAFolderThatVanishesBeforeItsFirstRowIsGone(t *testing.T) {
	dir := t.TempDir()
	l := must(Open(dir, Run{Name: "a"}, 0))
	add(t, l, l.Sheet(TracksFile, "frame,time,id,x"), model.FrameInfo{}, 1)
	if err := errors.Join(os.RemoveAll(dir), l.Close()); !errors.Is(err, ErrGone) {
		t.Errorf("got %v", err)
	}
}
