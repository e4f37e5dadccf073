package stream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/wire"
	"faintrack/internal/numeric/parallel"
)

// The server's error codes that need more than a retry.
const (
	codeAccountFull             jetstream.ErrorCode = 10002
	codeNoPeers                 jetstream.ErrorCode = 10005
	codeServerFull              jetstream.ErrorCode = 10023
	codeTooManyConsumers        jetstream.ErrorCode = 10026
	codeTooManyStreams          jetstream.ErrorCode = 10027
	codeStoreFull               jetstream.ErrorCode = 10047
	codeCreateFailed            jetstream.ErrorCode = 10049
	codeWrongSequence           jetstream.ErrorCode = 10071
	codeNotClustered            jetstream.ErrorCode = 10074
	codeLimitRequired           jetstream.ErrorCode = 10113
	codeLimitTooHigh            jetstream.ErrorCode = 10122
	codeWrongSequenceReplicated jetstream.ErrorCode = 10164
)

// errorCode returns the server's code for an error, or 0.
func errorCode(err error) jetstream.ErrorCode {
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		return refusal.ErrorCode
	}
	return 0
}

// Overtaken reports whether a write was refused because another got in first.
func Overtaken(err error) bool {
	return errorCode(err) == codeWrongSequence || errorCode(err) == codeWrongSequenceReplicated
}

// Retry calls attempt until it succeeds, fails fatally, or ctx ends. At a
// deadline it returns what went wrong last.
func (c *Conn) Retry(ctx context.Context, task string, attempt func(context.Context) error) error {
	return c.retry(ctx, "", task, attempt)
}

// retry takes the mark of the subjects that the attempts use.
func (c *Conn) retry(ctx context.Context, mark, task string, attempt func(context.Context) error) error {
	const shortest, longest = 10 * time.Millisecond, 250 * time.Millisecond
	pause, quietUntil := shortest, time.Now().Add(Patience)
	_, hurried := ctx.Deadline()
	for trouble := errOffline; ; {
		started := time.Now()
		err := c.try(ctx, mark, attempt)
		if err == nil || wire.IsFatal(err) {
			return err
		}
		if time.Since(started) > longest {
			pause = shortest
		}
		if ctx.Err() == nil {
			trouble = err
			PostOf(ctx).retrying(err)
			if !hurried && time.Now().After(quietUntil) {
				if errors.Is(err, ErrNoRun) {
					slog.Info(task)
				} else {
					slog.Warn("still trying", "task", task, "because", err)
				}
				quietUntil = time.Now().Add(5 * Patience)
			}
		}
		switch err := parallel.Sleep(ctx, pause); {
		case errors.Is(err, context.DeadlineExceeded):
			return fmt.Errorf("%s: %w", task, trouble)
		case err != nil:
			return err
		}
		pause = min(2*pause, longest)
	}
}

// try cancels an attempt when the connection drops, so that it waits for no lost reply.
func (c *Conn) try(ctx context.Context, mark string, attempt func(context.Context) error) error {
	link := c.currentLink()
	if err := c.offline(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(link, cancel)()

	err := c.guarded(ctx, &guard{mark: mark}, attempt)
	if errors.Is(err, context.Canceled) && link.Err() != nil {
		return errOffline
	}
	return explain(err)
}

// explain adds the likely cause to the broker's terser errors.
func explain(err error) error {
	switch code := errorCode(err); {
	case wire.IsFatal(err):
	case code == codeAccountFull, code == codeServerFull, code == codeStoreFull:
		return fmt.Errorf("the broker's disk is full, or its storage limit is reached; make room or delete a run: %w", err)
	case code == codeCreateFailed:
		return fmt.Errorf("the broker cannot make a stream; its disk may be full: %w", err)
	case code == codeTooManyConsumers:
		return fmt.Errorf("the account allows no more consumers of a stream; raise its max_consumers, or stop some readers: %w", err)
	case errors.Is(err, nats.ErrMaxPayload):
		return fmt.Errorf("the broker's max_payload must be at least 1 MiB: %w", err)
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount), errors.Is(err, nats.ErrNoResponders):
		return fmt.Errorf("the broker does not offer JetStream; it is starting, lacks -js or the domain, or its disk is full: %w", err)
	}
	return err
}
