package nmea

import (
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"
)

const (
	// A plotter is dropped when it is so many frames behind, so that it holds nothing up.
	backlog     = 256
	maxPlotters = 64
)

// Server sends sentences to whoever connects over TCP.
type Server struct {
	listener net.Listener
	group    sync.WaitGroup

	mutex    sync.Mutex
	plotters map[chan []byte]bool // nil once it is closed
}

// Listen starts a server.
func Listen(address string) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("serving NMEA: %w", err)
	}
	if tcp, ok := listener.Addr().(*net.TCPAddr); ok && !tcp.IP.IsLoopback() {
		slog.Warn("NMEA has no password, and is open to the network", "address", tcp)
	}
	slog.Info("serving NMEA", "address", listener.Addr())
	s := &Server{listener: listener, plotters: map[chan []byte]bool{}}
	s.group.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			s.group.Go(func() { s.feed(conn) })
		}
	})
	return s, nil
}

func (s *Server) feed(conn net.Conn) {
	defer conn.Close()
	queue := make(chan []byte, backlog)
	s.mutex.Lock()
	welcome := s.plotters != nil && len(s.plotters) < maxPlotters
	if welcome {
		s.plotters[queue] = true
	}
	s.mutex.Unlock()
	if !welcome {
		return
	}
	for sentences := range queue {
		_ = conn.SetWriteDeadline(time.Now().Add(2 * time.Second)) // the write would fail too
		if _, err := conn.Write(sentences); err != nil {
			break
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.plotters, queue)
}

// Send does not wait.
func (s *Server) Send(sentences []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for queue := range s.plotters {
		select {
		case queue <- sentences:
		default:
			close(queue)
			delete(s.plotters, queue)
		}
	}
}

// Close sends what waits, and hangs up.
func (s *Server) Close() {
	_ = s.listener.Close() // it is closed only here
	s.mutex.Lock()
	for queue := range s.plotters {
		close(queue)
	}
	s.plotters = nil
	s.mutex.Unlock()
	s.group.Wait()
}
