package stage

import (
	"context"
	"fmt"
	"log/slog"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// A power cut leaves a run's streams at different lengths. Mostly the stages just write the missing frames again.
// Where their inputs are gone too, ingest fills every edge with stand-ins up to one frame, and an epoch begins there.

// chain lists the edges that have a message for each frame of a live run, from the sensor down.
var chain = []wire.Edge{wire.EdgeRaw, wire.EdgePixels, wire.EdgeFrames, wire.EdgePrior, wire.EdgePosterior, wire.EdgeTracks}

// memento is how far this process knows the raw edge to have got.
type memento struct {
	frames int
	last   wire.Raw
}

// survey is what the edges of a run hold.
type survey struct {
	oldest, next map[wire.Edge]int
	ended        map[wire.Edge]bool
	// hollow is an edge on which a stage has come to a stand-in, if there is one.
	hollow wire.Edge
}

// surveyOf looks twice, and at the raw edge last. So a run that moves on meanwhile cannot seem to be broken.
func surveyOf(ctx context.Context, r *stream.Run) (survey, error) {
	s := survey{oldest: map[wire.Edge]int{}, next: map[wire.Edge]int{}, ended: map[wire.Edge]bool{}}
	edges := append(append([]wire.Edge{wire.EdgeConfirmed, wire.EdgeMemory}, chain[1:]...), wire.EdgeRaw)
	for look := range 2 {
		for _, e := range edges {
			edge, err := r.OpenStream(ctx, e)
			if err != nil {
				return s, err
			}
			oldest, next, ended, err := edge.Span(ctx)
			if err != nil {
				return s, err
			}
			if s.next[e], s.ended[e] = next, ended; look == 0 {
				s.oldest[e] = oldest
			}
		}
	}
	return s, s.findHollow(ctx, r)
}

// findHollow is for a power cut that has taken some of the stand-ins for an earlier one.
func (s *survey) findHollow(ctx context.Context, r *stream.Run) error {
	due := min(s.next[wire.EdgePixels], s.next[wire.EdgeFrames], (s.next[wire.EdgeMemory]+1)*wire.CheckpointEvery-1)
	if due == s.next[wire.EdgeRaw] && due%wire.CheckpointEvery > 0 {
		due-- // which ingest must learn from again
	}
	for e, frame := range map[wire.Edge]int{
		wire.EdgeRaw: due, wire.EdgeFrames: s.next[wire.EdgePrior], wire.EdgePixels: s.next[wire.EdgePosterior],
		wire.EdgePrior: s.next[wire.EdgePosterior], wire.EdgePosterior: s.next[wire.EdgeTracks],
	} {
		if frame < s.oldest[e] || frame >= s.next[e] {
			continue
		}
		m, err := r.Find(ctx, e, frame)
		if err != nil {
			return err
		}
		if wire.IsStandIn(e, m) {
			s.hollow = e
		}
	}
	return nil
}

func (s survey) longest() (frames int) {
	for e, next := range s.next {
		if e == wire.EdgeMemory {
			next *= wire.CheckpointEvery
		}
		frames = max(frames, next)
	}
	return frames
}

// damage says why the stages cannot go on by themselves, if they cannot.
func (s survey) damage() string {
	if s.next[wire.EdgeRaw] < s.longest() {
		return fmt.Sprintf("raw has lost its frames from %d on", s.next[wire.EdgeRaw])
	}
	if s.hollow != "" {
		return fmt.Sprintf("a stage must go back to frames that %s had lost before", s.hollow)
	}
	checkpoints := min(s.next[wire.EdgePixels]/wire.CheckpointEvery, s.next[wire.EdgeFrames]/wire.CheckpointEvery, s.next[wire.EdgeMemory])
	for _, need := range []struct {
		stage   string
		edge    wire.Edge
		message int
	}{
		{"ingest", wire.EdgeRaw, checkpoints * wire.CheckpointEvery},
		{"ingest", wire.EdgeMemory, checkpoints - 1},
		{"predict", wire.EdgeFrames, s.next[wire.EdgePrior]},
		{"predict", wire.EdgeTracks, s.next[wire.EdgePrior] - 1},
		{"em", wire.EdgePixels, s.next[wire.EdgePosterior]},
		{"em", wire.EdgePrior, s.next[wire.EdgePosterior]},
		{"manage", wire.EdgePosterior, s.next[wire.EdgeTracks]},
	} {
		if message := max(0, need.message); message < s.oldest[need.edge] {
			return fmt.Sprintf("%s must go back to message %d of %s, which is gone", need.stage, message, need.edge)
		}
	}
	return ""
}

// strayEnd reports whether an edge has ended, though the raw edge is open.
func (s survey) strayEnd() bool {
	for _, e := range chain {
		if s.ended[e] {
			return e != wire.EdgeRaw
		}
	}
	return false
}

// mend puts a run in a state from which its stages can go on.
func mend(ctx context.Context, r *stream.Run, known memento) error {
	s, err := surveyOf(ctx, r)
	if wire.Unusable(err) {
		return nil // its reader names it
	}
	if err != nil {
		return err
	}
	damage := s.damage()
	if frames := s.next[wire.EdgeRaw]; damage == "" && frames < known.frames {
		damage = fmt.Sprintf("all the streams have lost their frames from %d on", frames)
	}
	if damage != "" || s.strayEnd() {
		for _, e := range chain {
			if err := r.Reopen(ctx, e); err != nil {
				return err
			}
		}
	}
	last, err := remainsOf(ctx, r, s, known)
	if err != nil {
		return err
	}
	if damage == "" && last.frame.Live.Revision > r.Header.Revision {
		if now, err := r.Latest(ctx); err != nil || now.Header.Revision > r.Header.Revision {
			return errAgain
		}
		damage = "config has lost the run's latest settings"
	}
	if damage == "" {
		return nil
	}

	// The epoch begins at a checkpoint, and an empty one starts ingest afresh.
	checkpoints := max(s.longest(), known.frames)/wire.CheckpointEvery + 1
	frames, tracked := checkpoints*wire.CheckpointEvery, max(s.next[wire.EdgeTracks], s.next[wire.EdgeConfirmed])
	slog.Error("the broker has lost data, so the run goes on in a new epoch", "run", r.Name, "because", damage, "first_without_tracks", tracked, "goes_on_at", frames)
	last.frame.Live.Revision = min(last.frame.Live.Revision, r.Header.Revision)
	last.id += 1000 * (1 + (frames-s.next[wire.EdgeTracks])/100) // past any that the lost frames gave out
	return last.fill(ctx, r, frames)
}

// remains are the latest that any edge still knows of a run.
type remains struct {
	frame model.FrameInfo
	id    int
	// The place in the sensor's stream.
	sequence uint64
	stored   int64
}

func remainsOf(ctx context.Context, r *stream.Run, s survey, known memento) (last remains, err error) {
	last.frame.Index = -1
	note := func(index int, raw wire.Raw) {
		if index > last.frame.Index {
			last.frame = model.FrameInfo{Index: index, Time: *raw.Time, Live: model.Live(raw.Live)}
			last.sequence, last.stored = raw.Sequence, raw.Stored
		}
	}
	if known.last.Time != nil {
		note(known.frames-1, known.last)
	}
	for _, e := range []wire.Edge{wire.EdgeRaw, wire.EdgeFrames, wire.EdgePrior, wire.EdgePosterior, wire.EdgeTracks, wire.EdgeConfirmed} {
		if s.next[e] == 0 {
			continue
		}
		m, err := r.Find(ctx, e, s.next[e]-1)
		if err != nil {
			return last, err
		}
		if e == wire.EdgeRaw {
			if raw, err := wire.DecodeRaw(m); err == nil {
				note(m.Frame, raw)
			}
			continue
		}
		var moment runinfo.Moment
		if r.Header.DecodeInto(&moment, r.Started, e, m) != nil {
			continue // its reader names it
		}
		for _, b := range []model.Belief{{Frame: moment.Info}, model.Belief(moment.Prior), model.Belief(moment.Posterior), model.Belief(moment.Tracks)} {
			if last.id = max(last.id, b.LastID); b.Frame.Index == m.Frame && m.Frame > last.frame.Index {
				// What the sensor had sent by then may have been tracked, and must not be again.
				last.frame, last.stored = b.Frame, m.Stored.UnixNano()
			}
		}
	}
	return last, nil
}

// fill goes upstream, so that no stage has work to do on a stand-in, and the run counts as damaged until it is done.
func (last remains) fill(ctx context.Context, r *stream.Run, frames int) error {
	var codec wire.BeliefCodec
	belief := func(frame int) []byte {
		return codec.Encode(model.Belief{Frame: wire.StandIn(frame, last.frame), LastID: last.id})
	}
	empty := func(int) []byte { return nil }
	for _, edge := range []struct {
		name   wire.Edge
		length int
		body   func(int) []byte
	}{
		{wire.EdgeTracks, frames, belief},
		{wire.EdgePosterior, frames, belief},
		{wire.EdgePrior, frames, belief},
		{wire.EdgeFrames, frames, func(frame int) []byte { return wire.EncodeInfo(wire.StandIn(frame, last.frame)) }},
		{wire.EdgePixels, frames, empty},
		{wire.EdgeMemory, frames / wire.CheckpointEvery, empty},
		{wire.EdgeRaw, frames, func(frame int) []byte {
			return wire.Marshal(wire.Raw{Time: &last.frame.Time, Sequence: last.sequence, Stored: last.stored, Live: wire.Live(wire.StandIn(frame, last.frame).Live)})
		}},
	} {
		w, err := r.OpenWriter(ctx, edge.name)
		if err != nil {
			return err
		}
		if edge.name == wire.EdgeTracks || edge.name == wire.EdgeFrames {
			w.Keep = 0 // the relay may have yet to read the real ones
		}
		if err := w.Fill(ctx, edge.length, edge.body); err != nil {
			return err
		}
	}
	return nil
}
