// Package broker is the NATS server that runs inside the program. Of the bus it imports only wire and stream.
package broker

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strconv"

	"github.com/nats-io/nats-server/v2/server"

	"faintrack/bus/internal/stream"
)

// ErrExposed means that a broker would take anybody's connection from the network.
var ErrExposed = errors.New("anyone who can reach this address could read and change every run")

// Options configure a Broker.
type Options struct {
	// Listen is HOST:PORT. Port 0 takes any free one.
	Listen string
	// Store is the folder that holds the streams.
	Store string
	// Fsync puts each message on the disk before it is acknowledged. Without it a
	// message survives a killed broker, but the last two minutes may not survive a
	// power cut.
	Fsync bool

	// Token, if set, is asked of every client.
	Token string
	// Certificate and Key are paths of PEM files that turn on TLS. With a CA as
	// well, every client needs a certificate that it has signed.
	Certificate, Key, CA string
	// AllowUnauthenticated permits an address beyond loopback with no Token or CA.
	AllowUnauthenticated bool
}

// Broker is a NATS server with JetStream, running in this process.
type Broker struct {
	settings *server.Options
	server   *server.Server
}

// Start returns a broker that is ready for connections.
func Start(options Options) (*Broker, error) {
	host, portText, err := net.SplitHostPort(options.Listen)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, fmt.Errorf("cannot listen on %q; give HOST:PORT, such as 127.0.0.1:4222", options.Listen)
	}
	local := host == "localhost" || net.ParseIP(host).IsLoopback()
	if !local && options.Token == "" && options.CA == "" && !options.AllowUnauthenticated {
		return nil, fmt.Errorf("refusing to listen on %s: %w", options.Listen, ErrExposed)
	}

	b := &Broker{settings: &server.Options{
		Host: host, Port: int(port), Authorization: options.Token, StoreDir: options.Store, SyncAlways: options.Fsync,
		// By default the server would stop at a share of what is free now, and room
		// that is made later would go unused.
		JetStreamMaxStore: 1 << 60,
	}}
	if port == 0 {
		b.settings.Port = server.RANDOM_PORT
	}
	if b.settings.TLSConfig, err = options.tls(); err != nil {
		return nil, err
	}
	b.settings.TLSVerify, b.settings.TLSTimeout = options.CA != "", stream.RequestTimeout.Seconds()
	if b.server, err = startServer(b.settings.Clone()); err != nil {
		return nil, err
	}
	if address, ok := b.server.Addr().(*net.TCPAddr); ok {
		b.settings.Port = address.Port
	}
	return b, nil
}

func (o Options) tls() (*tls.Config, error) {
	switch {
	case o.Certificate+o.Key+o.CA == "":
		return nil, nil
	case o.Certificate == "" || o.Key == "":
		return nil, errors.New("TLS needs both the broker's certificate and its key")
	}
	return server.GenTLSConfig(&server.TLSConfigOpts{CertFile: o.Certificate, KeyFile: o.Key, CaFile: o.CA, Verify: o.CA != ""})
}

// URL returns the address that clients connect to.
func (b *Broker) URL() string { return b.server.ClientURL() }

// Close stops the broker.
func (b *Broker) Close() { stopServer(b.server) }
