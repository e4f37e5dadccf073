// Package sensor reads what has a clock of its own, and may never end: cameras, radars, and captures of radars. It
// imports nothing above read.
package sensor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"faintrack/internal/read/navigation"
	"faintrack/internal/read/radar"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// Sensor gives frames with Unix times, which increase. Only a capture ends, with io.EOF.
type Sensor interface {
	// Next returns a frame for the caller to keep. It has no index.
	Next() (runinfo.Sensed, error)
	// Close must not be called during Next, which ends when the context of Open does.
	Close() error
}

// Options say where a radar is. Each is the text of a flag, or empty.
type Options struct {
	// Place is LATITUDE,LONGITUDE, and Heading the true bearing of the radar's zero.
	Place, Heading string
	// Navigation is an address, a device or a file with NMEA sentences.
	Navigation string
}

// Check finds the mistakes in the options that show without a sensor.
func (o Options) Check() error {
	_, err := o.navigator()
	return err
}

func (o Options) navigator() (*navigation.Navigator, error) {
	number := func(text string) float64 {
		value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil {
			return math.NaN()
		}
		return value
	}
	n := new(navigation.Navigator)
	if latitude, longitude, _ := strings.Cut(o.Place, ","); o.Place != "" {
		n.Place = &model.Pair{number(latitude), number(longitude)}
	}
	if o.Heading != "" {
		n.Heading = new(number(o.Heading))
	}
	switch {
	case n.Place != nil && !(math.Abs(n.Place[0]) <= 90 && math.Abs(n.Place[1]) <= 180):
		return nil, fmt.Errorf("--place is %q, but must be LATITUDE,LONGITUDE in degrees, such as 53.17,5.41", o.Place)
	case n.Heading != nil && !(math.Abs(*n.Heading) <= 360):
		return nil, fmt.Errorf("--heading is %q, but must be in degrees from true north", o.Heading)
	}
	return n, nil
}

var (
	liveAddress = regexp.MustCompile(`^([a-zA-Z][a-zA-Z0-9+]+://|/dev/(video\d|v4l/))`)
	// A password may have any character, so all before the last @ counts as one. So may what follows a host.
	login, query = regexp.MustCompile(`(?s)://.*@`), regexp.MustCompile(`(?is)([?;].*|[/_&](pass|pwd).*)`)
)

// IsLive reports whether some paths are the address or the device of one sensor.
func IsLive(paths []string) bool { return len(paths) == 1 && liveAddress.MatchString(paths[0]) }

// Redact returns an address without its user, its password and its query. It leaves a path as it is.
func Redact(address string) string {
	if !liveAddress.MatchString(address) {
		return address
	}
	if before, _, asks := strings.Cut(address, "?"); asks && !strings.Contains(before, "@") && strings.Count(before, "/") > 2 {
		address = before
	}
	return query.ReplaceAllString(login.ReplaceAllString(address, "://"), "")
}

// IsCapture reports whether some paths are one file of captured packets.
func IsCapture(paths []string) bool {
	if len(paths) != 1 {
		return false
	}
	if info, err := os.Stat(paths[0]); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(paths[0])
	if err != nil {
		return false
	}
	defer file.Close()
	_, err = radar.OpenCapture(file)
	return !errors.Is(err, radar.ErrNoCapture)
}

// Open opens a live address or a capture. At a UDP address it waits to hear whether that has a radar or a camera.
func (o Options) Open(ctx context.Context, address string) (Sensor, error) {
	var from datagrams
	var err error
	switch {
	case !liveAddress.MatchString(address):
		from, err = openCapture(address)
	case strings.HasPrefix(address, "udp://"):
		from, err = listenForRadar(ctx, address)
	}
	switch {
	case err != nil:
		return nil, err
	case from != nil:
		return o.openRadar(ctx, Redact(address), from)
	case o != Options{}:
		return nil, errors.New("--place, --heading and --navigation go with a radar")
	}
	return &camera{ctx: ctx, address: address}, nil
}

func unix(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }
