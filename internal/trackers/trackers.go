// Package trackers lists the trackers. Each is a named choice of update and manager. It imports nothing that reads
// or writes files.
package trackers

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"faintrack/configs"
	"faintrack/internal/infer/tentative"
	"faintrack/internal/numeric/limits"
	"faintrack/model"
	"faintrack/stages/em"
	"faintrack/stages/em/evidence"
	"faintrack/stages/em/iemb"
	"faintrack/stages/em/phpmht"
	"faintrack/stages/ingest"
	"faintrack/stages/manage"
	"faintrack/stages/predict"
)

type tracker struct {
	name    string
	update  update
	manager manager
}

var all = []tracker{
	{"ie-phpmht", poisson, byExistence},
	{"ie-phpmht-plus", plus, byExistence},
	{"joint", joint, byExistence},
	{"th-phpmht", poisson, byThreshold},
	{"phpmht", poisson, known},
	{"iemb-ukf", gaussian(iemb.UKF()), byExistence},
	{"iemb-iplf", gaussian(iemb.IPLF()), byExistence},
	{"iemb-ekf", gaussian(iemb.EKF()), byExistence},
	{"imb-ukf", gaussian(iemb.IndependentUKF()), byExistence},
}

// family is the model of a frame that an update and its manager work in.
type family string

const (
	intensities family = "Poisson intensities"
	amplitudes  family = "signed amplitudes"
)

type update struct {
	family family
	// needs changes the settings of ingest and predict to what the update needs of them.
	needs func(*configs.Config)
	build func(configs.Config, model.Sensor) (em.Update, error)
}

type manager func(configs.Config, model.Sensor, family) (manage.Manager, error)

func signedPixels(c *configs.Config) {
	c.Ingest.Intensity, c.Rate = ingest.Intensity{}, model.RateModel{}
}

func pixelsAndSpots(c *configs.Config) {
	signedPixels(c)
	c.Ingest.Spots = true
}

// triedPeaks has ingest try the weak peaks too, where it knows all that the update would go by.
func triedPeaks(c *configs.Config) {
	pixelsAndSpots(c)
	if c.Amplitude == nil && c.Evidence.Transients == 0 && !c.Auto.Motion && !c.Auto.Speed && !c.Auto.Scene {
		c.Ingest.Tentative = tentative.Settings{Faintest: c.Evidence.Faintest, Birth: c.Predict.Birth.Existence, Survival: c.Predict.Survival, Terminate: c.Existence.Terminate}
	}
}

// modelledNoise leaves skewed noise as it is, for an update that has a model of it.
func modelledNoise(c *configs.Config) {
	pixelsAndSpots(c)
	c.Ingest.Unskew = c.Ingest.Unskew && c.Joint.Noise == model.GaussianNoise
}

var poisson = update{intensities, func(*configs.Config) {}, func(c configs.Config, sensor model.Sensor) (em.Update, error) {
	return phpmht.New(c.EM, sensor)
}}

var plus = update{amplitudes, triedPeaks, func(c configs.Config, sensor model.Sensor) (em.Update, error) {
	return evidence.New(c.Evidence, c.Amplitude, sensor), nil
}}

var joint = update{amplitudes, modelledNoise, func(c configs.Config, sensor model.Sensor) (em.Update, error) {
	return evidence.NewJoint(c.Evidence, c.Joint, c.Amplitude, sensor), nil
}}

func gaussian(filter iemb.Filter) update {
	return update{amplitudes, signedPixels, func(c configs.Config, sensor model.Sensor) (em.Update, error) {
		return iemb.New(filter, c.Amplitude, sensor, c.Predict.MaxComponents)
	}}
}

// byExistence takes the fitted rate as the evidence, unless the update weighs that itself.
func byExistence(c configs.Config, _ model.Sensor, f family) (manage.Manager, error) {
	if f == intensities {
		return manage.ByRate(c.Existence, c.Rate), nil
	}
	return manage.ByEvidence(c.Existence), nil
}

func byThreshold(c configs.Config, sensor model.Sensor, f family) (manage.Manager, error) {
	if f == intensities {
		return manage.ByThreshold(c.Threshold, sensor), nil
	}
	return manage.ByPeakThreshold(c.Threshold, sensor), nil
}

func known(c configs.Config, _ model.Sensor, _ family) (manage.Manager, error) {
	sites := c.Predict.Birth.Sites
	recurs := func(site predict.Site) bool { return len(site.Frames) == 0 }
	if c.Ingest.Proposals.Enabled || len(sites) == 0 || slices.ContainsFunc(sites, recurs) {
		return nil, errors.New("it follows known targets only; list each in predict.birth.sites, " +
			"as in {position: [10, 20], frames: [0]}, and set ingest.proposals.enabled to false")
	}
	return manage.Known(c.Threshold), nil
}

// Names lists the trackers.
func Names() []string {
	var names []string
	for _, t := range all {
		names = append(names, t.name)
	}
	return names
}

func find(name string) (tracker, error) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return tracker{}, fmt.Errorf("there is no tracker %q; the trackers are %s", name, strings.Join(Names(), ", "))
	}
	return all[i], nil
}

// Stages are the step functions of one tracker, for one goroutine each.
type Stages struct {
	Ingest  *ingest.Ingester
	Predict interface {
		Step(previous model.Tracks, frame model.FrameInfo) model.Prior
	}
	Update em.Update
	Manage manage.Manager
}

// Step takes a frame through the stages, one after another. It is the paper's Algorithm 1.
func (s Stages) Step(previous model.Tracks, frame model.Frame) model.Tracks {
	info, pixels := s.Ingest.Step(frame)
	prior := s.Predict.Step(previous, info)
	posterior := s.Update.Step(prior, pixels)
	return s.Manage.Step(posterior)
}

// Build returns the stages of the configured tracker for frames of the given
// size, or the reason why it cannot work with the configuration.
func Build(config configs.Config, rows, columns int) (Stages, error) {
	return adapting(config, func(c configs.Config) (Stages, error) { return build(c, rows, columns) })
}

func build(config configs.Config, rows, columns int) (Stages, error) {
	sensor, err := sensorOf(config, rows, columns)
	if err != nil {
		return Stages{}, err
	}
	t, err := find(config.Tracker)
	if err != nil {
		return Stages{}, err
	}
	update, updateErr := t.update.build(config, sensor)
	manager, managerErr := t.manager(config, sensor, t.update.family)
	if err := cmp.Or(updateErr, managerErr); err != nil {
		return Stages{}, fmt.Errorf("%s: %w", t.name, err)
	}
	t.update.needs(&config)
	config.Ingest.Stride, config.Ingest.Learn = config.Predict.Stride(sensor), config.Auto
	config.Ingest.Learn.PSF = config.PSF.Width == nil
	if tried := &config.Ingest.Tentative; *tried != (tentative.Settings{}) {
		tried.Motion, tried.Speed = config.Predict.MotionOn(sensor), config.Ingest.Stride[0]/sensor.Period/2
	}
	return Stages{ingest.New(config.Ingest, sensor, rows, columns), predict.New(config.Predict, sensor, config.Rate), update, manage.Movers(manager, sensor)}, nil
}

func sensorOf(config configs.Config, rows, columns int) (model.Sensor, error) {
	if err := config.Validate(); err != nil {
		return model.Sensor{}, err
	}
	sensor := config.Sensor(rows, columns)
	if err := limits.CheckSize("the Cartesian picture", sensor.Grid.Rows, sensor.Grid.Columns); err != nil {
		return sensor, fmt.Errorf("%w; raise ingest.bins_per_cell", err)
	}
	return sensor, nil
}

// Check reports what Build would before any frame is opened, and any section of
// the configuration that is meant for a tracker that does not exist.
func Check(config configs.Config) error {
	for _, name := range config.Recipe.Trackers() {
		if err := CheckName(name); err != nil {
			return fmt.Errorf("in the configuration's \"trackers\": %w", err)
		}
	}
	_, err := Build(config, 1, 1)
	return err
}

// CheckName refuses a name that is not a tracker's.
func CheckName(name string) error {
	_, err := find(name)
	return err
}

// Swap is Build for one stage that follows its own configuration while the rest follow the run's. Any manager
// fits any run, and judges by what the run's update gives it.
func Swap(run, stage configs.Config, stageName string, rows, columns int) (Stages, error) {
	theirs, runErr := find(run.Tracker)
	mine, stageErr := find(stage.Tracker)
	switch err := cmp.Or(runErr, stageErr); {
	case err != nil:
		return Stages{}, err
	case stage.Grid != run.Grid || stage.Ingest.Polar != run.Ingest.Polar || stage.Ingest.BinsPerCell != run.Ingest.BinsPerCell:
		return Stages{}, fmt.Errorf("the %s stage cannot have a grid of its own; set it on ingest", stageName)
	case mine.update.family != theirs.update.family && stageName == "em":
		return Stages{}, fmt.Errorf("the em stage of %s works with %s, but this run of %s carries %s; start the run with --tracker %s",
			mine.name, mine.update.family, theirs.name, theirs.update.family, mine.name)
	}
	if stageName != "manage" {
		stage.Predict.OwnBirths = stage.Tracker != run.Tracker || !reflect.DeepEqual(stage.Predict, run.Predict)
		return Build(stage, rows, columns)
	}
	return adapting(stage, func(c configs.Config) (Stages, error) {
		sensor, err := sensorOf(c, rows, columns)
		if err != nil {
			return Stages{}, err
		}
		manager, err := mine.manager(c, sensor, theirs.update.family)
		if err != nil {
			return Stages{}, fmt.Errorf("%s: %w", mine.name, err)
		}
		return Stages{Manage: manage.Movers(manager, sensor)}, nil
	})
}
