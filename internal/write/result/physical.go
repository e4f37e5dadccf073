package result

import (
	"cmp"
	"fmt"

	"faintrack/configs"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// trackSheet writes tracks, with further columns for what the run's files say of the world.
type trackSheet struct {
	*Sheet
	physical runinfo.Physical
	config   configs.Config
	values   []float64
}

func (w *Writer) newTrackSheet(name string, header runinfo.Header) (_ *trackSheet, err error) {
	s, titles := &trackSheet{physical: header.Physical, config: header.Config}, tracksHeader
	p := s.physical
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
	s.Sheet, err = w.newSheet(name, titles+",width,length,angle,sign")
	return s, err
}

func (s *trackSheet) add(frame model.FrameInfo, tracks []model.Bernoulli) (err error) {
	p, g, point := s.physical, s.config.Grid, runinfo.PointIn(frame, s.config)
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
			ra, dec := p.Skies[min(frame.Index, len(p.Skies)-1)].At(cell)
			row = append(row, ra, dec)
		}
		shape := cmp.Or(c.Shape, point)
		row = append(row, shape.Width, shape.Length, shape.Angle, shape.Sign())
		s.values, err = row, cmp.Or(err, s.Row(row...))
	}
	return err
}
