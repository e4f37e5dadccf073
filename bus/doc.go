// Package bus carries a run between its stages on NATS JetStream.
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
