package sensor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"golang.org/x/time/rate"

	"faintrack/internal/read/navigation"
	"faintrack/internal/read/radar"
	"faintrack/internal/runinfo"
)

// receiver is the first radar that is heard among some datagrams.
type receiver struct {
	name      string
	from      datagrams
	navigator *navigation.Navigator
	stop      func()
	antenna   radar.Antenna
	ready     []*radar.Rotation
	// The radar is known by its flow and its number. Another takes its place when it has been silent since some time.
	flow   string
	number int
	heard  time.Time

	pace             Pace
	time             float64
	mapped           bool
	passed           int
	counting, doubts rate.Sometimes
}

func (o Options) openRadar(ctx context.Context, name string, from datagrams) (Sensor, error) {
	navigator, err := o.navigator()
	ctx, stop := context.WithCancel(ctx)
	if err == nil && o.Navigation != "" {
		err = navigate(ctx, o.Navigation, navigator)
	}
	r := &receiver{name: name, from: from, navigator: navigator, stop: stop, mapped: o.Place+o.Navigation != ""}
	r.counting.Interval, r.doubts.Interval = time.Minute, time.Minute
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *receiver) Next() (runinfo.Sensed, error) {
	for len(r.ready) == 0 {
		d, err := r.from.Next()
		if errors.Is(err, io.EOF) {
			r.add(r.antenna.Flush())
		}
		switch {
		case err == nil:
			r.take(d)
		case len(r.ready) > 0:
		case errors.Is(err, io.EOF) && r.time == 0:
			return runinfo.Sensed{}, fmt.Errorf("%s has no whole rotation of Navico spokes or of ASTERIX category 240, among %d other datagrams", r.name, r.passed)
		default:
			return runinfo.Sensed{}, err
		}
	}
	rotation := r.ready[0]
	r.ready = r.ready[1:]
	return r.frame(rotation), nil
}

func (r *receiver) add(rotation *radar.Rotation) {
	if rotation != nil {
		r.ready = append(r.ready, rotation)
	}
}

func (r *receiver) take(d radar.Datagram) {
	const handOver = 10 * time.Second
	spokes, valid := radar.Decode(d.Data)
	if len(spokes) > 0 && d.Time.Sub(r.heard).Abs() > handOver {
		r.flow, r.number = d.Flow, spokes[0].Radar
	}
	for _, s := range spokes {
		if valid = d.Flow == r.flow && s.Radar == r.number; valid {
			r.heard = d.Time
			r.add(r.antenna.Add(s, unix(d.Time)))
		}
	}
	if !valid && !r.navigator.Hear(string(d.Data), unix(d.Time)) {
		r.passed++
		if _, live := r.from.(*socket); live {
			r.counting.Do(r.count)
		}
	}
}

func (r *receiver) count() {
	slog.Info("passed over datagrams that are short, garbled or not this radar's", "from", r.name, "count", r.passed)
}

func (r *receiver) frame(rotation *radar.Rotation) (frame runinfo.Sensed) {
	const shortest = 1e-3 // seconds
	period := r.pace.Add(max(shortest, min(rotation.Period, 3600)))
	if rotation.Time <= r.time && rotation.Time > r.time-period { // its datagrams came in a burst
		rotation.Time = r.time + shortest
	}
	frame.Time, frame.Pixels, frame.Rows, frame.Columns = rotation.Time, rotation.Pixels, rotation.Rows, rotation.Columns
	frame.Platform = r.navigator.During(rotation.Heard, period, rotation.Compass)
	r.time, r.mapped = frame.Time, r.mapped || frame.Platform.Located
	frame.Sensing = runinfo.Sensing{Period: period, Bin: rotation.Bin, Mapped: r.mapped}
	switch p := frame.Platform; {
	case r.mapped && (!p.Located || !p.Oriented):
		r.doubts.Do(func() {
			slog.Warn("the tracks are not on the map", "has_a_place", p.Located, "has_a_heading", p.Oriented)
		})
	case r.mapped && rotation.Compass.Magnetic && !r.navigator.KnowsNorth():
		r.doubts.Do(func() {
			slog.Warn("the radar's heading is magnetic, and is taken for true; give --heading or --navigation")
		})
	}
	return frame
}

func (r *receiver) Close() error {
	if r.stop(); r.passed > 0 {
		r.count()
	}
	return r.from.Close()
}
