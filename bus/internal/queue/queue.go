// Package queue shares the tiles of searches among workers. Of the bus it imports only wire and stream.
//
// A task is named by the SHA-256 of its bytes. They go on one stream in parts, a ticket with the name goes on a work
// queue, and the answer goes on a third stream. Each subject holds one message, so any step can be done again.
package queue

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"faintrack/bus/internal/stream"
)

// No run's name begins with an underscore.
const prefix, streamPrefix = "tbd._search.", "tbd__search_"

const (
	headerParts, headerFailure = "Tbd-Parts", "Tbd-Failure"
	// mostParts bounds a task at 256 MiB.
	mostParts = 512
	// An abandoned task stays for taskLife, and an answer for answerLife or until answerBytes of newer ones have come.
	taskLife, answerLife, answerBytes = time.Hour, 7 * 24 * time.Hour, 1 << 30
)

func nameOf(task []byte) string {
	sum := sha256.Sum256(task)
	return hex.EncodeToString(sum[:])
}

// streams are those of the queue.
type streams struct {
	parts, tickets, answers jetstream.Stream
	// inlet begins the subjects to publish to. Subjects cross the links between sites, so each domain has its own.
	inlet string
}

// open makes the streams, unless they are there.
func open(ctx context.Context, c *stream.Conn) (s streams, err error) {
	const least, wanted = 16 << 20, 512 << 20
	all := []struct {
		stream.Need
		js *jetstream.Stream
	}{
		{stream.Need{Config: jetstream.StreamConfig{Name: "parts", MaxAge: taskLife, Discard: jetstream.DiscardNew}, Least: 4 * least, Wanted: wanted}, &s.parts},
		{stream.Need{Config: jetstream.StreamConfig{Name: "tickets", MaxAge: taskLife, Retention: jetstream.WorkQueuePolicy}, Least: least / 16, Wanted: least}, &s.tickets},
		{stream.Need{Config: jetstream.StreamConfig{Name: "answers", MaxAge: answerLife, MaxBytes: answerBytes}, Least: least, Wanted: answerBytes}, &s.answers},
	}
	s.inlet = prefix
	if domain := c.Domain(ctx); domain != "" {
		s.inlet += "in." + domain + "."
	}
	for _, one := range all {
		config, subjects := &one.Config, one.Config.Name+".>"
		config.Name, config.Subjects, config.MaxMsgsPerSubject = streamPrefix+config.Name, []string{prefix + subjects}, 1
		if s.inlet != prefix { // the workers of the second release know only the plain subjects
			config.Subjects = append(config.Subjects, s.inlet+subjects)
			config.SubjectTransform = &jetstream.SubjectTransformConfig{Source: s.inlet + subjects, Destination: prefix + subjects}
		}
		if *one.js, err = c.JS.Stream(ctx, config.Name); errors.Is(err, jetstream.ErrStreamNotFound) {
			if err = c.Provide(ctx, one.Need); err == nil {
				*one.js, err = c.JS.Stream(ctx, config.Name)
			}
		}
		if err == nil && len((*one.js).CachedInfo().Config.Subjects) < len(config.Subjects) {
			config.MaxBytes = (*one.js).CachedInfo().Config.MaxBytes
			*one.js, err = c.JS.UpdateStream(ctx, *config)
		}
		if err != nil {
			return s, err
		}
	}
	return s, nil
}

// get returns the message on a subject, or nil if there is none.
func get(ctx context.Context, s jetstream.Stream, subject string) (*jetstream.RawStreamMsg, error) {
	m, err := s.GetLastMsgForSubject(ctx, prefix+subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return m, err
}

func purge(ctx context.Context, s jetstream.Stream, subject string) error {
	return s.Purge(ctx, jetstream.WithPurgeSubject(prefix+subject))
}
