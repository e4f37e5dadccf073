package stream

import (
	"context"

	"faintrack/bus/internal/wire"
)

// Cursor reads any frames of one edge, and is fastest in order.
type Cursor struct {
	Run  *Run
	Edge wire.Edge

	reader *Reader // nil at rest
	next   int
}

// Read is Reader.Read.
func (c *Cursor) Read(ctx context.Context, frame int) (_ wire.Message, err error) {
	if c.reader == nil || frame != c.next {
		c.Rest()
		if c.reader, err = c.Run.OpenReader(ctx, c.Edge, frame, WithBodies); err != nil {
			return wire.Message{}, err
		}
	}
	c.next = frame + 1
	return c.reader.Read(ctx, frame)
}

// Rest lets go of whatever depends on the connection.
func (c *Cursor) Rest() {
	if c.reader != nil {
		c.reader.Close()
		c.reader = nil
	}
}
