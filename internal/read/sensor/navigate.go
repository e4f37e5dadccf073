package sensor

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"faintrack/internal/numeric/parallel"
	"faintrack/internal/read/navigation"
	"faintrack/internal/text"
)

// navigate gives a navigator the sentences of a log or, until ctx ends, those of an address or a serial device.
func navigate(ctx context.Context, source string, n *navigation.Navigator) error {
	switch info, err := os.Stat(source); {
	case strings.HasPrefix(source, "udp://"):
		s, err := listen(ctx, source)
		if err != nil {
			return err
		}
		go func() {
			defer s.Close()
			for d, err := s.Next(); err == nil; d, err = s.Next() {
				n.Hear(string(d.Data), unix(d.Time))
			}
		}()
	case strings.HasPrefix(source, "tcp://"):
		host := strings.TrimSuffix(strings.TrimPrefix(Redact(source), "tcp://"), "/")
		go follow(ctx, n, func() (io.ReadCloser, error) { return new(net.Dialer).DialContext(ctx, "tcp", host) })
	case err != nil:
		return text.FileError(Redact(source), err)
	case !info.Mode().IsRegular():
		go follow(ctx, n, func() (io.ReadCloser, error) { return os.Open(source) })
	default:
		content, err := text.ReadFile(source, 1<<30)
		if err == nil && !n.Hear(content, navigation.Logged) {
			err = fmt.Errorf("%s has no NMEA 0183 sentences", source)
		}
		return err
	}
	return nil
}

// follow opens a stream of sentences again whenever it ends or falls silent.
func follow(ctx context.Context, n *navigation.Navigator, open func() (io.ReadCloser, error)) {
	for complaints := (&rate.Sometimes{Interval: time.Minute}); ctx.Err() == nil; _ = parallel.Sleep(ctx, time.Second) {
		in, err := open()
		if err != nil {
			complaints.Do(func() { slog.Warn("--navigation cannot be read, and is tried again", "because", err) })
			continue
		}
		shut := func() { _ = in.Close() } // it is only read
		stop, watchdog := context.AfterFunc(ctx, shut), time.AfterFunc(silence, shut)
		lines := bufio.NewScanner(in)
		for lines.Split(navigation.ScanLines); lines.Scan(); watchdog.Reset(silence) {
			n.Hear(lines.Text(), unix(time.Now()))
		}
		stop()
		watchdog.Stop()
		shut()
	}
}
