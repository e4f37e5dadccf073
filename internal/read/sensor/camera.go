package sensor

import (
	"context"
	"log/slog"
	"math"
	"net/url"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"faintrack/internal/numeric/parallel"
	"faintrack/internal/read/frames/video"
	"faintrack/internal/runinfo"
)

// silence is how long a camera may send no frame before it is opened again.
const silence = 15 * time.Second

// camera is a stream that is opened again for ever.
type camera struct {
	ctx     context.Context
	address string
	stream  *video.Stream
	stop    context.CancelFunc
	down    *rate.Sometimes // nil while frames come
	pace    Pace
	// The last frame had a stamp, was given a time, and arrived at another.
	stamp, time, arrived float64
}

func (c *camera) Next() (runinfo.Sensed, error) {
	for c.ctx.Err() == nil {
		if c.stream == nil {
			ctx, stop := context.WithCancel(c.ctx)
			stream, err := video.OpenStream(ctx, c.address)
			if err != nil {
				stop()
				return runinfo.Sensed{}, err
			}
			c.stream, c.stop, c.stamp = stream, stop, math.NaN()
		}
		watchdog := time.AfterFunc(silence+time.Duration(3*c.pace.period*float64(time.Second)), c.stop)
		picture, err := c.stream.Next()
		if watchdog.Stop(); err == nil {
			return c.place(picture), nil
		}
		_ = c.Close()
		if c.down == nil {
			c.down = &rate.Sometimes{Interval: time.Minute}
		}
		if parallel.Sleep(c.ctx, 500*time.Millisecond) == nil {
			c.down.Do(func() {
				slog.Warn("the camera gives no frames, and is tried again", "address", Redact(c.address), "because", hide(err.Error(), c.address))
			})
		}
	}
	return runinfo.Sensed{}, c.ctx.Err()
}

// place puts a picture on the wall clock. The steps are the stream's own, unless it has none or they make no sense.
func (c *camera) place(picture video.Picture) (frame runinfo.Sensed) {
	// A camera's clock drifts, so each step is changed by up to slew of itself towards the wall clock.
	const slew, leap = 1e-3, 5
	if c.down != nil {
		slog.Info("the camera gives frames", "address", Redact(c.address))
		c.down = nil
	}
	now, step := unix(time.Now()), picture.Stamp-c.stamp
	switch {
	case c.time == 0:
		c.time, step = now, picture.Interval
	case step > 0 && step < now-c.arrived+leap:
		c.time += step + max(-slew*step, min(now-c.time-step, slew*step))
	default:
		step = max(now-c.time, c.pace.period/2, 1e-3)
		c.time += step
	}
	c.stamp, c.arrived = picture.Stamp, now
	frame.Time, frame.Pixels, frame.Rows, frame.Columns = c.time, picture.Pixels, picture.Rows, picture.Columns
	if step < 3600 {
		frame.Sensing.Period = c.pace.Add(step)
	}
	return frame
}

// hide takes out of ffmpeg's text all of an address that Redact would, however it is spelt.
func hide(text, address string) string {
	text = strings.ReplaceAll(text, address, Redact(address))
	plain, _ := url.PathUnescape(address) // then it has only one spelling
	for part := range strings.FieldsFuncSeq(address+"/"+plain, func(r rune) bool { return strings.ContainsRune(":/@?&=;#_", r) }) {
		if !strings.Contains(Redact(address), part) {
			text = strings.ReplaceAll(text, part, "…")
		}
	}
	return text
}

func (c *camera) Close() error {
	if c.stream != nil {
		c.stop()
		c.stream.Close()
		c.stream = nil
	}
	return nil
}
