package bench

import (
	"context"
	"fmt"
	"slices"
	"time"

	"faintrack/configs"
	"faintrack/internal/read/sim"
	"faintrack/internal/trackers"
	"faintrack/model"
)

const largeSide = 2048

// workload is a scene held in memory, so that drawing it is never timed.
type workload struct {
	config        configs.Config
	rows, columns int
	frames        []model.Frame
}

func simulate(preset string, assignments ...string) (workload, error) {
	config, err := configs.Load(preset, assignments...)
	if err != nil {
		return workload{}, err
	}
	scene, err := sim.New(config, 1)
	w := workload{config: config, rows: config.Scenario.Rows, columns: config.Scenario.Columns}
	for index := 0; err == nil && index < config.Scenario.Frames; index++ {
		frame := model.Frame{Index: index, Time: float64(index)}
		frame.Pixels, err = scene.Read(index)
		w.frames = append(w.frames, frame)
	}
	return w, err
}

// crowd has targets of peak 4 throughout, and the default tracker and settings.
func crowd(rows, columns, targets, frames int) (workload, error) {
	return crowdIn("faint", rows, columns, targets, frames)
}

// crowdIn is crowd in the scene, and with the settings, of a preset.
func crowdIn(preset string, rows, columns, targets, frames int) (workload, error) {
	return simulate(preset, fmt.Sprintf("scenario={rows: %d, columns: %d, frames: %d, snr: 12, crowd: {count: %d, first: 0, life: 1e9}}",
		rows, columns, frames, targets))
}

// transcript is what each stage put out in a direct loop, and the time that it took.
type transcript struct {
	infos      []model.FrameInfo
	pixels     model.Pixels // of the last frame
	priors     []model.Prior
	posteriors []model.Posterior
	tracks     []model.Tracks
	spent      [4]time.Duration
}

var stageNames = [4]string{"ingest", "predict", "em", "manage"}

// step takes one frame through the stages.
func (t *transcript) step(stages trackers.Stages, previous model.Tracks, frame model.Frame) model.Tracks {
	stage, start := 0, time.Now()
	lap := func() {
		now := time.Now()
		t.spent[stage] += now.Sub(start)
		stage, start = stage+1, now
	}
	info, pixels := stages.Ingest.Step(frame)
	lap()
	prior := stages.Predict.Step(previous, info)
	lap()
	posterior := stages.Update.Step(prior, pixels)
	lap()
	tracks := stages.Manage.Step(posterior)
	lap()
	t.infos, t.pixels = append(t.infos, info), pixels
	t.priors, t.posteriors, t.tracks = append(t.priors, prior), append(t.posteriors, posterior), append(t.tracks, tracks)
	return tracks
}

// loop takes all the frames through the stages, and returns the transcript of the last.
func (w workload) loop(stages trackers.Stages) (last *transcript) {
	var tracks model.Tracks
	for _, frame := range w.frames {
		last = new(transcript)
		tracks = last.step(stages, tracks, frame)
	}
	return last
}

func (w workload) build() (trackers.Stages, error) {
	return trackers.Build(w.config, w.rows, w.columns)
}

func (w workload) transcribe(ctx context.Context) (*transcript, error) {
	stages, err := w.build()
	t := new(transcript)
	var tracks model.Tracks
	for i := 0; err == nil && i < len(w.frames); i++ {
		tracks = t.step(stages, tracks, w.frames[i])
		err = ctx.Err()
	}
	t.pixels = slices.Clone(t.pixels)
	return t, err
}
