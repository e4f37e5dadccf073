package trackers

import (
	"faintrack/configs"
	"faintrack/model"
)

// adaptive holds the stages of the loop, and builds them anew when ingest has learned other settings.
type adaptive struct {
	config  configs.Config
	build   func(configs.Config) (Stages, error)
	learned model.Learned
	stages  Stages
}

// adapting returns stages that follow what each frame says has been learned. Each may have a goroutine of its own.
func adapting(config configs.Config, build func(configs.Config) (Stages, error)) (Stages, error) {
	first, err := build(config)
	if err != nil || !config.Learns() {
		return first, err
	}
	one := adaptive{config: config, build: build, stages: first}
	return Stages{first.Ingest, &adaptivePredict{one}, &adaptiveUpdate{one}, &adaptiveManage{one}}, nil
}

func (a *adaptive) at(frame model.FrameInfo) Stages {
	learned := frame.Learned
	if learned.Frames = min(learned.Frames, 1); learned != a.learned {
		// What is learned is within the limits of the settings, unless another program has made it up.
		if stages, err := a.build(a.config.With(learned)); err == nil {
			a.stages = stages
		}
		a.learned = learned
	}
	return a.stages
}

type (
	adaptivePredict struct{ adaptive }
	adaptiveUpdate  struct{ adaptive }
	adaptiveManage  struct{ adaptive }
)

func (a *adaptivePredict) Step(previous model.Tracks, frame model.FrameInfo) model.Prior {
	return a.at(frame).Predict.Step(previous, frame)
}

func (a *adaptiveUpdate) Step(prior model.Prior, pixels model.Pixels) model.Posterior {
	return a.at(prior.Frame).Update.Step(prior, pixels)
}

func (a *adaptiveManage) Step(posterior model.Posterior) model.Tracks {
	return a.at(posterior.Frame).Manage.Step(posterior)
}
