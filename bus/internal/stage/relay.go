package stage

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// relay writes the track report of each frame of tracks, until their end. It is ingest's work, so that it is done
// whatever the manager is written in.
func relay(ctx context.Context, r *stream.Run, t *tally) error {
	out, err := r.OpenWriter(ctx, wire.EdgeConfirmed)
	if err != nil {
		return err
	}
	for {
		t.relayed(out.Next())
		err := relayFrom(ctx, r, out, t)
		gap, trimmed := errors.AsType[stream.TrimmedError](err)
		if !trimmed {
			return err
		}
		if out, err = r.OpenWriter(ctx, wire.EdgeConfirmed); err != nil { // a standby may just have fallen behind
			return err
		}
		if out.Next() >= gap.Next {
			continue
		}
		slog.Warn("some frames have no track report, and their tracks are gone", "run", r.Name, "first", out.Next(), "last", gap.Next-1)
		last, err := lastTrackReport(ctx, r, out.Next())
		if err != nil {
			return err
		}
		if err := out.Fill(ctx, gap.Next, func(frame int) []byte {
			return wire.EncodeTrackReport(runinfo.NewTrackReport(r.Name, r.Header.Config, model.Tracks{Frame: wire.StandIn(frame, last)}))
		}); err != nil {
			return err
		}
	}
}

func relayFrom(ctx context.Context, r *stream.Run, out *stream.Writer, t *tally) error {
	in, err := r.OpenInputs(ctx, []stream.Input{{Edge: wire.EdgeTracks}, {Edge: wire.EdgeFrames}}, out.Next())
	if err != nil {
		return err
	}
	defer in.Close()
	var codec wire.BeliefCodec
	for {
		frame := out.Next()
		messages, end, err := in.Read(ctx, frame)
		if err != nil {
			return err
		}
		if end != nil {
			if raw, err := r.EndedFor(ctx, wire.EdgeRaw); err != nil || raw < 0 {
				return cmp.Or(err, errAgain) // a stage has passed on an end that was taken back
			}
			last, err := lastTrackReport(ctx, r, frame)
			if err != nil {
				return err
			}
			return out.Write(wire.EndOfReports(r.Name, r.Header, frame, last))
		}
		tracks, tracksErr := wire.Decoded(messages[0], codec.Decode)
		info, err := wire.Decoded(messages[1], wire.DecodeInfo)
		if err := cmp.Or(tracksErr, err); err != nil {
			return err
		}
		wire.Restore(&tracks.Frame, info)
		if err := out.Write(wire.Message{Frame: frame, Body: wire.EncodeTrackReport(runinfo.NewTrackReport(r.Name, r.Header.Config, model.Tracks(tracks)))}); err != nil {
			return err
		}
		t.relayed(out.Next())
	}
}

// lastTrackReport describes the frame before one, if there is such a track report.
func lastTrackReport(ctx context.Context, r *stream.Run, frame int) (model.FrameInfo, error) {
	if frame == 0 {
		return model.FrameInfo{}, nil
	}
	m, err := r.Find(ctx, wire.EdgeConfirmed, frame-1)
	if err != nil {
		return model.FrameInfo{}, err
	}
	tracks, err := wire.Decoded(m, wire.DecodeTrackReport)
	return tracks.Frame, err
}
