package stream

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"

	"github.com/nats-io/nats.go"

	"faintrack/bus/internal/wire"
)

// Options say how to reach a broker.
type Options struct {
	// URL is that of a NATS server with JetStream, or several with commas between.
	URL string
	// Credentials is the path of a NATS credentials file.
	Credentials           string
	Token, User, Password string
	// CA, Certificate and Key are paths of PEM files. Any of them asks for TLS.
	CA, Certificate, Key string
	// Replicas is the number of servers that hold each run started here. Zero is 1.
	Replicas int
	// Domain is that of the JetStream to use, if it is not the broker's own: a site's, say, from its hub.
	Domain string
}

// Connect does not wait for a broker that is not there yet. It fails if the
// options are unusable, or if the broker is there and refuses them.
func Connect(options Options) (*Conn, error) {
	security, err := options.security()
	if err != nil {
		return nil, err
	}
	c, err := dial(options.URL, options.Domain, security...)
	if absent(err) {
		c, err = dial(options.URL, options.Domain, append(security, nats.RetryOnFailedConnect(true))...)
	}
	if err != nil {
		return nil, err
	}
	c.replicas = options.Replicas
	return c, nil
}

// absent tells a broker that cannot be reached from one that has said no.
func absent(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Op != "remote error" // which is a TLS alert
	}
	timeout, _ := errors.AsType[net.Error](err)
	return errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) || timeout != nil && timeout.Timeout()
}

func (o Options) security() ([]nats.Option, error) {
	for address := range strings.SplitSeq(o.URL, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		// The parser's error would quote the URL, and any password in it. So would
		// the dialler's, if a stray character made the password pass for the host.
		if u, err := url.Parse(address); err != nil || u.Hostname() == "" || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return nil, errors.New("the broker's URL is not like nats://HOST:PORT")
		}
	}
	if o.Domain != "" && wire.CheckName(o.Domain) != nil {
		return nil, fmt.Errorf("%q cannot name a domain; use letters, digits, '-' and '_'", o.Domain)
	}
	if (o.Certificate == "") != (o.Key == "") {
		return nil, errors.New("a TLS certificate and its key must be given together")
	}

	options := []nats.Option{nats.UserInfo(o.User, o.Password), nats.Token(o.Token)}
	if wire.CheckName(o.User) == nil { // so that permissions can keep one user from another's answers
		options = append(options, nats.CustomInboxPrefix("_INBOX."+o.User))
	}
	if o.Credentials != "" {
		options = append(options, nats.UserCredentials(o.Credentials))
	}
	if o.CA != "" {
		options = append(options, nats.RootCAs(o.CA))
	}
	if o.Certificate != "" {
		options = append(options, nats.ClientCert(o.Certificate, o.Key))
	}
	return options, nil
}

var errOffline = errors.New("the broker cannot be reached")

// offline says why the connection is down, if it is.
func (c *Conn) offline() error {
	if c.NATS.IsConnected() {
		return nil
	}
	c.mutex.Lock()
	cause := c.dialError
	c.mutex.Unlock()
	switch {
	case c.NATS.IsClosed():
		return wire.Fatal(fmt.Errorf("the connection to the broker has been closed: %w", cmp.Or(c.NATS.LastError(), cause, nats.ErrConnectionClosed)))
	case cause != nil:
		return fmt.Errorf("%w: %w", errOffline, cause)
	}
	return errOffline
}

// Within connects to a server in this process that others use too.
func Within(server nats.InProcessConnProvider, login nats.Option) (*Conn, error) {
	return dial("", "", nats.InProcessServer(server), login)
}

// Own connects to a server in this process, and calls release when the connection is closed.
// Only a run that is not live can do without checkpoints, and keep its bodies in parcels.
func Own(server nats.InProcessConnProvider, live bool, release func()) (*Conn, error) {
	c, err := dial("", "", nats.InProcessServer(server))
	if err != nil {
		release()
		return nil, err
	}
	c.InProcess, c.InMemory, c.release = !live, true, release
	return c, nil
}
