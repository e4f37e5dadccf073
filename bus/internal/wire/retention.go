package wire

import "cmp"

// This file says which edges a run has, and how much each of them holds.

const (
	maxLead       = 32
	leadBudget    = 4 << 20   // bytes of pixels that ingest may be ahead
	backlogBudget = 64 << 20  // bytes of a live sensor's frames that wait for ingest
	keepBudget    = 256 << 20 // bytes of raw frames, and of pixels, that a trimmed run keeps
)

// Cells is the size of a frame on the pixels edge. Ingest may have resampled it.
func (h Header) Cells() int { return h.Config.Sensor(h.Rows, h.Columns).Grid.Cells() }

func (h Header) frameBytes() int { return 4 * max(h.Cells(), h.Rows*h.Columns) }

func (h Header) Has(e Edge) bool {
	switch e {
	case EdgeSensor, EdgeConfirmed:
		return h.Live
	case EdgeRaw:
		return h.Live || h.Recorded || h.Keep == 0
	case EdgeTruth, EdgeScore:
		return h.Scored
	}
	return true
}

// Edges returns those of a list that the run has.
func (h Header) Edges(all []Edge) (present []Edge) {
	for _, e := range all {
		if h.Has(e) {
			present = append(present, e)
		}
	}
	return present
}

// Lead is the number of frames by which ingest may run ahead of the brake.
func (h Header) Lead() int { return max(2, min(maxLead, leadBudget/h.frameBytes())) }

// Brake is the edge that ingest waits for. With trimmed streams the score must
// keep up too, or it would lose its truth.
func (h Header) Brake() Edge {
	if h.Scored && h.Keep > 0 {
		return EdgeScore
	}
	return EdgeTracks
}

// Kept is the number of messages that an edge holds at the least, or 0 for all.
// It covers the lead, so no stage loses a message that it has yet to read.
func (h Header) Kept(e Edge) int {
	least := h.Lead() + 2
	switch {
	case e == EdgeMemory:
		return h.Kept(EdgeRaw)/CheckpointEvery + 2
	case h.Keep == 0, e == EdgeConfirmed, e == EdgeConfig:
		return 0
	case e == EdgePixels && !h.Has(EdgeRaw):
		return least
	case e == EdgePixels, e == EdgeRaw:
		if h.Live {
			least += CheckpointEvery + IntakeLead
		}
		return max(least, min(h.Keep, keepBudget/h.frameBytes()))
	}
	if h.Live { // whose frames may shrink, and its lead grow
		least = maxLead + 2 + RelayLead
	}
	return max(least, h.Keep)
}

// Parts is the most parts that a message on an edge can have.
func (h Header) Parts(e Edge) int {
	if !h.Live && (e == EdgeRaw || e == EdgePixels) { // the frames of a live run may grow
		return h.frameBytes()/PartSize + 2
	}
	return MaxParts
}

// Backlog is the number of a live sensor's parts, and its end, that may wait for ingest.
func (h Header) Backlog() int {
	return max(4, min(64, backlogBudget/h.frameBytes()))*h.SensorParts() + 1
}

// SensorParts is the number of parts of a sensor's frame.
func (h Header) SensorParts() int { return 4*h.Rows*h.Columns/PartSize + 1 }

// CheckpointEvery is the number of frames between copies of ingest's memory.
// Message n on the memory edge is the memory after (n+1)·checkpointEvery frames.
const CheckpointEvery = 16

// IntakeLead is the number of frames by which the raw edge may be ahead of ingest.
const IntakeLead = 2

// RelayLead is about the number of frames by which the tracks may be ahead of their track reports.
const RelayLead = 16

// TrackReports is the number of messages on the confirmed edge, past which the broker drops the oldest. Zero is all.
func (h Header) TrackReports() int {
	if h.KeepTracks == 0 && h.Keep > 0 {
		return 10 * h.Kept(EdgeTracks)
	}
	return h.KeepTracks
}

// Room estimates the bytes with which an edge can just work, and those that it would like.
func (h Header) Room(e Edge) (least, wanted int64) {
	const overhead, someFrames = 512, 10_000
	size, fewest, most := h.Cells()+32<<10, h.Lead()+RelayLead+4, 2*h.Kept(e)+2
	if h.Keep == 0 {
		most = cmp.Or(h.Frames, someFrames) + 2
	}
	switch e {
	case EdgeConfig:
		return 2 * PartSize, 2 * PartSize
	case EdgeSensor:
		size, fewest, most = h.frameBytes(), 4, 66
	case EdgeRaw, EdgePixels:
		size, fewest = h.frameBytes(), fewest+IntakeLead
	case EdgeMemory:
		size, fewest, most = 20*h.Cells()+64<<10, fewest/CheckpointEvery+3, 2*h.Kept(e)+2
	case EdgePrior, EdgePosterior:
		fewest = 8
	case EdgeConfirmed:
		size, most = 2<<10, cmp.Or(h.TrackReports(), 10*someFrames)
	}
	least = max(int64(size+overhead)*int64(fewest), 2*PartSize)
	return least, max(least, int64(size+overhead)*int64(most))
}
