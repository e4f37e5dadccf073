// Package replay runs the stages again on a recording, in a direct loop. It may import the bus, but not study.
package replay

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"faintrack/bus"
	"faintrack/configs"
	"faintrack/internal/numeric/parallel"
	"faintrack/internal/run/runner"
	"faintrack/internal/text"
	"faintrack/internal/trackers"
	"faintrack/internal/write/result"
	"faintrack/model"
	"faintrack/stages/score"
)

// Player plays one recording, once.
type Player struct {
	// Config is the recorded configuration, unless it is changed before playing.
	Config configs.Config
	// Realtime keeps the recorded intervals between frames.
	Realtime bool

	// Change, unless it is nil, is to a later configuration of a live run what Config is to the first.
	Change func(configs.Config) (configs.Config, error)

	header    bus.Header // of the frame in hand, as it was recorded
	stages    trackers.Stages
	file      *os.File
	recording *bus.Recording
}

// Verdict compares what was replayed with what was recorded.
type Verdict struct {
	// Subject is what was compared.
	Subject string
	// Frames were the same.
	Frames int
	// Difference describes the first frame that was not, or is empty.
	Difference string
	// Truncated says that the recording stopped before the end of its run.
	Truncated bool
}

func (v Verdict) String() string {
	s := fmt.Sprintf("%s is identical to the recording in all %d frames.\n", v.Subject, v.Frames)
	if v.Difference != "" {
		s = fmt.Sprintf("%s first differs from the recording at %s.\n", v.Subject, v.Difference)
	}
	if v.Truncated {
		s += "The recording is truncated, and was replayed up to its last whole frame.\n"
	}
	return s
}

func (v *Verdict) compare(frame int, replayed, recorded any) {
	if v.Difference != "" {
		return
	}
	if d := difference(replayed, recorded); d != "" {
		v.Difference = fmt.Sprintf("frame %d: %s", frame, d)
	} else {
		v.Frames++
	}
}

// Open reads the opening of a recording.
func Open(path string) (*Player, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, text.FileError(path, err)
	}
	recording, err := bus.ReadRecording(file)
	if err != nil {
		return nil, errors.Join(text.FileError(path, err), file.Close())
	}
	return &Player{Config: recording.Header.Config, header: recording.Header, file: file, recording: recording}, nil
}

// Close closes the file.
func (p *Player) Close() error { return p.file.Close() }

// Frames returns the length of the recorded run, or 0 if that was not known.
func (p *Player) Frames() int { return p.recording.Header.Frames }

// Run tracks the recorded raw frames, and writes what a run writes.
func (p *Player) Run(ctx context.Context, out runner.Output) (result.Summary, Verdict, error) {
	verdict := Verdict{Subject: "The replay"}
	if err := p.build(); err != nil {
		return result.Summary{}, verdict, err
	}
	header, scorer, started := p.recording.Header, score.New(p.Config.Score), time.Now()
	var tracks model.Tracks
	if p.Config.Tracker == header.Config.Tracker {
		tracks = p.recording.Previous
	}
	header.Config = p.Config
	revision := header.Revision

	summary, err := runner.Save(ctx, header, out, func(add func(bus.Moment) error) error {
		return p.play(ctx, func(m bus.Moment) error {
			if m.Raw.Live.Lost {
				if tracks = m.Tracks; tracks.Frame.Live.Lost {
					return nil
				}
			} else {
				tracks = p.stages.Step(tracks, m.Raw)
			}
			verdict.compare(m.Raw.Index, tracks, m.Tracks)
			r := bus.Result{Tracks: tracks, Truth: m.Truth, Skipped: m.Skipped, Elapsed: time.Since(started)}
			if header.Scored {
				r.Score = scorer.Step(tracks, m.Truth)
			}
			if h := p.header; revision != h.Revision {
				revision, h.Config = h.Revision, p.Config
				return add(bus.Moment{Header: &h, Raw: m.Raw, Pixels: m.Pixels, Result: r})
			}
			return add(bus.Moment{Raw: m.Raw, Pixels: m.Pixels, Result: r})
		})
	})
	if errors.Is(err, bus.ErrTruncated) && summary.Frames > 0 {
		verdict.Truncated, err = true, nil
	}
	return summary, verdict, err
}

// build makes the stages. Ingest has yet to recall what it knew before the first recorded frame.
func (p *Player) build() (err error) {
	p.stages, err = trackers.Build(p.Config, p.header.Rows, p.header.Columns)
	return err
}

// prepare puts the stages in the state that a live run's were in before a frame.
func (p *Player) prepare(m bus.Moment, first bool) (err error) {
	if m.Header != nil {
		if p.header, p.Config = *m.Header, m.Header.Config; p.Change != nil {
			p.Config, err = p.Change(p.Config)
		}
		if err != nil {
			return err
		}
	}
	if m.Header != nil || m.Raw.Live.Lost {
		err = p.build()
	}
	if first && err == nil && !m.Raw.Live.Revised && !m.Raw.Live.Lost {
		if err := p.stages.Ingest.Recall(p.recording.Memory); err != nil {
			slog.Warn("ingest starts afresh, without what it had learned before the recording", "because", err)
		}
	}
	return err
}

// play visits each recorded frame.
func (p *Player) play(ctx context.Context, visit func(bus.Moment) error) error {
	var origin time.Time // when the run would have started
	for ctx.Err() == nil {
		moment, err := p.recording.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return text.FileError(p.file.Name(), err)
		}
		if err := p.prepare(moment, origin.IsZero()); err != nil {
			return err
		}
		if origin.IsZero() {
			origin = time.Now().Add(-moment.Arrival)
		}
		if p.Realtime {
			_ = parallel.Sleep(ctx, time.Until(origin.Add(moment.Arrival))) // the loop looks at ctx
		}
		if err := visit(moment); err != nil {
			return err
		}
	}
	return ctx.Err()
}
