package wire

import "time"

// Report is what one copy of a stage says about itself.
type Report struct {
	Run   string `msgpack:"run" json:"-"`
	Stage string `msgpack:"stage" json:"-"`
	Host  string `msgpack:"host" json:"host"`
	// Fault is what holds the stage up now, if anything but its input does.
	Fault string `msgpack:"fault" json:"fault,omitempty"`
	// Blocked says that the fault is a message that cannot be used.
	Blocked bool `msgpack:"blocked" json:"blocked,omitempty"`
	// Notice is the latest trouble that the stage has passed over.
	Notice string `msgpack:"notice" json:"notice,omitempty"`
	// GivenUp says that the fault has made this copy stop serving the run.
	GivenUp bool `msgpack:"given_up,omitempty" json:"given_up,omitempty"`

	Counts `msgpack:"-" json:"-"`
}

// Counts measure the work of one copy of a stage. They stay in its process.
type Counts struct {
	// Frames are those on its output, and Steps those that this copy worked out.
	Frames, Steps int
	// Busy is the time that the steps took.
	Busy    time.Duration
	Retries int
	// Skipped counts the frames of a live sensor that were not tracked.
	Skipped int
}

// BrokerStage is the name under which a broker in trouble answers for every run.
const BrokerStage = "broker"

// MirrorStage is that of whatever keeps a hub's copy of a run, and LinkDown its fault when the site does not answer.
const MirrorStage, LinkDown = "mirror", "the link to the site is down; the tracks will catch up when it is back"

// Answer is a report as it is sent, with the one count that others need.
type Answer struct {
	Report  `msgpack:",inline"`
	Skipped int `msgpack:"skipped,omitempty"`
}
