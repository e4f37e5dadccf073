package result

import (
	"cmp"
	"fmt"
	"math"

	"faintrack/configs"
	"faintrack/internal/runinfo"
	"faintrack/internal/write/history"
	"faintrack/model"
)

// trackSheet writes tracks, with further columns for what the run's files say of the world.
type trackSheet struct {
	*Sheet
	name     string
	mapped   bool
	physical runinfo.Physical
	config   configs.Config
	plates   *plates
	values   []float64
}

func (w *Writer) newTrackSheet(name string, header runinfo.Header) (_ *trackSheet, err error) {
	s := &trackSheet{name: name, plates: newPlates(header.Physical.Skies)}
	s.adopt(header, nil)
	s.Sheet, err = w.newSheet(name, s.titles())
	return s, err
}

// adopt takes the header of the frames to come. In a live run's log, that may bring other columns.
func (s *trackSheet) adopt(header runinfo.Header, log *history.Log) {
	s.physical, s.config, s.mapped = header.Physical, header.Config, header.Sensing.Mapped
	if log != nil {
		log.Sheet(s.name, s.titles())
	}
}

func (s *trackSheet) titles() string {
	p, titles := s.physical, tracksHeader
	if p.Step > 0 {
		titles += ",seconds"
	}
	if p.Unit != "" {
		titles += fmt.Sprintf(",x_%s,y_%[1]s", p.Unit)
	}
	if p.Unit != "" && p.Step > 0 {
		titles += fmt.Sprintf(",vx_%s_s,vy_%[1]s_s", p.Unit)
	}
	if len(p.Skies) > 0 {
		titles += ",ra,dec"
	}
	if s.mapped {
		titles += ",latitude,longitude,course,speed_knots"
	}
	return titles + ",width,length,angle,sign,seen"
}

func (s *trackSheet) add(frame model.FrameInfo, tracks []model.Bernoulli) (err error) {
	p, g, point := s.physical, s.config.Grid, runinfo.PointIn(frame, s.config)
	s.plates.note(&frame)
	for i := range tracks {
		c := &tracks[i]
		m, v := &c.State.Mean, &c.State.Covariance
		row := append(s.values[:0], float64(frame.Index), frame.Time, float64(c.ID), m[model.X], m[model.Y], m[model.VX], m[model.VY],
			c.Existence, c.Rate, v[model.X][model.X], v[model.Y][model.Y], v[model.X][model.Y])
		cell := model.Pair{(m[model.X] - g.Origin[0]) / g.Cell[0], (m[model.Y] - g.Origin[1]) / g.Cell[1]}
		if p.Step > 0 {
			row = append(row, p.Origin+p.Step*frame.Time)
		}
		if p.Unit != "" {
			row = append(row, cell[0]*p.Pixel[0], cell[1]*p.Pixel[1])
		}
		if p.Unit != "" && p.Step > 0 {
			row = append(row, m[model.VX]/g.Cell[0]*p.Pixel[0]/p.Step, m[model.VY]/g.Cell[1]*p.Pixel[1]/p.Step)
		}
		if len(p.Skies) > 0 {
			place := s.plates.at(&frame, cell)
			row = append(row, place[0], place[1])
		}
		if s.mapped {
			unknown := math.NaN()
			on := cmp.Or(runinfo.OnMap(frame.Platform, c), &runinfo.Mapped{Latitude: unknown, Longitude: unknown, Course: unknown, Knots: unknown})
			row = append(row, on.Latitude, on.Longitude, on.Course, on.Knots)
		}
		shape := cmp.Or(c.Shape, point)
		row = append(row, shape.Width, shape.Length, shape.Angle, shape.Sign(), flag(runinfo.Seen(c)))
		s.values, err = row, cmp.Or(err, s.Row(row...))
	}
	return err
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

// plates gives places in the sky. A frame without a solution borrows that of another, through the camera's motion.
type plates struct {
	skies []runinfo.Sky
	// lender is the latest frame that has one of its own and was matched to the scene.
	lender *model.FrameInfo
}

func newPlates(skies []runinfo.Sky) *plates { return &plates{skies: skies} }

func (p *plates) skyOf(frame *model.FrameInfo) *runinfo.Sky {
	return &p.skies[min(frame.Index, len(p.skies)-1)]
}

// note takes each frame in turn.
func (p *plates) note(frame *model.FrameInfo) {
	if len(p.skies) > 0 && !p.skyOf(frame).Borrowed && !frame.Camera.Unmatched {
		p.lender = &model.FrameInfo{Index: frame.Index, Camera: frame.Camera}
	}
}

// at returns the right ascension and declination of a cell, or NaNs if the frame has nothing to borrow.
func (p *plates) at(frame *model.FrameInfo, cell model.Pair) (place model.Pair) {
	sky := p.skyOf(frame)
	if sky.Borrowed {
		if p.lender == nil || frame.Camera.Unmatched || frame.Camera.Field != p.lender.Camera.Field {
			return model.Pair{math.NaN(), math.NaN()}
		}
		sky = p.skyOf(p.lender)
		cell[0], cell[1] = frame.Camera.Pose.Then(p.lender.Camera.Pose.Inverse()).Apply(cell[0], cell[1])
	}
	place[0], place[1] = sky.At(cell)
	return place
}
