package share

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
)

// The stream has the latest table of each stage. It is there only while there are runs.
const streamName = "tbd__shares"

// seat is one copy's place at the table of its stage.
type seat struct {
	conn      *stream.Conn
	stage, id string
	subject   string // empty until the stream has been opened
	pulses    map[string]pulse
	// failures counts the turns in a row that the table could not be reached.
	failures int
}

func newSeat(c *stream.Conn, stage string) *seat {
	return &seat{conn: c, stage: stage, id: rand.Text()[:8]}
}

// turn returns the runs that this copy is to serve. It is serving some, and has done with others.
func (s *seat) turn(ctx context.Context, runs, held, done []string) (mine []string) {
	ctx, cancel := context.WithTimeout(ctx, stream.Patience)
	defer cancel()
	allowed, err := s.conn.Optional(ctx, streamName, func(ctx context.Context) error {
		if len(runs) == 0 {
			return s.clear(ctx)
		}
		before := maps.Clone(s.pulses)
		return s.rewrite(ctx, func(t table) {
			s.pulses = t.bury(before)
			t.deal(s.id, runs, done)
			mine = t[s.id].Runs
		})
	})
	if allowed && err == nil {
		s.failures = 0
		return mine
	}
	if !s.conn.NATS.IsConnected() || errors.Is(ctx.Err(), context.Canceled) {
		return held
	}
	s.failures++
	if hopeless := !allowed || wire.IsFatal(err); hopeless && s.failures == 1 || !hopeless && s.failures == deadAfter {
		slog.Warn("the runs cannot be shared, so this copy serves them all", "stage", s.stage, "because", cmp.Or(err, errors.New("this user may not use "+streamName)))
	} else if !hopeless && s.failures < deadAfter {
		return held
	}
	return runs
}

func (s *seat) clear(ctx context.Context) error {
	if s.subject == "" {
		return nil
	}
	s.subject = ""
	if err := s.conn.JS.DeleteStream(ctx, streamName); !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	return nil
}

// leave lets the others take over at once.
func (s *seat) leave() {
	if s.subject == "" || s.failures > 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = s.rewrite(ctx, func(t table) { delete(t, s.id) }) // or else they will find it dead
}

func (s *seat) open(ctx context.Context) (jetstream.Stream, error) {
	js, err := s.conn.JS.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		// Subjects cross the links between sites, so each domain has its own.
		domain := cmp.Or(s.conn.Domain(ctx), "_")
		config := jetstream.StreamConfig{Name: streamName, Subjects: []string{"tbd._shares." + domain + ".*"}, MaxMsgsPerSubject: 1}
		if err = s.conn.Provide(ctx, stream.Need{Config: config, Least: 2 * wire.PartSize, Wanted: 2 * wire.PartSize}); err == nil {
			js, err = s.conn.JS.Stream(ctx, streamName)
		}
	}
	if err != nil {
		return nil, err
	}
	if subjects := js.CachedInfo().Config.Subjects; len(subjects) == 1 {
		s.subject = subjects[0][:len(subjects[0])-1] + s.stage
	}
	return js, nil
}

// rewrite changes the table, and starts again if another copy has done so meanwhile.
func (s *seat) rewrite(ctx context.Context, change func(table)) error {
	js, err := s.open(ctx)
	if err != nil {
		return err
	}
	for {
		t, sequence := table{}, uint64(0)
		stored, err := js.GetLastMsgForSubject(ctx, s.subject)
		if err == nil {
			if sequence = stored.Sequence; json.Unmarshal(stored.Data, &t) != nil || t == nil {
				t = table{}
			}
			maps.DeleteFunc(t, func(_ string, m *member) bool { return m == nil })
		} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
			return err
		}
		change(t)
		body, _ := json.Marshal(t) // it has only texts and whole numbers
		if _, err = s.conn.JS.Publish(ctx, s.subject, body, jetstream.WithExpectLastSequencePerSubject(sequence)); !stream.Overtaken(err) {
			return err
		}
	}
}
