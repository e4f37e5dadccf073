package sensor

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"faintrack/internal/read/radar"
	"faintrack/internal/text"
)

// datagrams come from a socket or a capture.
type datagrams interface {
	Next() (radar.Datagram, error)
	Close() error
}

type capture struct {
	*radar.Capture
	*os.File
}

func openCapture(path string) (datagrams, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, text.FileError(path, err)
	}
	c, err := radar.OpenCapture(file)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s is a damaged capture: %w", path, err), file.Close())
	}
	return capture{c, file}, nil
}

// Next takes a capture that was cut off for one that ends there.
func (c capture) Next() (radar.Datagram, error) {
	d, err := c.Capture.Next()
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		slog.Warn("the capture is cut short", "file", c.Name())
		return d, io.EOF
	case err != nil && !errors.Is(err, io.EOF):
		return d, fmt.Errorf("%s is a damaged capture: %w", c.Name(), err)
	}
	return d, err
}

// socket only ever reads. It does that on a goroutine of its own, so that each datagram has the time of its arrival.
type socket struct {
	conn *net.UDPConn
	ctx  context.Context
	// held has those that were looked at, and arrived those that were not yet.
	held    []radar.Datagram
	arrived chan radar.Datagram
}

// listen binds udp://HOST:PORT, and joins the host if that is a multicast group. As for ffmpeg, ?localaddr=IP chooses the interface.
func listen(ctx context.Context, address string) (*socket, error) {
	const backlog, buffer = 1 << 12, 8 << 20
	parsed, err := url.Parse(address)
	if err != nil {
		return nil, fmt.Errorf("%s is not like udp://HOST:PORT", Redact(address))
	}
	local, err := net.ResolveUDPAddr("udp", parsed.Host)
	s := &socket{ctx: ctx, arrived: make(chan radar.Datagram, backlog)}
	if err == nil && local.IP.IsMulticast() {
		var through *net.Interface
		if through, err = interfaceWith(parsed.Query().Get("localaddr")); err == nil {
			s.conn, err = net.ListenMulticastUDP("udp", through, local)
		}
	} else if err == nil {
		s.conn, err = net.ListenUDP("udp", local)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot listen at %s: %w", Redact(address), err)
	}
	_ = s.conn.SetReadBuffer(buffer) // the system's own limit will do
	go s.receive()
	return s, nil
}

// interfaceWith returns the one that has an IP address, or nil for the system's choice.
func interfaceWith(ip string) (*net.Interface, error) {
	all, err := net.Interfaces()
	if ip == "" || err != nil {
		return nil, nil
	}
	for _, candidate := range all {
		addresses, _ := candidate.Addrs() // then it is not the one
		if slices.ContainsFunc(addresses, func(a net.Addr) bool { return strings.HasPrefix(a.String(), ip+"/") }) {
			return &candidate, nil
		}
	}
	return nil, errors.New("no interface has the address in localaddr")
}

func (s *socket) receive() {
	defer close(s.arrived)
	for buffer := make([]byte, 1<<16); ; {
		n, sender, err := s.conn.ReadFromUDP(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue
		}
		select {
		case s.arrived <- radar.Datagram{Data: bytes.Clone(buffer[:n]), Time: time.Now(), Flow: sender.IP.String()}:
		default: // its spokes will be missing
		}
	}
}

func (s *socket) Next() (d radar.Datagram, err error) {
	if len(s.held) > 0 {
		d, s.held = s.held[0], s.held[1:]
		return d, nil
	}
	select {
	case d = <-s.arrived:
		return d, nil
	case <-s.ctx.Done():
		return d, s.ctx.Err()
	}
}

func (s *socket) Close() error { return s.conn.Close() }

// listenForRadar returns nil if the address turns out to have video.
func listenForRadar(ctx context.Context, address string) (datagrams, error) {
	s, err := listen(ctx, address)
	if err != nil {
		return nil, err
	}
	slog.Info("listening", "address", Redact(address))
	var early []radar.Datagram
	for foreign := 1; ; foreign++ {
		d, err := s.Next()
		early = append(early[max(0, len(early)-100):], d) // some may have the platform's place
		if _, valid := radar.Decode(d.Data); valid {
			s.held = early
			return s, nil
		}
		if err != nil || isVideo(d.Data) {
			return nil, errors.Join(err, s.Close())
		}
		if foreign%1000 == 100 {
			slog.Warn("datagrams arrive, but they are neither a radar's nor video", "address", Redact(address), "count", foreign)
		}
	}
}

// isVideo knows the packets of a transport stream, and the start of a frame of H.264, H.265 or JPEG.
func isVideo(data []byte) bool {
	const sync, packet = 0x47, 188
	if len(data) > 2*packet && data[0] == sync && data[packet] == sync && data[2*packet] == sync {
		return true
	}
	return len(data) > packet && (bytes.HasPrefix(data, []byte{0, 0, 0, 1}) && data[4] != 0 || bytes.HasPrefix(data, []byte{0xff, 0xd8, 0xff}))
}
