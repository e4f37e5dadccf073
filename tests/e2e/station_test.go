//go:build unix

package e2e

import (
	"bytes"
	"context"
	encoding "encoding/binary"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/vmihailenco/msgpack/v5"
)

// sensor publishes frames with one clear target, which goes round a circle, as docs/protocol.md says.
type sensor struct {
	*site
	run        string
	side, sent int
	// radian is the number of frames in which the target goes so far round.
	radian float64
	noise  *rand.Rand
}

func (s *site) sensor(run string) *sensor {
	return &sensor{site: s, run: run, side: 64, radian: 80, noise: rand.New(rand.NewPCG(1, 2))}
}

func (s *sensor) publish(header nats.Header, body []byte) error {
	ctx, cancel := context.WithTimeout(s.Context(), 2*time.Second)
	defer cancel()
	header["Tbd-Version"], header["Tbd-Frame"] = []string{"1"}, []string{strconv.Itoa(s.sent)}
	_, err := s.js.PublishMsg(ctx, &nats.Msg{Subject: "tbd." + s.run + ".sensor", Header: header, Data: body})
	return err
}

func (s *sensor) frame(time float64) error {
	middle, angle := float64(s.side)/2, float64(s.sent)/s.radian
	x, y := middle+middle/2*math.Cos(angle), middle+middle/2*math.Sin(angle)
	pixels := make([]float32, s.side*s.side)
	for i := range pixels {
		dx, dy := float64(i%s.side)-x, float64(i/s.side)-y
		pixels[i] = float32(s.noise.NormFloat64() + 8*math.Exp(-(dx*dx+dy*dy)/4.5))
	}
	s.sent++
	return s.publish(nats.Header{}, must(msgpack.Marshal(map[string]any{"time": time, "pixels": must(encoding.Append(nil, encoding.LittleEndian, pixels))})))
}

func (s *sensor) end() { check(s.publish(nats.Header{"Tbd-End": {"true"}}, nil)) }

// send publishes frames a unit of time apart, and waits until they have been tracked. It never outruns the tracker.
func (s *sensor) send(count, from int) {
	s.Helper()
	for i := range count {
		check(s.frame(float64(from + i)))
		if i%25 == 24 || i == count-1 {
			s.awaitTime(s.run, from+i)
		}
	}
}

type trackReport struct {
	Frame, Epoch, Skipped int
	Time                  float64
	End                   bool
	Tracks                []struct{ ID int }
}

// latest returns the last track report of a run, or one of frame -1.
func (s *site) latest(run string) trackReport {
	ctx, cancel := context.WithTimeout(s.Context(), time.Second)
	defer cancel()
	b := trackReport{Frame: -1, Time: -1}
	if stream, err := s.js.Stream(ctx, "tbd_"+run+"_confirmed"); err == nil {
		if m, err := stream.GetLastMsgForSubject(ctx, "tbd."+run+".confirmed"); err == nil {
			check(json.Unmarshal(m.Data, &b))
		}
	}
	return b
}

func (s *site) awaitTime(run string, time int) {
	s.Helper()
	await(s, fmt.Sprint("the tracks of time ", time), func() bool { return s.latest(run).Time == float64(time) })
}

// station is a site with the live run "a", and a stage of each kind that serves all runs.
type station struct {
	*sensor
	store, metrics string
	flags          []string
	ingest         *process
	workers        map[string]*process
}

func newStation(t *testing.T, flags ...any) *station {
	long(t)
	store := t.TempDir()
	s := newSite(t, freeAddress(), store)
	s.startBroker()
	return s.staff(store, flags...)
}

func (s *site) staff(store string, flags ...any) *station {
	st := &station{sensor: s.sensor("a"), store: store, metrics: freeAddress(), workers: map[string]*process{}}
	st.flags = line("--live", "64x64", "--psf", 1.5, "--keep", 100, "--metrics", st.metrics, line(flags...))
	for _, stage := range downstream[:3] {
		st.workers[stage] = s.command("stage", stage, "--all")
	}
	st.startIngest()
	await(s, "the run", func() bool { return s.stream("a", "config").State.Msgs > 0 })
	return st
}

func (s *station) startIngest(flags ...any) {
	s.ingest = s.stage("a", "ingest", s.flags, line(flags...))
}

// exporter starts an export of the run.
func (s *site) exporter(out string, flags ...any) *process {
	return s.command("export", "--run", "a", "--out", out, line(flags...))
}

// cutPower kills all, shortens the last store file of some edges to a share of its length, and starts all again.
func (s *station) cutPower(share float64, edges ...string) {
	s.ingest.kill()
	s.broker.kill()
	for _, edge := range edges {
		cutStore(s.store, edge, share)
	}
	s.startBroker()
	s.startIngest()
	await(s, "the broker", func() bool { return s.stream("a", "config").State.Msgs > 0 })
}

func cutStore(store, edge string, share float64) {
	blocks := must(filepath.Glob(filepath.Join(store, "jetstream", "*", "streams", "tbd_a_"+edge, "msgs", "*.blk")))
	number := func(path string) int { return must(strconv.Atoi(strings.TrimSuffix(filepath.Base(path), ".blk"))) }
	last := slices.MaxFunc(blocks, func(a, b string) int { return number(a) - number(b) })
	check(os.Truncate(last, int64(share*float64(must(os.Stat(last)).Size()))))
}

// sheet returns the whole rows of the files of one name, the rotated ones first.
func sheet(dir, name string) (rows [][]string) {
	for _, path := range append(must(filepath.Glob(filepath.Join(dir, name+"-[0-9]*.csv"))), filepath.Join(dir, name+".csv")) {
		content, _ := os.ReadFile(path) // it may not be there yet
		if all := must(csv.NewReader(bytes.NewReader(content[:bytes.LastIndexByte(content, '\n')+1])).ReadAll()); len(all) > 0 {
			rows = append(rows, all[1:]...)
		}
	}
	return rows
}

func whole(cell string) int { return int(must(strconv.ParseFloat(cell, 64))) }

// account is what the files of a live export say.
type account struct {
	// times are those of the frames, in order.
	times []int
	// missing counts the frames in gaps, and epochs those that were begun.
	missing, epochs int
	// ids has the id of the target in each epoch, and each time that it changed.
	ids []int
}

// audit waits until the files reach a time. It checks that each frame is in them once or in a recorded gap, with
// all its rows, and that no id is used in two epochs.
func audit(t *testing.T, dir string, until int) (a account) {
	t.Helper()
	await(t, fmt.Sprint("the files to reach time ", until), func() bool {
		rows := sheet(dir, "frames")
		return len(rows) > 0 && whole(rows[len(rows)-1][1]) == until
	})
	gaps, ids, epochOf := map[int]int{}, map[int][]int{}, map[int]int{}
	for _, event := range sheet(dir, "events") {
		switch event[2] {
		case "gap":
			gaps[whole(event[0])] += whole(event[3])
		case "epoch":
			a.epochs++
		}
	}
	for _, row := range sheet(dir, "tracks") {
		ids[whole(row[0])] = append(ids[whole(row[0])], whole(row[2]))
	}
	next := 0
	for _, row := range sheet(dir, "frames") {
		frame, epoch := whole(row[0]), whole(row[2])
		if a.missing += gaps[next]; frame != next+gaps[next] || len(ids[frame]) != whole(row[3]) {
			t.Fatalf("frame %d is due, with a gap of %d, but the files have %v, with the ids %v", next, gaps[next], row, ids[frame])
		}
		for _, id := range ids[frame] {
			if was, seen := epochOf[id]; !seen {
				a.ids, epochOf[id] = append(a.ids, id), epoch
			} else if was != epoch {
				t.Fatalf("the id %d is in the epochs %d and %d", id, was, epoch)
			}
		}
		delete(ids, frame)
		delete(gaps, next)
		next, a.times = frame+1, append(a.times, whole(row[1]))
	}
	if len(ids)+len(gaps) > 0 {
		t.Fatalf("there are tracks %v and gaps %v that belong to no frame", ids, gaps)
	}
	return a
}

// is checks the numbers of frames, of missing ones, of new epochs, and of ids.
func (a account) is(t *testing.T, frames, missing, epochs, ids int) {
	t.Helper()
	if len(a.times) != frames || a.missing != missing || a.epochs != epochs || len(a.ids) != ids {
		t.Errorf("the files have %d frames, %d missing, %d new epochs and the ids %v; want %d, %d, %d and %d ids",
			len(a.times), a.missing, a.epochs, a.ids, frames, missing, epochs, ids)
	}
}

// awaitAnswer waits until a page has some texts.
func awaitAnswer(t *testing.T, address, path string, texts ...string) {
	t.Helper()
	await(t, fmt.Sprint(path, " to say ", texts), func() bool {
		answer := get(address, path)
		return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(answer, text) })
	})
}
