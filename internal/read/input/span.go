package input

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

var errEndedEarly = errors.New("the frames ended before --range began")

// span is the frames from first up to, but not including, end.
type span struct{ first, end int }

// endless is the end of a span that goes on as long as its source does.
const endless = math.MaxInt32

// parseSpan reads FIRST:END, either or all of which may be left out.
func parseSpan(text string) (span, error) {
	s := span{0, endless}
	first, end, ok := strings.Cut(text, ":")
	for bound, number := range map[*int]string{&s.first: first, &s.end: end} {
		if number != "" {
			n, err := strconv.ParseUint(number, 10, 31)
			*bound, ok = int(n), ok && err == nil
		}
	}
	if text != "" && (!ok || s.first >= s.end) {
		return s, fmt.Errorf("--range is %q, but must be FIRST:END, such as 100:200 for frames 100 to 199", text)
	}
	return s, nil
}

// within fits the span to a number of frames, if that is known.
func (s span) within(frames int) (span, error) {
	if frames == 0 {
		return s, nil
	}
	if s.first >= frames {
		return s, fmt.Errorf("--range starts at frame %d, but the last is %d", s.first, frames-1)
	}
	return span{s.first, min(s.end, frames)}, nil
}
