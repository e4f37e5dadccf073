package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"sync"

	"faintrack/internal/read/frames"
	"faintrack/internal/read/sensor"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// sensed is a sensor as a pipe of frames, all of the size and range of the first that is wanted.
type sensed struct {
	sensor.Sensor
	stop func()
	// reading is held while the sensor is waited for.
	reading       sync.Mutex
	first, latest runinfo.Sensed
	// taken has what is known of each frame so far, without its pixels.
	mutex sync.Mutex
	taken []model.Frame
}

// openSensor waits for the first frame of the range.
func (in *Input) openSensor(options Options) error {
	if options.Files != (frames.Options{}) || options.Times != "" || options.MeasureChannel != "" {
		return errors.New("--raw, --time-axis, --var, --channel, --measure-channel and --times do not go with a camera or a radar")
	}
	ctx, stop := context.WithCancel(context.Background())
	opened, err := options.Sensor.Open(ctx, options.Frames[0])
	if err != nil {
		stop()
		return err
	}
	s := &sensed{Sensor: opened, stop: stop}
	wanted, _ := parseSpan(options.Range) // it has been checked
	for err == nil && len(s.taken) <= wanted.first {
		s.latest, err = s.Next()
		s.taken = append(s.taken, model.Frame{Time: s.latest.Time, Platform: s.latest.Platform})
	}
	header := runinfo.Header{Config: in.config, Rows: s.latest.Rows, Columns: s.latest.Columns}
	if s.first = s.latest; err == nil {
		header, err = header.Sense(s.first.Sensing)
	} else if errors.Is(err, io.EOF) {
		err = errEndedEarly
	}
	if err != nil {
		return errors.Join(err, s.Close())
	}
	in.source, in.sensed, in.config = s, s, header.Config
	in.about = frames.Description{Format: "camera", Files: []string{sensor.Redact(options.Frames[0])}, Order: "frames × rows × columns"}
	in.about.Timing = frames.Timing{Source: "the sensor", Start: s.first.Time, Interval: s.first.Sensing.Period, Dated: true}
	if bin := s.first.Sensing.Bin; bin > 0 {
		in.about.Format, in.about.Order = fmt.Sprintf("radar, with a range of %.0f m", bin*float64(s.first.Columns)), "rotations × azimuths × ranges"
	}
	return nil
}

func (s *sensed) Shape() frames.Shape {
	return frames.Shape{Rows: s.first.Rows, Columns: s.first.Columns}
}

// frame returns the time, the platform and the epoch of one that has been read.
func (s *sensed) frame(index int) model.Frame {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.taken[index]
}

func (s *sensed) Read(index int) (model.Pixels, error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	for len(s.taken) <= index {
		next, err := s.Next()
		if err != nil {
			return nil, err
		}
		last := s.taken[len(s.taken)-1]
		frame := model.Frame{Time: next.Time, Platform: next.Platform.After(last.Platform), Live: model.Live{Epoch: last.Live.Epoch}}
		switch {
		case next.Time <= last.Time:
			return nil, fmt.Errorf("the sensor's clock goes back at frame %d; give --range %[1]d: for the rest", len(s.taken))
		case next.Sensing.Bin == 0 && (next.Rows != s.first.Rows || next.Columns != s.first.Columns):
			return nil, fmt.Errorf("the camera's frames become %d×%d at frame %d", next.Columns, next.Rows, len(s.taken))
		case next.Sensing.Bin != s.latest.Sensing.Bin:
			frame.Live = model.Live{Epoch: last.Live.Epoch + 1, Begins: "the range changed"}
			slog.Warn("the range changes, and the frames are redrawn to the first; --range from there on has all of the new one",
				"frame", len(s.taken), "metres", math.Round(next.Sensing.Bin*float64(next.Columns)))
		}
		s.mutex.Lock()
		s.latest, s.taken = next, append(s.taken, frame)
		s.mutex.Unlock()
	}
	return s.redrawn(), nil
}

// redrawn returns the latest frame with the azimuths and the bins of the first.
func (s *sensed) redrawn() model.Pixels {
	from, to := s.latest, s.first
	if from.Sensing.Bin == to.Sensing.Bin && from.Rows == to.Rows && from.Columns == to.Columns {
		return from.Pixels
	}
	pixels, scale := make(model.Pixels, to.Rows*to.Columns), to.Sensing.Bin/from.Sensing.Bin
	for i := range pixels {
		spoke, bin := from.Pixels[i/to.Columns*from.Rows/to.Rows*from.Columns:][:from.Columns], float64(i%to.Columns)
		var sum, count float32
		for j := int(bin * scale); j < len(spoke) && (count == 0 || j < int((bin+1)*scale)); j++ {
			sum, count = sum+spoke[j], count+1
		}
		pixels[i] = sum / count // which is missing beyond the range
	}
	return pixels
}

func (s *sensed) Close() error {
	s.stop()
	s.reading.Lock()
	defer s.reading.Unlock()
	return s.Sensor.Close()
}
