//go:build unix

package e2e

import (
	"context"
	"net"
	"sync"
	"testing"
	"time"
)

// link carries connections to an address with a delay each way, and can be cut.
type link struct {
	address string

	mutex sync.Mutex
	up    context.Context
	drop  context.CancelFunc
}

func newLink(t testing.TB, to string, delay time.Duration) *link {
	l := &link{address: freeAddress()}
	l.mend()
	listener := must(net.Listen("tcp", l.address))
	t.Cleanup(func() {
		check(listener.Close())
		l.cut()
	})
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			l.mutex.Lock()
			up := l.up
			l.mutex.Unlock()
			far, err := new(net.Dialer).DialContext(up, "tcp", to)
			if err != nil {
				_ = near.Close()
				continue
			}
			context.AfterFunc(up, func() { _, _ = near.Close(), far.Close() })
			go carry(near, far, delay)
			go carry(far, near, delay)
		}
	}()
	return l
}

func (l *link) cut() { l.drop() }

func (l *link) mend() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.up == nil || l.up.Err() != nil {
		l.up, l.drop = context.WithCancel(context.Background())
	}
}

func carry(from, to net.Conn, delay time.Duration) {
	type packet struct {
		due  time.Time
		data []byte
	}
	packets := make(chan packet, 1024)
	go func() {
		defer to.Close()
		for p := range packets {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data) // the reader fails too
		}
	}()
	defer close(packets)
	for buffer := make([]byte, 1<<18); ; {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		packets <- packet{time.Now().Add(delay), append([]byte(nil), buffer[:n]...)}
	}
}
