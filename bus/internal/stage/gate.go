package stage

import (
	"errors"
	"fmt"
	"math"
	"time"

	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/limits"
)

// One frame cannot show whether it is wrong or the sensor has changed. So the gate holds an odd frame until the
// next ones tell.

const (
	// A step in time of more than oddSteps usual ones is odd, and no track crosses one of more than wildSteps.
	oddSteps, wildSteps = 1.7, 1000
	// restartFrames in a row show that the clock has been set back.
	restartFrames = 3
)

// arrival is a whole message from the sensor: a frame, its end, or junk.
type arrival struct {
	wire.Raw
	parts int
	end   bool
	junk  error
}

func (a arrival) isFrame() bool { return !a.end && a.junk == nil }

// gate decides which of a sensor's frames are tracked, and where an epoch begins.
type gate struct {
	rows, columns int
	sensing       wire.Sensing
	last          wire.Raw // the latest frame that was let in; it has no time before the first
	// broken says why the next frame begins an epoch, whatever its time.
	broken string
	// doubted is an odd frame that was refused only because no other came in time.
	doubted *arrival
	// ended says that the sensor has sent its end since the last frame.
	ended bool
	// pace is the time between the arrivals of the last two frames.
	pace time.Duration
}

// ruling is on the oldest frame that waits. The zero value lets it in.
type ruling struct {
	wait, resize bool
	refusal      error
	begins       string
}

// patience is how long an odd frame waits for another.
func (g *gate) patience() time.Duration { return time.Second + min(2*g.pace, 30*time.Second) }

// rule looks at a frame and those behind it. The sensor has sent some frames before it that were not tracked.
// If it is late, no more will come in time.
func (g *gate) rule(a arrival, behind []arrival, skipped int, late bool) ruling {
	seconded := g.doubted != nil && g.doubted.Rows == a.Rows && g.doubted.Columns == a.Columns && *g.doubted.Time < *a.Time
	doubt := func(format string, args ...any) ruling {
		if !late {
			return ruling{wait: true}
		}
		g.doubted = &arrival{Raw: wire.Raw{Time: a.Time, Rows: a.Rows, Columns: a.Columns}}
		return ruling{refusal: fmt.Errorf(format, args...)}
	}

	if a.Sensing != g.sensing && a.Sensing != (wire.Sensing{}) { // which no glitch would state
		return ruling{resize: true}
	}
	if a.Rows != g.rows || a.Columns != g.columns {
		const size = "it is %dx%d, and the run's frames are %dx%d"
		switch {
		case seconded || len(behind) > 0 && behind[0].Rows == a.Rows && behind[0].Columns == a.Columns:
			return ruling{resize: true}
		case len(behind) > 0:
			return ruling{refusal: fmt.Errorf(size, a.Columns, a.Rows, g.columns, g.rows)}
		}
		return doubt(size, a.Columns, a.Rows, g.columns, g.rows)
	}
	if g.last.Time == nil || g.broken != "" {
		return ruling{begins: g.broken}
	}

	now, before := *a.Time, *g.last.Time
	if now <= before {
		const early = "its time, %g, is not after %g"
		restart := ruling{begins: fmt.Sprintf("the sensor's clock went back from %g to %g", before, now)}
		run, restarted := 1, g.ended || a.Number == 0 && g.last.Number > 0
		for latest := now; run <= len(behind) && latest < *behind[run-1].Time && *behind[run-1].Time <= before; run++ {
			latest = *behind[run-1].Time
		}
		switch {
		case g.ended, now < before && (seconded || run >= restartFrames || run > 1 && (restarted || late)):
			return restart
		case now == before, run <= len(behind):
			return ruling{refusal: fmt.Errorf(early, now, before)}
		}
		return doubt(early, now, before)
	}

	const ahead = "its time, %g, is far ahead of %g"
	steps := (now - before) / (g.last.Step * float64(1+skipped))
	wild := steps > wildSteps
	switch {
	case g.last.Step == 0 || steps <= oddSteps:
		return ruling{}
	case len(behind) > 0 && *behind[0].Time < now && (wild || *behind[0].Time > before):
		return ruling{refusal: fmt.Errorf(ahead, now, before)}
	case wild && (len(behind) > 0 || g.ended || seconded && *g.doubted.Time > before):
		return ruling{begins: fmt.Sprintf("the sensor's clock leapt from %g to %g", before, now)}
	case wild:
		return doubt(ahead, now, before)
	}
	return ruling{wait: len(behind) == 0 && !late}
}

// admit gives a frame its place after the last.
func (g *gate) admit(a arrival, begins string, skipped, revision int) wire.Raw {
	raw, last := a.Raw, g.last
	raw.Rows, raw.Columns, raw.Step, raw.Sensing = 0, 0, 0, wire.Sensing{}
	raw.Platform = wire.ToPlatform(wire.PlatformOf(raw.Platform).After(wire.PlatformOf(last.Platform)))
	raw.Live = wire.Live{Epoch: last.Epoch, Begins: begins, Revision: revision, Revised: last.Time != nil && revision != last.Revision, Skipped: last.Skipped + skipped}
	if begins != "" {
		raw.Epoch++
	} else if last.Time != nil {
		// The usual step follows the longest of late, but one pause cannot raise it far.
		if raw.Step = (*raw.Time - *last.Time) / float64(1+skipped); last.Step > 0 {
			raw.Step = max(0.9*last.Step, min(raw.Step, 2*last.Step))
		}
	}
	if last.Stored > 0 {
		g.pace = time.Duration(max(0, raw.Stored-last.Stored))
	}
	g.last, g.broken, g.doubted, g.ended = raw, "", nil, false
	g.last.Pixels = nil
	return raw
}

// measure gives a frame the size that it states. One that states none has the run's, or else the run's shape.
func (g *gate) measure(raw *wire.Raw) error {
	cells := len(raw.Pixels) / 4
	if raw.Rows == 0 && raw.Columns == 0 {
		scale := math.Sqrt(float64(cells) / float64(g.rows*g.columns))
		raw.Rows, raw.Columns = int(math.Round(scale*float64(g.rows))), int(math.Round(scale*float64(g.columns)))
		if cells == 0 || 4*raw.Rows*raw.Columns != len(raw.Pixels) || raw.Rows*g.columns != raw.Columns*g.rows {
			return fmt.Errorf("it has %d bytes of pixels, where the run's frames take %d; a frame of a new size must state its rows and columns", len(raw.Pixels), 4*g.rows*g.columns)
		}
	}
	if err := limits.CheckSize("it", raw.Rows, raw.Columns); err != nil {
		return err
	}
	if 4*raw.Rows*raw.Columns != len(raw.Pixels) {
		return errors.New("its rows and columns do not fit its pixels")
	}
	return nil
}
