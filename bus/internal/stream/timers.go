package stream

import (
	"os"
	"time"
)

var (
	// Patience is how long trouble lasts before it is looked into, or logged. FAINTRACK_PATIENCE sets it, and with
	// it the times below.
	Patience = patience()
	// Grace is how long an ingest waits for a sensor that has ended to come back. Others wait a little longer.
	Grace = Patience * 5 / 2
	// StallAfter is how long an edge may go without a message before it counts as stalled.
	StallAfter = Patience * 5 / 2
	// Glance is the pause between looks at a run that has ended.
	Glance = Patience / 8
)

func patience() time.Duration {
	if set, err := time.ParseDuration(os.Getenv("FAINTRACK_PATIENCE")); err == nil && set >= 100*time.Millisecond {
		return set
	}
	return 2 * time.Second
}
