package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"

	"faintrack/bus/internal/stream"
	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

var waiting = rate.Sometimes{Interval: 30 * time.Second}

// Delegate returns the answer to a task, from a worker or from an earlier time that it was asked.
func Delegate(ctx context.Context, c *stream.Conn, task []byte) (answer []byte, err error) {
	if len(task) == 0 || len(task) > mostParts*wire.PartSize {
		return nil, fmt.Errorf("a task has %d bytes, but must have from 1 to %d", len(task), mostParts*wire.PartSize)
	}
	name := nameOf(task)
	err = c.Retry(ctx, "having a tile summed", func(ctx context.Context) error {
		s, err := open(ctx, c)
		if err != nil {
			return err
		}
		const shortest, longest = 5 * time.Millisecond, 200 * time.Millisecond
		started := time.Now()
		for pause := shortest; ; pause = min(pause*3/2, longest) {
			// The ticket outlasts the wait for the answer, so it is looked at first.
			ticket, ticketErr := get(ctx, s.tickets, "tickets."+name)
			m, err := get(ctx, s.answers, "answers."+name)
			switch err = cmp.Or(ticketErr, err); {
			case err != nil:
			case m != nil && m.Header.Get(headerFailure) != "":
				// It is forgotten, so that a worker that has been mended is asked again.
				return wire.Fatal(errors.Join(fmt.Errorf("a worker refused a tile: %.300s", m.Data), purge(ctx, s.answers, "answers."+name)))
			case m != nil:
				answer = m.Data
				return nil
			case ticket == nil:
				err = submit(ctx, c, s.inlet, name, task)
			case time.Since(started) > 5*stream.Patience:
				waiting.Do(func() {
					slog.Info("waiting for the tiles to be summed; each 'pipeline stage search' on this broker helps")
				})
			}
			if err = cmp.Or(err, parallel.Sleep(ctx, pause)); err != nil {
				return err
			}
		}
	})
	return answer, err
}

// submit stores a task, and then its ticket.
func submit(ctx context.Context, c *stream.Conn, inlet, name string, task []byte) error {
	parts := 0
	for part := range slices.Chunk(task, wire.PartSize) {
		parts++
		if _, err := c.JS.Publish(ctx, fmt.Sprint(inlet, "parts.", name, ".", parts), part); err != nil {
			return err
		}
	}
	_, err := c.JS.PublishMsg(ctx, &nats.Msg{Subject: inlet + "tickets." + name, Header: nats.Header{headerParts: {strconv.Itoa(parts)}}})
	return err
}
