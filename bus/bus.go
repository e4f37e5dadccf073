// Package bus carries a run between its stages on NATS JetStream. It imports nothing that reads or writes users'
// files.
//
// Each edge of the pipeline is one stream, with the subject tbd.<run>.<edge> and
// one message a frame. A stage's output stream is its checkpoint:
//
//   - All that a stage remembers travels in its messages.
//   - It publishes with the sequence that it expects the stream to end at, so a
//     second write of a frame is refused, and a standby is just a second copy.
//   - On start and after any error it reads where its output ends, and opens its
//     inputs there.
//   - An explicit last message ends the run.
//
// The methods of [Run] that serve a stage take its step function. They return nil
// when the run has ended, ride out any trouble with the broker, and fail only on
// what no retry can mend. [Conn.Attend] makes such a stage visible to [Conn.Status].
//
// Ingest alone may learn from frame to frame, so it also writes checkpoints of its
// memory. docs/protocol.md describes the messages, and docs/replay.md recordings.
package bus

import (
	"io"

	"faintrack/bus/internal/broker"
	"faintrack/bus/internal/follow"
	"faintrack/bus/internal/recording"
	"faintrack/bus/internal/stage"
	"faintrack/bus/internal/status"
	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/runinfo"
)

// Each of these is described in full where it is defined.
type (
	Options       = stream.Options      // how to reach a broker
	Broker        = broker.Broker       // a NATS server in this process
	BrokerOptions = broker.Options      // how to start one
	Header        = runinfo.Header      // the description of a run
	Sensed        = runinfo.Sensed      // a frame as a sensor gives it
	Feed          = stage.Feed          // gives ingest its frames
	IngestStep    = stage.IngestStep    // the ingest stage
	Result        = runinfo.Result      // the outcome of one frame
	Moment        = runinfo.Moment      // all that the edges carried for it
	FollowOptions = follow.Options      // what of a run to follow
	InputError    = wire.InputError     // why a run's input ended early
	Recording     = recording.Recording // reads what [Run.Record] wrote
	Status        = status.Status       // the state of a run
	StageStatus   = status.StageStatus  // that of one of its stages
	Report        = wire.Report         // what one copy of a stage says about itself
	Counts        = wire.Counts         // the work that it has done
)

// The errors that a caller can act on.
var (
	ErrDeleted    = stream.ErrDeleted      // a run has been removed, or replaced by another
	ErrExposed    = broker.ErrExposed      // a broker would take anybody's connection
	ErrTruncated  = recording.ErrTruncated // a recording stops before the end of its run
	ErrUnfinished = status.ErrUnfinished   // a run has not reached its end
)

// StartBroker returns a broker that is ready for connections.
func StartBroker(options BrokerOptions) (*Broker, error) { return broker.Start(options) }

// ReadRecording reads the opening of a recording.
func ReadRecording(in io.Reader) (*Recording, error) { return recording.Read(in) }

// CheckName refuses a run name that could be more than plain text in a subject or a path.
func CheckName(run string) error { return wire.CheckName(run) }
