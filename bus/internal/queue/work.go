package queue

import (
	"context"
	"errors"
	"log/slog"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"faintrack/bus/internal/stream"
	"faintrack/internal/numeric/parallel"
)

// silence is how long a worker may say nothing of a task before another is given it.
const silence = 4 * time.Second

// Work answers tasks on every core, until ctx ends.
func Work(ctx context.Context, c *stream.Conn, answer func([]byte) ([]byte, error)) error {
	slog.Info("starting", "stage", "search")
	group, ctx := errgroup.WithContext(ctx)
	for range runtime.GOMAXPROCS(0) {
		w := &worker{conn: c, answer: answer}
		group.Go(func() error { return c.Retry(ctx, "taking tiles", w.take) })
	}
	return group.Wait()
}

type worker struct {
	conn   *stream.Conn
	answer func([]byte) ([]byte, error)
	streams
	task []byte
}

func (w *worker) take(ctx context.Context) (err error) {
	if w.streams, err = open(ctx, w.conn); err != nil {
		return err
	}
	tickets, err := w.tickets.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{Durable: "workers", AckWait: silence})
	for err == nil {
		wait, cancel := context.WithTimeout(ctx, stream.Patience)
		var ticket jetstream.Msg
		ticket, err = tickets.Next(jetstream.FetchContext(wait))
		cancel()
		if err == nil {
			err = w.serve(ctx, ticket)
		} else if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
			_, err = tickets.Info(ctx) // it may have been deleted
		}
	}
	return err
}

// serve gives a ticket up once its answer is stored, or if its task is not whole. Whoever still wants that stores it again.
func (w *worker) serve(ctx context.Context, ticket jetstream.Msg) error {
	busy, done := context.WithCancel(ctx)
	defer done()
	go func() {
		for parallel.Sleep(busy, silence/4) == nil {
			_ = ticket.InProgress() // at worst another worker does the task too
		}
	}()
	name := strings.TrimPrefix(ticket.Subject(), prefix+"tickets.")
	parts, _ := strconv.Atoi(ticket.Headers().Get(headerParts)) // without a number it has no parts
	w.task = w.task[:0]
	for part := range min(parts, mostParts) {
		m, err := get(ctx, w.parts, "parts."+name+"."+strconv.Itoa(part+1))
		if err != nil {
			return err
		}
		if m == nil {
			break
		}
		w.task = append(w.task, m.Data...)
	}
	if nameOf(w.task) == name {
		reply := nats.NewMsg(w.inlet + "answers." + name)
		var err error
		if reply.Data, err = w.answer(w.task); err != nil {
			reply.Data, reply.Header[headerFailure] = []byte(err.Error()), []string{"true"}
		}
		if _, err := w.conn.JS.PublishMsg(ctx, reply); err != nil {
			return err
		}
		if err := purge(ctx, w.parts, "parts."+name+".*"); err != nil {
			return err
		}
	}
	confirm, cancel := context.WithTimeout(ctx, stream.RequestTimeout)
	defer cancel()
	return ticket.DoubleAck(confirm)
}
