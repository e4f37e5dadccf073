// Package broker is the NATS server that runs inside the program. Of the bus it imports only wire, stream and mirror.
package broker

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strconv"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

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

	// Config is the path of a nats-server configuration file. With it, only Fsync and AllowUnauthenticated count.
	Config string
}

// Broker is a NATS server with JetStream, running in this process.
type Broker struct {
	settings *server.Options
	server   *server.Server
	// logins let the broker itself into each account. A pointer keeps a Broker comparable.
	logins *[]nats.Option
}

// Start returns a broker that is ready for connections.
func Start(options Options) (*Broker, error) {
	settings, err := options.settings()
	if err != nil {
		return nil, err
	}
	if !options.AllowUnauthenticated {
		if address := exposed(settings); address != "" {
			return nil, fmt.Errorf("refusing to listen on %s: %w", address, ErrExposed)
		}
	}
	if settings.JetStreamMaxStore <= 0 {
		// By default the server would stop at a share of what is free now, and room
		// that is made later would go unused.
		settings.JetStreamMaxStore = 1 << 60
	}
	settings.SyncAlways = settings.SyncAlways || options.Fsync

	b := &Broker{settings: settings, logins: new(addOwnUsers(settings))}
	if b.server, err = startServer(settings.Clone()); err != nil {
		return nil, err
	}
	if address, ok := b.server.Addr().(*net.TCPAddr); ok {
		b.settings.Port = address.Port
	}
	return b, nil
}

func (o Options) settings() (*server.Options, error) {
	if o.Config != "" {
		settings, err := server.ProcessConfigFile(o.Config)
		if err != nil {
			return nil, fmt.Errorf("the broker's configuration: %w", err)
		}
		if settings.StoreDir == "" {
			return nil, fmt.Errorf("%s must name a folder, as in jetstream { store_dir: store }", o.Config)
		}
		return settings, nil
	}
	host, portText, err := net.SplitHostPort(o.Listen)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, fmt.Errorf("cannot listen on %q; give HOST:PORT, such as 127.0.0.1:4222", o.Listen)
	}
	settings := &server.Options{
		Host: host, Port: cmp.Or(int(port), server.RANDOM_PORT), Authorization: o.Token, StoreDir: o.Store,
		TLSVerify: o.CA != "", TLSTimeout: stream.RequestTimeout.Seconds(),
	}
	settings.TLSConfig, err = o.tls()
	return settings, err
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
