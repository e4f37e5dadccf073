package replay

import (
	"context"
	"errors"
	"fmt"

	"faintrack/bus"
	"faintrack/model"
	"faintrack/stages/score"
)

var errDiffers = errors.New("the output differs")

// Check feeds one stage its recorded inputs, up to the first frame at which its
// output is not the recorded one.
func (p *Player) Check(ctx context.Context, stage string, progress func()) (Verdict, error) {
	verdict := Verdict{Subject: "The output of " + stage}
	step, err := p.stepOf(stage)
	if err != nil {
		return verdict, err
	}
	err = p.play(ctx, func(m bus.Moment) error {
		defer progress()
		if m.Raw.Live.Lost {
			p.recording.Previous = m.Tracks
			return nil
		}
		replayed, recorded := step(m)
		if verdict.compare(m.Raw.Index, replayed, recorded); verdict.Difference != "" {
			return errDiffers
		}
		return nil
	})
	verdict.Truncated = errors.Is(err, bus.ErrTruncated) && verdict.Frames > 0
	if verdict.Truncated || errors.Is(err, errDiffers) {
		err = nil
	}
	return verdict, err
}

// ingested is the output of ingest.
type ingested struct {
	Frame  model.FrameInfo
	Pixels model.Pixels
}

func (p *Player) stepOf(stage string) (func(bus.Moment) (replayed, recorded any), error) {
	if err := p.build(); err != nil {
		return nil, err
	}
	header := p.recording.Header
	grid, recordedGrid := p.Config.Sensor(header.Rows, header.Columns).Grid, header.Config.Sensor(header.Rows, header.Columns).Grid
	switch {
	case stage == "ingest":
		return func(m bus.Moment) (any, any) {
			info, pixels := p.stages.Ingest.Step(m.Raw)
			return ingested{info, pixels}, ingested{m.Info, m.Pixels}
		}, nil
	case stage == "predict":
		return func(m bus.Moment) (any, any) {
			prior := p.stages.Predict.Step(p.recording.Previous, m.Info)
			p.recording.Previous = m.Tracks
			return prior, m.Prior
		}, nil
	case stage == "em" && grid.Cells() != recordedGrid.Cells():
		return nil, errors.New("with these settings em needs frames of another size than the recorded ones")
	case stage == "em":
		return func(m bus.Moment) (any, any) { return p.stages.Update.Step(m.Prior, m.Pixels), m.Posterior }, nil
	case stage == "manage":
		return func(m bus.Moment) (any, any) { return p.stages.Manage.Step(m.Posterior), m.Tracks }, nil
	case stage == "score" && header.Scored:
		scorer := score.New(p.Config.Score)
		return func(m bus.Moment) (any, any) { return scorer.Step(m.Tracks, m.Truth), m.Score }, nil
	}
	return nil, fmt.Errorf("the recorded run had no %s stage", stage)
}
