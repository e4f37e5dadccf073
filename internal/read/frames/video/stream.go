package video

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"faintrack/internal/numeric/limits"
	"faintrack/internal/read/frames/array"
	"faintrack/model"
)

// Picture is a frame of a stream.
type Picture struct {
	Pixels        model.Pixels
	Rows, Columns int
	// Stamp is the stream's own time in seconds, and Interval what it states between frames. Either may be NaN.
	Stamp, Interval float64
}

// Stream is an ffmpeg that reads a camera. Its log describes each frame before the pixels come.
type Stream struct {
	command   *exec.Cmd
	pixels    io.Reader
	described chan description
	logged    sync.WaitGroup
	complaint string // the last, once the log has ended
	first     description
	stored    []byte
}

type description struct {
	Picture
	sample array.Sample
}

// OpenStream starts to read an address or a device. It stops when ctx ends.
func OpenStream(ctx context.Context, address string) (*Stream, error) {
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		return nil, errors.New("a camera needs ffmpeg, which is not on the PATH")
	}
	// No playlist may lead from the network to a file.
	input := []string{"-protocol_blacklist", "file,pipe,fd,unix,concat,concatf,subfile", "-analyzeduration", "500000"}
	switch {
	case strings.HasPrefix(address, "/dev/"):
		input = []string{"-f", "v4l2"}
	case strings.HasPrefix(address, "rtsp"):
		input = append(input, "-rtsp_flags", "prefer_tcp")
	}
	filters := asStored + ",format=gray|gray10le|gray12le|gray16le,showinfo=checksum=0,settb=1,setpts=N"
	s := &Stream{described: make(chan description, 64), command: exec.CommandContext(ctx, "ffmpeg", slices.Concat(
		strings.Fields("-nostdin -hide_banner -nostats -loglevel repeat+level+info -noautorotate -thread_type slice"), input,
		[]string{"-i", address, "-map", "0:V:0", "-vf", filters, "-r", "1", "-threads", "1", "-f", "rawvideo", "-"})...)}
	s.command.SysProcAttr = tied()
	log, logErr := s.command.StderrPipe()
	pixels, err := s.command.StdoutPipe()
	if err = cmp.Or(logErr, err); err == nil {
		err = s.command.Start()
	}
	if err != nil {
		return nil, err
	}
	s.pixels = pixels
	s.logged.Go(func() { s.readLog(log) })
	return s, nil
}

var (
	frameLine  = regexp.MustCompile(`^\[Parsed_showinfo.* n: *\d+ +pts: *(\S+) .* fmt:(\w+) .* s:(\d+)x(\d+) `)
	configLine = regexp.MustCompile(`^\[Parsed_showinfo.* config in time_base: (\d+)/(\d+), frame_rate: (\d+)/(\d+)`)
	// untimed matches the formats whose times ffmpeg makes up.
	untimed = regexp.MustCompile(`^\[info\] Input #0, (mpjpeg|mjpeg|h264|hevc|m4v|\w+_pipe),`)
)

func (s *Stream) readLog(log io.Reader) {
	defer close(s.described)
	number := func(text string) float64 {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return math.NaN()
		}
		return value
	}
	tick, interval, timed := math.NaN(), math.NaN(), true
	for lines := bufio.NewScanner(log); lines.Scan(); {
		line := lines.Text()
		timed = timed && !untimed.MatchString(line)
		if m := configLine.FindStringSubmatch(line); m != nil && timed {
			tick, interval = number(m[1])/number(m[2]), number(m[4])/number(m[3])
		} else if m := frameLine.FindStringSubmatch(line); m != nil {
			d := description{Picture: Picture{Rows: int(number(m[4])), Columns: int(number(m[3])), Stamp: number(m[1]) * tick, Interval: interval}}
			_, d.sample, _ = output(m[2], false) // it is one of the greys that were asked for
			s.described <- d
		} else if _, complaint, found := strings.Cut(line, "[error] "); found {
			s.complaint = complaint
		}
	}
}

// Next returns a picture for the caller to keep. After an error, which may repeat the address, the stream is of no more use.
func (s *Stream) Next() (Picture, error) {
	d, more := <-s.described
	if !more {
		return Picture{}, errors.New(cmp.Or(s.complaint, "the stream has ended"))
	}
	if err := limits.CheckSize("the stream", d.Rows, d.Columns); err != nil {
		return Picture{}, err
	}
	if s.stored == nil {
		s.first, s.stored = d, make([]byte, d.Rows*d.Columns*d.sample.Size)
	}
	if d.Rows != s.first.Rows || d.Columns != s.first.Columns || d.sample != s.first.sample { // ffmpeg would scale them to the first
		return Picture{}, fmt.Errorf("its frames are now %d×%d", d.Columns, d.Rows)
	}
	if _, err := io.ReadFull(s.pixels, s.stored); err != nil {
		return Picture{}, errors.New("the stream has ended")
	}
	d.Pixels = make(model.Pixels, d.Rows*d.Columns)
	d.sample.Pixels(d.Pixels, s.stored, 0, 1)
	return d.Picture, nil
}

// Close ends ffmpeg.
func (s *Stream) Close() {
	_ = s.command.Process.Kill() // it may have ended
	for range s.described {
	}
	s.logged.Wait()
	_ = s.command.Wait() // it was killed
}
