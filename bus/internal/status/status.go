// Package status works out how far each stage of a run has got, and what holds it up. Of the bus it imports only
// wire and stream.
package status

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
	"faintrack/internal/runinfo"
)

// The states of a run.
const (
	unstarted = "unstarted"
	running   = "running"
	stalled   = "stalled"
	finished  = "finished"
	failed    = "failed"
)

// answerTime is how long the stages are given to answer for themselves.
const answerTime = 500 * time.Millisecond

// Status is the state of one run.
type Status struct {
	Run string `json:"run"`
	// State is "unstarted", "running", "stalled", "finished", or "failed" if the
	// input ended early.
	State string `json:"state"`
	// WaitingFor is the stage whose turn it is, "sensor", "broker" or, if only the tracks can be seen, "site". It is empty at the end.
	WaitingFor string `json:"waiting_for,omitempty"`
	// Fault is why the input ended early, or why the run cannot be read or written.
	Fault   string `json:"fault,omitempty"`
	Tracker string `json:"tracker"`
	// Frames is the length of the input, or 0 if that is not known.
	Frames int `json:"frames"`
	// Skipped counts the frames of a live sensor that were not tracked.
	Skipped int           `json:"skipped"`
	Stages  []StageStatus `json:"stages"`
}

// StageStatus is the state of one stage of a run.
type StageStatus struct {
	Stage string `json:"stage"`
	// Frames have been written, and Lag more have come from ingest.
	Frames int `json:"frames"`
	Lag    int `json:"lag"`
	// Rate is in frames a second, of late.
	Rate  float64 `json:"rate"`
	Ended bool    `json:"ended"`
	// Copies are the processes that answered for the stage.
	Copies []wire.Report `json:"copies"`

	idle time.Duration
}

// stageOutputs lists the stages in the order in which a frame passes them.
var stageOutputs = []struct {
	stage  string
	output wire.Edge
}{{"ingest", wire.EdgeFrames}, {"predict", wire.EdgePrior}, {"em", wire.EdgePosterior}, {"manage", wire.EdgeTracks}, {"score", wire.EdgeScore}}

// Of describes some runs. Progress comes from the streams, so it covers
// stages in any language; faults come from the stages that answer.
func Of(ctx context.Context, c *stream.Conn, names ...string) ([]Status, error) {
	for _, name := range names {
		if err := wire.CheckName(name); err != nil {
			return nil, err
		}
	}
	statuses := make([]Status, len(names))
	err := c.Retry(ctx, "reading the status", func(ctx context.Context) error {
		reports, err := rollCall(ctx, c, names)
		if err != nil {
			return err
		}
		var group errgroup.Group
		group.SetLimit(8)
		for i, name := range names {
			group.Go(func() (err error) {
				statuses[i], err = one(ctx, c, name, reports)
				return err
			})
		}
		return group.Wait()
	})
	return statuses, err
}

// rollCall gathers the reports of the stages of some runs.
func rollCall(ctx context.Context, c *stream.Conn, runs []string) ([]wire.Report, error) {
	answers, err := c.NATS.SubscribeSync(c.NATS.NewInbox())
	if err != nil {
		return nil, err
	}
	defer answers.Unsubscribe() //nolint:errcheck // it fails only if the connection has gone too
	for _, run := range runs {
		if err := c.NATS.PublishRequest(wire.StatusSubject(run), answers.Subject, nil); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(c.NATS.FlushTimeout(stream.RequestTimeout), parallel.Sleep(ctx, answerTime)); err != nil {
		return nil, err
	}
	var reports []wire.Report
	count, _, err := answers.Pending()
	for range count {
		// A run with no stage gives an error here, which is no answer either.
		var a wire.Answer
		if answer, err := answers.NextMsg(0); err == nil && wire.Unmarshal(answer.Data, &a) == nil {
			a.Report.Skipped = a.Skipped
			reports = append(reports, a.Report)
		}
	}
	slices.SortStableFunc(reports, func(a, b wire.Report) int { return cmp.Compare(a.Host, b.Host) })
	return reports, err
}

func one(ctx context.Context, c *stream.Conn, name string, reports []wire.Report) (Status, error) {
	s := Status{Run: name, State: unstarted, WaitingFor: "ingest"}
	run, err := c.Open(ctx, name)
	for _, o := range stageOutputs {
		stage := StageStatus{Stage: o.stage, Copies: []wire.Report{}}
		for _, report := range reports {
			if report.Run == name && report.Stage == o.stage {
				stage.Copies = append(stage.Copies, report)
			}
		}
		if run == nil || run.Header.Has(o.output) {
			s.Stages = append(s.Stages, stage)
		}
	}
	if err == nil {
		s.Tracker, s.Frames = run.Header.Config.Tracker, run.Header.Frames
		err = describe(ctx, run, &s, reports)
	}

	if i := slices.IndexFunc(reports, func(r wire.Report) bool { return r.Stage == wire.BrokerStage }); i >= 0 && s.WaitingFor != "" {
		s.State, s.WaitingFor, s.Fault = stalled, wire.BrokerStage, reports[i].Fault
	}
	switch {
	case errors.Is(err, stream.ErrNoRun):
	case wire.IsFatal(err):
		s.State, s.Fault = stalled, err.Error()
	case errors.Is(err, jetstream.ErrStreamNotFound):
		s.State, s.WaitingFor, s.Fault = failed, "", "some of its streams have been deleted"
	default:
		return s, err
	}
	return s, nil
}

// describe tells all that the broker has, and lets this user see.
func describe(ctx context.Context, r *stream.Run, s *Status, reports []wire.Report) error {
	for _, stage := range s.Stages {
		for _, report := range stage.Copies {
			s.Skipped = max(s.Skipped, report.Skipped)
		}
	}
	whole := r.Copy == nil
	for _, o := range stageOutputs {
		if whole && r.Header.Has(o.output) {
			// Any other trouble will come up again.
			whole, _ = r.Conn.Optional(ctx, o.output.Stream(r.Name), func(ctx context.Context) error {
				_, err := r.Progress(ctx, o.output)
				return err
			})
		}
	}
	if !whole {
		return fromTracks(ctx, r, s, reports)
	}
	err := assess(ctx, r, s)
	if s.WaitingFor == "" || err != nil {
		return err
	}
	if full := r.Full(ctx); full != "" {
		s.State, s.WaitingFor, s.Fault = stalled, wire.BrokerStage, full
	}
	return nil
}

// assess fills in a run's progress. An unusable message does not stop it.
func assess(ctx context.Context, r *stream.Run, s *Status) error {
	var trouble error
	// Downstream first, so that no stage seems to be ahead of its input.
	for i := range slices.Backward(s.Stages) {
		stage := &s.Stages[i]
		p, err := r.Progress(ctx, stageOutputs[i].output)
		stage.Frames, stage.Rate, stage.Ended, stage.idle = p.Frames, p.Rate, p.Ended, p.Idle
		if err != nil && !wire.Unusable(err) {
			return err
		}
		trouble = cmp.Or(err, trouble)
	}
	ingest := s.Stages[0]
	for i := range s.Stages {
		s.Stages[i].Lag = max(0, ingest.Frames-s.Stages[i].Frames)
	}
	s.judge(r.Header)

	if r.Header.Live && ingest.Frames > 0 && trouble == nil {
		var latest runinfo.Moment
		m, err := r.Find(ctx, wire.EdgeFrames, ingest.Frames-1)
		if err == nil {
			err = r.Header.DecodeInto(&latest, r.Started, wire.EdgeFrames, m)
		}
		s.Skipped, trouble = max(s.Skipped, latest.Skipped), err
	}
	if s.State != finished || trouble != nil {
		return trouble
	}
	return s.noteFailure(ctx, r, wire.EdgeFrames, ingest.Frames)
}

// noteFailure looks at the end of an edge.
func (s *Status) noteFailure(ctx context.Context, r *stream.Run, e wire.Edge, frames int) error {
	end, err := r.Find(ctx, e, frames)
	if err == nil {
		err = wire.Outcome(end)
	}
	if failure, ok := errors.AsType[wire.InputError](err); ok {
		s.State, s.Fault, err = failed, string(failure), nil
	}
	return err
}

// judge works out the state, and whose turn it is, from the stages' progress.
func (s *Status) judge(h wire.Header) {
	// The stages up to manage take turns at the first frame that has no tracks.
	const manage, score = 3, 4
	turn := slices.IndexFunc(s.Stages, func(stage StageStatus) bool { return !stage.Ended && stage.Frames <= s.Stages[manage].Frames })
	if turn < 0 {
		turn = slices.IndexFunc(s.Stages, func(stage StageStatus) bool { return !stage.Ended })
	}
	if turn < 0 {
		s.State, s.WaitingFor = finished, ""
		return
	}
	if turn == 0 && h.Brake() == wire.EdgeScore && s.Stages[score].Lag >= h.Lead() {
		turn = score
	}

	awaited := s.Stages[turn]
	s.State, s.WaitingFor = running, awaited.Stage
	faulty := slices.ContainsFunc(awaited.Copies, func(r wire.Report) bool { return r.Fault != "" })
	if faulty || awaited.idle > stream.StallAfter {
		s.State = stalled
	}
	if turn == 0 && h.Live && len(awaited.Copies) > 0 && !faulty {
		s.WaitingFor = "sensor"
	}
}

// ErrUnfinished means that a run has not reached its end.
var ErrUnfinished = errors.New("it has not finished")

// Delete removes a finished run, or fails with [ErrUnfinished].
func Delete(ctx context.Context, c *stream.Conn, name string) error {
	statuses, err := Of(ctx, c, name)
	if err != nil {
		return err
	}
	if s := statuses[0]; s.State == running || s.State == stalled {
		return fmt.Errorf("cannot delete run %q: %w", name, ErrUnfinished)
	}
	return c.Abandon(ctx, name)
}
