package stream

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"faintrack/bus/internal/wire"
)

// A broker does not answer a request that its user may not make. It complains apart from it, and
// names the subject. This file brings the complaint to whoever is waiting.

const remedy = "give it the permissions of its role, which docs/security.md lists"

type refusals struct {
	guards []*guard
	// forbidden has the marks of the optional requests that have been refused.
	forbidden []string
}

// guard stops some work when a subject that has its mark is refused.
type guard struct {
	mark     string
	optional bool
	stop     context.CancelCauseFunc
}

type refusedError struct{ error }

var refusedSubject = regexp.MustCompile(`(Publish|Subscription) to "([^"]*)"`)

// marked reports whether a subject has a mark. That of a run, which ends in "_", stands for all its streams and edges.
func marked(subject, mark string) bool {
	if run, ofRun := strings.CutSuffix(mark, "_"); ofRun {
		return slices.ContainsFunc(wire.AllEdges, func(e wire.Edge) bool { return subject == e.Subject(run) || marked(subject, e.Stream(run)) })
	}
	return mark == "" || strings.Contains("."+subject+".", "."+mark+".")
}

func (c *Conn) complain(_ *nats.Conn, _ *nats.Subscription, err error) {
	match := refusedSubject.FindStringSubmatch(err.Error())
	if !errors.Is(err, nats.ErrPermissionViolation) || match == nil {
		slog.Warn("broker error", "error", err)
		return
	}
	subject, verb := match[2], map[string]string{"Publish": "publish", "Subscription": "subscribe"}[match[1]]
	refusal := refusedError{fmt.Errorf("the broker does not let this user %s to %s; %s", verb, subject, remedy)}

	c.mutex.Lock()
	defer c.mutex.Unlock()
	r := &c.refusals
	for _, g := range r.guards {
		if g.optional && marked(subject, g.mark) {
			r.forbidden = append(r.forbidden, g.mark)
			g.stop(refusal)
		}
	}
	if strings.HasSuffix(subject, ".status") || slices.ContainsFunc(r.forbidden, func(mark string) bool { return marked(subject, mark) }) {
		return
	}
	for _, g := range r.guards {
		if !g.optional && marked(subject, g.mark) {
			// Work that had nothing to do with it is soon done.
			time.AfterFunc(Patience/4, func() { g.stop(refusal) })
		}
	}
}

// guarded does some work, and returns a refusedError if the broker forbids a part of it.
func (c *Conn) guarded(ctx context.Context, g *guard, work func(context.Context) error) error {
	ctx, g.stop = context.WithCancelCause(ctx)
	defer g.stop(nil)
	c.mutex.Lock()
	c.refusals.guards = append(c.refusals.guards, g)
	c.mutex.Unlock()
	defer func() {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.refusals.guards = slices.DeleteFunc(c.refusals.guards, func(other *guard) bool { return other == g })
	}()
	err := work(ctx)
	if refusal, refused := errors.AsType[refusedError](context.Cause(ctx)); refused && err != nil {
		return wire.Fatal(refusal)
	}
	return err
}

// Optional does work that the user need not be allowed, on subjects that have a mark among their words.
func (c *Conn) Optional(ctx context.Context, mark string, work func(context.Context) error) (allowed bool, err error) {
	forbidden := func() bool {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		return slices.Contains(c.refusals.forbidden, mark)
	}
	if !forbidden() {
		err = c.guarded(ctx, &guard{mark: mark, optional: true}, work)
	}
	if forbidden() {
		return false, nil
	}
	return true, err
}
