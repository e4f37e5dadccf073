// Package input gathers what a run starts from: frames, their times and their truth.
package input

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"

	"faintrack/bus"
	"faintrack/configs"
	"faintrack/internal/frames"
	"faintrack/internal/sim"
	"faintrack/internal/table"
	"faintrack/model"
)

// Options name the input.
type Options struct {
	// Frames are paths. With none, the configuration's scenario is simulated from Seed.
	Frames []string
	Seed   uint64
	// Times, Truth and Mask are paths, or empty.
	Times, Truth, Mask string
}

// Input is an open input, checked as far as can be done before it is read.
type Input struct {
	config configs.Config
	source frames.Source
	times  []float64                      // nil for frame × period
	truth  func(frame int) []model.Target // nil without one
	hidden []int32                        // the cells under the mask
}

// Open opens the input of a run.
func Open(config configs.Config, options Options) (*Input, error) {
	in := &Input{config: config}
	if err := in.openSource(options); err != nil {
		return nil, err
	}
	var err error
	if options.Times != "" {
		err = in.readTimes(options.Times)
	}
	if options.Truth != "" && err == nil {
		err = in.readTruth(options.Truth)
	}
	if options.Mask != "" && err == nil {
		err = in.readMask(options.Mask)
	}
	if config.PSF.Width == nil && err == nil {
		err = in.measurePSF()
	}
	if err != nil {
		return nil, errors.Join(err, in.Close())
	}
	return in, nil
}

func (in *Input) openSource(options Options) (err error) {
	if len(options.Frames) > 0 {
		in.source, err = frames.Open(options.Frames)
		return err
	}
	if options.Times != "" || options.Truth != "" {
		return errors.New("a simulated scenario has its own times and truth; --times and --truth go with frames from files")
	}
	scene, err := sim.New(in.config, options.Seed)
	in.source, in.truth = scene, scene.Truth
	return err
}

func (in *Input) readTimes(path string) (err error) {
	if in.times, err = table.ReadTimes(path); err != nil {
		return err
	}
	if count := in.source.Shape().Frames; len(in.times) != count {
		return fmt.Errorf("%s has %d times, but there are %d frames; give one time for each", path, len(in.times), count)
	}
	var steps []float64
	for i := 1; i < len(in.times); i++ {
		steps = append(steps, in.times[i]-in.times[i-1])
	}
	if len(steps) > 0 {
		slices.Sort(steps)
		in.config, err = in.config.Recipe.Resolve(fmt.Sprint("period=", steps[len(steps)/2]))
	}
	return err
}

func (in *Input) readTruth(path string) error {
	truth, err := table.ReadPositions(path)
	if count := in.source.Shape().Frames; err == nil && truth.Frames() > count {
		slog.Warn("the truth goes on past the last frame; do its frames count from 0?",
			"file", path, "its_last_frame", truth.Frames()-1, "last_frame", count-1)
	}
	in.truth = func(frame int) []model.Target { return truth[frame] }
	return err
}

// Close closes the files.
func (in *Input) Close() error { return in.source.Close() }

// Feed is the input's bus.Feed.
func (in *Input) Feed(_ context.Context, index int) (model.Frame, []model.Target, error) {
	if index >= in.source.Shape().Frames {
		return model.Frame{}, nil, io.EOF
	}
	pixels, err := in.pixels(index)
	frame := model.Frame{Index: index, Time: float64(index) * in.config.Period, Pixels: pixels}
	if in.times != nil {
		frame.Time = in.times[index]
	}
	if in.truth == nil {
		return frame, nil, err
	}
	return frame, in.truth(index), err
}

// Header describes a run on the input, apart from its fingerprint.
func (in *Input) Header() bus.Header {
	shape := in.source.Shape()
	return bus.Header{Config: in.config, Rows: shape.Rows, Columns: shape.Columns, Frames: shape.Frames, Scored: in.truth != nil}
}

// Fingerprint digests every pixel, time and true position. It goes by content,
// so a copy of the files on another machine has the same one.
func (in *Input) Fingerprint(ctx context.Context) (string, error) {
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
