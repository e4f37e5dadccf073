package wire

import (
	"bytes"
	"cmp"
	"fmt"
	"math"

	"faintrack/internal/numeric/spare"
	"faintrack/model"
)

// This file is the wire format of each edge's body. Readers ignore keys and
// columns that they do not know, so both can be added within a version.

const huge = math.MaxFloat64

var proposalLayout = layout[model.Proposal]{
	element("x", func(p *model.Proposal) *float64 { return &p.Position[0] }),
	element("y", func(p *model.Proposal) *float64 { return &p.Position[1] }),
	number("strength", -huge, huge, func(p *model.Proposal) *float64 { return &p.Strength }),
	flag("tentative", func(p *model.Proposal) *bool { return &p.Tentative }),
}

var targetLayout = layout[model.Target]{
	element("x", func(t *model.Target) *float64 { return &t.Position[0] }),
	element("y", func(t *model.Target) *float64 { return &t.Position[1] }),
	whole("id", func(t *model.Target) *int { return &t.ID }),
}

// Decoded reads the body of a message, and names the message if that fails.
func Decoded[T any](m Message, decode func(Message) (T, error)) (T, error) {
	value, err := decode(m)
	if err != nil {
		return value, Malformed(m.Subject, m.Sequence, err)
	}
	return value, nil
}

type wireBelief struct {
	Frame        *wireInfo `msgpack:"frame"`
	Components   table     `msgpack:"components"`
	Hypotheses   table     `msgpack:"hypotheses,omitempty"`
	Clutter      float64   `msgpack:"clutter"`
	LastID       int       `msgpack:"last_id"`
	Dropped      int       `msgpack:"dropped"`
	Explained    bool      `msgpack:"explained,omitempty"`
	WholeOrigins bool      `msgpack:"whole_origins,omitempty"`
}

// BeliefCodec reuses its memory, so what a method returns lasts until its next call.
type BeliefCodec struct {
	columns    []byte
	body       bytes.Buffer
	components []component
}

func DecodeBelief(m Message) (model.Belief, error) { return new(BeliefCodec).Decode(m) }

func (c *BeliefCodec) Encode(b model.Belief) []byte {
	var hypotheses []hypothesis
	components := componentLayout.encode(b.Components, &c.columns, func(batch []component) int {
		columns := len(plainLayout)
		for i := range batch {
			one := &batch[i]
			if !isPlain(one) {
				columns = len(componentLayout)
			}
			for _, h := range one.Hypotheses {
				hypotheses = append(hypotheses, hypothesis{one.Serial, h})
			}
		}
		return columns
	})
	w := wireBelief{new(toWireInfo(b.Frame)), components, nil, b.Clutter, b.LastID, b.Dropped, b.Explained, b.WholeOrigins}
	if hypotheses != nil {
		w.Hypotheses = hypothesisLayout.encode(hypotheses, new([]byte), nil)
	}
	return marshalTo(&c.body, w)
}

func (c *BeliefCodec) Decode(m Message) (model.Belief, error) {
	var w wireBelief
	if err := Unmarshal(m.Body, &w); err != nil {
		return model.Belief{}, err
	}
	if w.Frame == nil || w.Components == nil {
		return model.Belief{}, fmt.Errorf("it lacks %q or %q", "frame", "components")
	}
	info, infoErr := w.Frame.FrameInfo(m.Frame)
	if rows := componentLayout.rows(w.Components); rows > cap(c.components) && rows <= maxRows {
		c.components = spare.Components(rows)
	}
	components, err := componentLayout.decode(w.Components, c.components, func(one *component) { mirror(&one.State) })
	c.components = components
	if err == nil && w.Hypotheses != nil {
		err = decodeHypotheses(w.Hypotheses, components)
	}
	belief := model.Belief{Frame: info, Components: components, Clutter: w.Clutter, LastID: w.LastID, Dropped: w.Dropped, Explained: w.Explained, WholeOrigins: w.WholeOrigins}
	return belief, cmp.Or(infoErr, err, checkRange("clutter", w.Clutter, 0, huge))
}

type wireTruth struct {
	Targets table `msgpack:"targets"`
}

func EncodeTruth(targets []model.Target) []byte {
	return Marshal(wireTruth{targetLayout.encode(targets, new([]byte), nil)})
}

func DecodeTruth(m Message) ([]model.Target, error) {
	var w wireTruth
	if err := Unmarshal(m.Body, &w); err != nil {
		return nil, err
	}
	if w.Targets == nil {
		return nil, fmt.Errorf("it lacks %q", "targets")
	}
	return targetLayout.decode(w.Targets, nil, nil)
}

type wireScore struct {
	Total        float64 `msgpack:"total"`
	Localisation float64 `msgpack:"localisation"`
	False        float64 `msgpack:"false"`
	Missed       float64 `msgpack:"missed"`
}

func EncodeScore(s model.Score) []byte { return Marshal(wireScore(s)) }

func decodeScore(m Message) (model.Score, error) {
	var w wireScore
	err := Unmarshal(m.Body, &w)
	for _, part := range [...]float64{w.Total, w.Localisation, w.False, w.Missed} {
		err = cmp.Or(err, checkRange("score", part, 0, 1e100))
	}
	return model.Score(w), err
}

// End is the body of the last message on every edge.
type End struct {
	// Failure says why the input ended early, if it did.
	Failure string `msgpack:"failure"`
	// Stored is when the broker stored the end of a live sensor, in nanoseconds.
	Stored int64 `msgpack:"stored,omitempty"`
}

func (w End) Outcome() error {
	if w.Failure == "" {
		return nil
	}
	return Fatal(InputError(w.Failure))
}

func DecodeEnd(m Message) (w End, err error) {
	err = Unmarshal(m.Body, &w)
	return w, err
}

// Outcome returns the error, if any, with which a run ended.
func Outcome(end Message) error {
	w, err := Decoded(end, DecodeEnd)
	if err != nil {
		return err
	}
	return w.Outcome()
}
