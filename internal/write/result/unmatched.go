package result

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"faintrack/internal/text"
	"faintrack/model"
)

// Spans lists the first and the last frame of each of some runs of frames.
type Spans [][2]int

// String is as in "frames 3, 20 to 24".
func (s Spans) String() string {
	const most = 12
	var parts []string
	for _, span := range s[:min(len(s), most)] {
		if span[0] == span[1] {
			parts = append(parts, fmt.Sprint(span[0]))
		} else {
			parts = append(parts, fmt.Sprint(span[0], " to ", span[1]))
		}
	}
	if len(s) > most {
		parts = append(parts, "and "+text.Count(len(s)-most, "more span"))
	}
	if len(s) == 1 && s[0][0] == s[0][1] {
		return "frame " + parts[0]
	}
	return "frames " + strings.Join(parts, ", ")
}

// unmatched stands for the field of a frame that has none.
const unmatched = -1

// stretch is a run of frames that show one field.
type stretch struct{ first, last, field int }

// fieldLog notes which ground each frame shows.
type fieldLog struct {
	stretches []stretch
	// logged counts those that the log has been told of.
	logged int
	warn   *rate.Sometimes
}

func newFieldLog() fieldLog { return fieldLog{warn: &rate.Sometimes{First: 10, Interval: time.Minute}} }

func (l *fieldLog) add(frame model.FrameInfo) {
	const kept = 10_000
	field, n := frame.Camera.Field, len(l.stretches)
	if frame.Camera.Unmatched {
		field = unmatched
	}
	if n > 0 && l.stretches[n-1].field == field && l.stretches[n-1].last == frame.Index-1 {
		l.stretches[n-1].last++
	} else if l.stretches = append(l.stretches, stretch{frame.Index, frame.Index, field}); n == kept {
		l.stretches, l.logged = l.stretches[1:], max(0, l.logged-1)
	}
}

// log names the changes since it was last called.
func (l *fieldLog) log() {
	for ; l.logged < len(l.stretches); l.logged++ {
		switch s := l.stretches[l.logged]; {
		case s.field == unmatched:
			l.warn.Do(func() { slog.Warn("the camera is lost: a frame does not match the scene", "frame", s.first) })
		case l.logged > 0 && l.stretches[l.logged-1].field != s.field:
			l.warn.Do(func() { slog.Info("the camera is followed again", "frame", s.first, "field", s.field) })
		}
	}
}

// spans returns the frames that were not matched, and those of any field but the one that most frames show.
func (l *fieldLog) spans() (lost, elsewhere Spans) {
	frames := map[int]int{}
	for _, s := range l.stretches {
		if s.field == unmatched {
			lost = append(lost, [2]int{s.first, s.last})
		} else {
			frames[s.field] += s.last - s.first + 1
		}
	}
	if len(frames) < 2 {
		return lost, nil
	}
	main := slices.MaxFunc(l.stretches, func(a, b stretch) int { return cmp.Compare(frames[a.field], frames[b.field]) }).field
	for _, s := range l.stretches {
		if s.field != unmatched && s.field != main {
			elsewhere = append(elsewhere, [2]int{s.first, s.last})
		}
	}
	return lost, elsewhere
}

// strays names the frames that do not show the main field.
func (s Summary) strays() (lines []string) {
	if s.Unmatched != nil {
		lines = append(lines, fmt.Sprintf("Not matched to the scene: %s.", s.Unmatched))
	}
	if s.Elsewhere != nil {
		lines = append(lines, fmt.Sprintf("Of another field than most: %s.", s.Elsewhere))
	}
	return lines
}
