package bus

import "github.com/nats-io/nats.go/jetstream"

// This file says which edges a run has, and how much each of them holds.

const (
	leadBudget    = 4 << 20   // bytes of pixels that ingest may be ahead
	backlogBudget = 64 << 20  // bytes of a live sensor's frames that wait for ingest
	keepBudget    = 256 << 20 // bytes of raw frames, and of pixels, that a trimmed run keeps
)

// cells is the size of a frame on the pixels edge. Ingest may have resampled it.
func (h Header) cells() int { return h.Config.Sensor(h.Rows, h.Columns).Grid.Cells() }

func (h Header) frameBytes() int { return 4 * max(h.cells(), h.Rows*h.Columns) }

func (h Header) has(e edge) bool {
	switch e {
	case edgeSensor:
		return h.Live
	case edgeRaw:
		return h.Live || h.Recorded || h.Keep == 0
	case edgeTruth, edgeScore:
		return h.Scored
	}
	return true
}

// edges returns those of a list that the run has.
func (h Header) edges(all []edge) (present []edge) {
	for _, e := range all {
		if h.has(e) {
			present = append(present, e)
		}
	}
	return present
}

// lead is the number of frames by which ingest may run ahead of the brake.
func (h Header) lead() int { return max(2, min(32, leadBudget/h.frameBytes())) }

// brake is the edge that ingest waits for. With trimmed streams the score must
// keep up too, or it would lose its truth.
func (h Header) brake() edge {
	if h.Scored && h.Keep > 0 {
		return edgeScore
	}
	return edgeTracks
}

// keep is the number of messages that an edge holds at the least, or 0 for all.
// It covers the lead, so no stage loses a message that it has yet to read.
func (h Header) keep(e edge) int {
	least := h.lead() + 2
	switch {
	case e == edgeMemory:
		return h.keep(edgeRaw)/checkpointEvery + 2
	case h.Keep == 0:
		return 0
	case e == edgePixels && !h.has(edgeRaw):
		return least
	case e == edgePixels, e == edgeRaw:
		if h.Live {
			least += checkpointEvery + intakeLead
		}
		return max(least, min(h.Keep, keepBudget/h.frameBytes()))
	}
	return max(least, h.Keep)
}

// parts is the most parts that a message on an edge can have.
func (h Header) parts(e edge) int {
	if e == edgeSensor || e == edgeRaw || e == edgePixels {
		return h.frameBytes()/partSize + 2
	}
	return maxParts
}

func (c *Conn) streamConfig(run string, h Header, e edge) jetstream.StreamConfig {
	config := jetstream.StreamConfig{Name: e.stream(run), Subjects: []string{e.subject(run)}, MaxMsgSize: 2 * partSize, Replicas: c.replicas}
	if c.inProcess {
		config.Storage = jetstream.MemoryStorage
	}
	if e == edgeSensor {
		// The backlog, and the end. The server drops the oldest.
		backlog := max(4, min(64, backlogBudget/h.frameBytes()))
		config.MaxMsgs = int64(backlog*(4*h.Rows*h.Columns/partSize+1) + 1)
	}
	return config
}
