package bus

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

// The states of a run.
const (
	unstarted = "unstarted"
	running   = "running"
	stalled   = "stalled"
	finished  = "finished"
	failed    = "failed"
)

const (
	// stallAfter is how long a run may go without output before it counts as stalled.
	stallAfter = 5 * time.Second
	// answerTime is how long the stages are given to answer for themselves.
	answerTime = 500 * time.Millisecond
	// rateSpan is the number of latest messages over which a rate is taken.
	rateSpan = 64
)

// Status is the state of one run.
type Status struct {
	Run string `json:"run"`
	// State is "unstarted", "running", "stalled", "finished", or "failed" if the
	// input ended early.
	State string `json:"state"`
	// WaitingFor is the stage whose turn it is, "sensor" or "broker". It is empty at the end.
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
	Copies []Report `json:"copies"`

	idle time.Duration
}

// stageOutputs lists the stages in the order in which a frame passes them.
var stageOutputs = []struct {
	stage  string
	output edge
}{{"ingest", edgeFrames}, {"predict", edgePrior}, {"em", edgePosterior}, {"manage", edgeTracks}, {"score", edgeScore}}

// Status describes some runs. Progress comes from the streams, so it covers
// stages in any language; faults come from the stages that answer.
func (c *Conn) Status(ctx context.Context, names ...string) ([]Status, error) {
	for _, name := range names {
		if err := CheckName(name); err != nil {
			return nil, err
		}
	}
	statuses := make([]Status, len(names))
	err := c.retry(ctx, "reading the status", func(ctx context.Context) error {
		reports, err := c.rollCall(ctx, names)
		if err != nil {
			return err
		}
		var group errgroup.Group
		group.SetLimit(8)
		for i, name := range names {
			group.Go(func() (err error) {
				statuses[i], err = c.status(ctx, name, reports)
				return err
			})
		}
		return group.Wait()
	})
	return statuses, err
}

// rollCall gathers the reports of the stages of some runs.
func (c *Conn) rollCall(ctx context.Context, runs []string) ([]Report, error) {
	answers, err := c.nats.SubscribeSync(c.nats.NewInbox())
	if err != nil {
		return nil, err
	}
	defer answers.Unsubscribe() //nolint:errcheck // it fails only if the connection has gone too
	for _, run := range runs {
		if err := c.nats.PublishRequest(statusSubject(run), answers.Subject, nil); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(c.nats.FlushTimeout(requestTimeout), sleep(ctx, answerTime)); err != nil {
		return nil, err
	}
	var reports []Report
	count, _, err := answers.Pending()
	for range count {
		// A run with no stage gives an error here, which is no answer either.
		var report Report
		if answer, err := answers.NextMsg(0); err == nil && unmarshal(answer.Data, &report) == nil {
			reports = append(reports, report)
		}
	}
	slices.SortStableFunc(reports, func(a, b Report) int { return cmp.Compare(a.Host, b.Host) })
	return reports, err
}

func (c *Conn) status(ctx context.Context, name string, reports []Report) (Status, error) {
	s := Status{Run: name, State: unstarted, WaitingFor: "ingest"}
	run, err := c.open(ctx, name)
	for _, o := range stageOutputs {
		stage := StageStatus{Stage: o.stage, Copies: []Report{}}
		for _, report := range reports {
			if report.Run == name && report.Stage == o.stage {
				stage.Copies = append(stage.Copies, report)
			}
		}
		if run == nil || run.header.has(o.output) {
			s.Stages = append(s.Stages, stage)
		}
	}
	if err == nil {
		s.Tracker, s.Frames = run.header.Config.Tracker, run.header.Frames
		err = run.assess(ctx, &s)
	}

	if i := slices.IndexFunc(reports, func(r Report) bool { return r.Stage == brokerStage }); i >= 0 && s.WaitingFor != "" {
		s.State, s.WaitingFor, s.Fault = stalled, brokerStage, reports[i].Fault
	}
	switch {
	case errors.Is(err, errNoRun):
	case unusable(err):
		s.State, s.Fault = stalled, err.Error()
	case errors.Is(err, jetstream.ErrStreamNotFound):
		s.State, s.WaitingFor, s.Fault = failed, "", "some of its streams have been deleted"
	default:
		return s, err
	}
	return s, nil
}

// assess fills in a run's progress. An unusable message does not stop it.
func (r *Run) assess(ctx context.Context, s *Status) error {
	var trouble error
	// Downstream first, so that no stage seems to be ahead of its input.
	for i := range slices.Backward(s.Stages) {
		err := r.measure(ctx, stageOutputs[i].output, &s.Stages[i])
		if err != nil && !unusable(err) {
			return err
		}
		trouble = cmp.Or(err, trouble)
	}
	ingest := s.Stages[0]
	for i := range s.Stages {
		s.Stages[i].Lag = max(0, ingest.Frames-s.Stages[i].Frames)
	}
	s.judge(r.header)

	if r.header.Live && ingest.Frames > 0 && trouble == nil {
		var latest Moment
		m, err := r.find(ctx, edgeFrames, ingest.Frames-1)
		if err == nil {
			err = latest.add(r.header, r.started, edgeFrames, m)
		}
		s.Skipped, trouble = latest.Skipped, err
	}
	if s.State != finished || trouble != nil {
		return trouble
	}
	end, err := r.find(ctx, edgeFrames, ingest.Frames)
	if err == nil {
		err = outcome(end)
	}
	if failure, ok := errors.AsType[InputError](err); ok {
		s.State, s.Fault, err = failed, string(failure), nil
	}
	return err
}

// measure reads a stage's progress from its output.
func (r *Run) measure(ctx context.Context, e edge, stage *StageStatus) error {
	s, err := r.openStream(ctx, e)
	if err != nil {
		return err
	}
	now := s.js.CachedInfo().TimeStamp
	stage.idle = now.Sub(r.started)
	last, tail, err := s.tail(ctx)
	if last == nil {
		return err
	}
	stage.Frames, stage.Ended, stage.idle = tail.framesDone(), tail.end, now.Sub(last.Time)

	first, head, err := s.get(ctx, max(last.Sequence, rateSpan+1)-rateSpan)
	if err != nil {
		return err
	}
	if span := last.Time.Sub(first.Time); span > 0 && (stage.Ended || stage.idle < stallAfter) {
		stage.Rate = float64(max(0, stage.Frames-head.framesDone())) / span.Seconds()
	}
	return nil
}

// judge works out the state, and whose turn it is, from the stages' progress.
func (s *Status) judge(h Header) {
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
	if turn == 0 && h.brake() == edgeScore && s.Stages[score].Lag >= h.lead() {
		turn = score
	}

	awaited := s.Stages[turn]
	s.State, s.WaitingFor = running, awaited.Stage
	faulty := slices.ContainsFunc(awaited.Copies, func(r Report) bool { return r.Fault != "" })
	if faulty || awaited.idle > stallAfter {
		s.State = stalled
	}
	if turn == 0 && h.Live && len(awaited.Copies) > 0 && !faulty {
		s.WaitingFor = "sensor"
	}
}
