// Package input gathers what a run starts from: frames, their times and their truth. It imports nothing above
// read.
package input

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"

	"faintrack/configs"
	"faintrack/internal/infer/learn"
	"faintrack/internal/numeric/limits"
	"faintrack/internal/read/frames"
	"faintrack/internal/read/sensor"
	"faintrack/internal/read/sim"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// Options name the input.
type Options struct {
	// Frames are paths. With none, the configuration's scenario is simulated from Seed.
	Frames []string
	Seed   uint64
	// Files says how to read them, and Range, which is FIRST:END or empty, which of them.
	Files frames.Options
	Range string
	// Sensor says where a radar is.
	Sensor sensor.Options
	// Times, Truth and Mask are paths, or empty.
	Times, Truth, Mask string
	// TruthFrom is the number of the truth's first frame, or nil to work that out.
	TruthFrom *int
	// MeasureChannel is a second one, whose flux is measured too. ZeroPoint, unless it is 0, takes the place of the files'.
	MeasureChannel string
	ZeroPoint      float64
}

// Check finds the mistakes in the options that show without a file.
func (o Options) Check() error {
	if len(o.Frames) == 0 && (o.Times != "" || o.Truth != "") {
		return errors.New("a simulated scenario has its own times and truth; --times and --truth go with frames from files")
	}
	if len(o.Frames) == 0 && o.Files != (frames.Options{}) {
		return errors.New("--raw, --time-axis, --var and --channel go with frames from files; for standard input, give - as the frames")
	}
	if !(math.Abs(o.ZeroPoint) < 100) {
		return fmt.Errorf("--zero-point is %g, but must be a magnitude", o.ZeroPoint)
	}
	_, err := parseSpan(o.Range)
	return cmp.Or(err, o.Files.Check(), o.Sensor.Check())
}

// Input is an open input, checked as far as can be done before it is read.
type Input struct {
	config   configs.Config
	measured bool // its PSF was
	source   frames.Source
	about    frames.Description
	sensed   *sensed // nil unless the frames are a camera's or a radar's
	// span is the frames of the run. Times and truth go by the frames of the source.
	span     span
	times    []float64                      // nil for frame × period
	truth    func(frame int) []model.Target // nil without one
	mask     Mask
	physical runinfo.Physical
	// second is nil, unless another channel is measured.
	second    frames.Source
	zeroPoint float64
	kept      map[int]*reading // from a pipe, by frame of the run
}

// Open opens the input of a run.
func Open(config configs.Config, options Options) (*Input, error) {
	in, err := OpenToSend(config, options)
	if err != nil {
		return nil, err
	}
	for _, line := range in.describeFacts() {
		if line[1] != "" {
			slog.Info("the files give the "+line[0], "as", line[1])
		}
	}
	if in.Header().Frames == 1 {
		slog.Warn("there is only one frame, so nothing can be followed; 'pipeline inspect' shows how it was read")
	}
	if in.measured = config.PSF.Width == nil && config.Auto == (learn.Open{}); in.measured {
		if err := in.measurePSF(); err != nil {
			return nil, errors.Join(err, in.Close())
		}
	}
	return in, nil
}

// OpenToSend is Open for frames that are only passed on, so it looks at none.
func OpenToSend(config configs.Config, options Options) (*Input, error) {
	in, err := openUnmeasured(config, options)
	if err == nil {
		for _, note := range in.about.Notes {
			slog.Warn(note)
		}
	}
	return in, err
}

func openUnmeasured(config configs.Config, options Options) (*Input, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	in := &Input{config: config, zeroPoint: options.ZeroPoint, kept: map[int]*reading{}}
	if err := in.openSource(options); err != nil {
		return nil, err
	}
	wanted, err := parseSpan(options.Range)
	if err == nil {
		in.span, err = wanted.within(in.source.Shape().Frames)
	}
	if err == nil {
		in.takeFacts()
		err = in.checkMemory()
	}
	if options.MeasureChannel != "" && err == nil {
		err = in.openSecond(options)
	}
	if options.Times != "" && err == nil {
		err = in.readTimes(options.Times)
	}
	if options.Truth != "" && err == nil {
		err = in.readTruth(options.Truth, options.TruthFrom)
	}
	if options.Mask != "" && err == nil {
		in.mask, err = ReadMask(options.Mask, in.source.Shape().Rows, in.source.Shape().Columns)
	}
	if err != nil {
		return nil, errors.Join(err, in.Close())
	}
	return in, nil
}

func (in *Input) openSource(options Options) error {
	if len(options.Frames) == 0 {
		scene, err := sim.New(in.config, options.Seed)
		in.source, in.truth = scene, scene.Truth
		return err
	}
	if sensor.IsLive(options.Frames) || sensor.IsCapture(options.Frames) {
		return in.openSensor(options)
	}
	if options.Sensor != (sensor.Options{}) {
		return errors.New("--place, --heading and --navigation go with a radar's address or capture")
	}
	if slices.ContainsFunc(options.Frames, func(path string) bool { return sensor.Redact(path) != path }) {
		return errors.New("a sensor's address must be the only frames")
	}
	reader, err := in.openFiles(options)
	if err == nil {
		in.source, in.about = reader, reader.Describe()
	}
	return err
}

func (in *Input) openFiles(options Options) (frames.Reader, error) {
	options.Files.Except, options.Files.Untimed, options.Files.Uncalibrated = options.Mask, options.Times != "", !in.config.Calibrate
	return options.Files.Open(options.Frames)
}

// checkMemory goes by what a run was measured to take for each cell, with frames on their way through all the stages.
func (in *Input) checkMemory() error {
	h := in.Header()
	cells := int64(max(h.Rows*h.Columns, h.Config.Sensor(h.Rows, h.Columns).Grid.Cells()))
	perCell := 45 + 12*int64(min(3, cmp.Or(h.Frames, 4)-1))
	if h.Config.MayRemoveScene() {
		perCell += 145
	}
	return limits.CheckMemory(fmt.Sprintf("tracking frames of %d×%d", h.Columns, h.Rows), 64<<20+cells*perCell)
}

// Close closes the files.
func (in *Input) Close() error {
	if in.second != nil {
		return errors.Join(in.source.Close(), in.second.Close())
	}
	return in.source.Close()
}

// Feed is the input's bus.Feed.
func (in *Input) Feed(ctx context.Context, index int) (model.Frame, []model.Target, error) {
	original := in.span.first + index
	if original >= in.span.end {
		return model.Frame{}, nil, io.EOF
	}
	pixels, err := in.take(ctx, index)
	switch {
	case errors.Is(err, io.EOF) && index == 0:
		return model.Frame{}, nil, errEndedEarly
	case err != nil:
		return model.Frame{}, nil, err
	case in.times != nil && original >= len(in.times):
		return model.Frame{}, nil, fmt.Errorf("--times has %d times, but there are more frames; give one time for each", len(in.times))
	}
	frame := in.describeFrame(index)
	frame.Pixels = pixels
	return frame, in.Truth(index), nil
}

// describeFrame returns a frame of the run without its pixels. One of a sensor must have been read.
func (in *Input) describeFrame(index int) model.Frame {
	frame := model.Frame{Time: in.timeOf(in.span.first + index), Pointing: in.pointing(index)}
	if in.sensed != nil {
		frame = in.sensed.frame(in.span.first + index)
	}
	frame.Index = index
	return frame
}

// OwnTimes reports whether the frames' times are more than a count of them. Those of a pipe are not, unless a period is set.
func (in *Input) OwnTimes() bool {
	return !in.piped() || in.sensed != nil || in.times != nil || in.config.Period != 1
}

// pointing is what the plate solutions make of the pose of a frame of the run.
func (in *Input) pointing(index int) model.Similarity {
	skies, shape := in.physical.Skies, in.source.Shape()
	if len(skies) < 2 {
		return model.Similarity{}
	}
	return skies[index].Onto(skies[0].Tangent, model.Pair{float64(shape.Columns) / 2, float64(shape.Rows) / 2})
}

// timeOf takes a frame of the source.
func (in *Input) timeOf(original int) float64 {
	if in.times != nil {
		return in.times[original]
	}
	return float64(original) * in.config.Period
}

// Truth returns the targets in a frame of the run, if they are known.
func (in *Input) Truth(index int) []model.Target {
	if in.truth == nil {
		return nil
	}
	return in.truth(in.span.first + index)
}

// Header describes a run on the input, apart from its fingerprint.
func (in *Input) Header() runinfo.Header {
	shape := in.source.Shape()
	if !in.piped() {
		shape.Frames = in.span.end - in.span.first
	}
	h := runinfo.Header{Config: in.config, Rows: shape.Rows, Columns: shape.Columns, Frames: shape.Frames, Scored: in.truth != nil, MeasuredPSF: in.measured, Physical: in.physical}
	if in.sensed != nil {
		h.Sensing = in.sensed.first.Sensing
	}
	return h
}

// Fingerprint digests every pixel, time and true position. It goes by content,
// so a copy of the files on another machine has the same one. A pipe has none.
func (in *Input) Fingerprint(ctx context.Context) (string, error) {
	if in.piped() {
		return "", nil
	}
	digest := sha256.New()
	for index := 0; ctx.Err() == nil; index++ {
		frame, truth, err := in.Feed(ctx, index)
		if errors.Is(err, io.EOF) {
			return hex.EncodeToString(digest.Sum(nil)), nil
		}
		if err != nil {
			return "", err
		}
		_, _ = fmt.Fprintln(digest, frame.Time, truth) // a hash takes all that it is given
		_ = binary.Write(digest, binary.LittleEndian, []float32(frame.Pixels))
	}
	return "", ctx.Err()
}
