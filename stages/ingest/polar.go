package ingest

import (
	"math"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// Size returns the size of the picture that is made of a raw frame.
func (s Settings) Size(rows, columns int) (pictureRows, pictureColumns int) {
	if !s.Polar {
		return rows, columns
	}
	side := 2 * int(math.Ceil(float64(columns)/s.BinsPerCell))
	return side, side
}

// polar redraws frames of azimuth × range. Row i spans the azimuths from i to
// i + 1, in shares of a turn clockwise from up, and column j the ranges from j to j + 1.
type polar struct {
	azimuths, ranges int
	binsPerCell      float64
	side             int

	// The centre of each cell of the picture, in raw rows and columns.
	centres [][2]float32
	picture model.Pixels
	// cell is the size of one, which is in metres if the platform is located.
	cell model.Pair
}

// redraw gives each cell the mean of the raw cells under it, and NaN out of range.
// It takes out the platform's heading, and its motion during the rotation. The result is valid until the next call.
func (p *polar) redraw(raw model.Pixels, platform model.Platform) model.Pixels {
	if p.centres == nil {
		p.locate()
	}
	kernel.Rows(p.side, p.side, func(from, to int) {
		for i := from * p.side; i < to*p.side; i++ {
			row, column := float64(p.centres[i][0]), float64(p.centres[i][1])
			if platform.Oriented {
				row, column = p.stabilise(i, row, column, &platform)
			}
			p.picture[i] = p.mean(raw, row, column)
		}
	})
	return p.picture
}

// stabilise returns where the beam met a cell of a picture that has north up, and is centred on the platform's mean place.
func (p *polar) stabilise(i int, row, column float64, platform *model.Platform) (float64, float64) {
	azimuths := float64(p.azimuths)
	// when is the share of the rotation at which the beam had a bearing, in turns.
	when := func(bearing float64) float64 {
		swept := bearing - (platform.Heading-platform.Turn/2)/360
		return (swept - math.Floor(swept)) / (1 + platform.Turn/360)
	}
	share := when(row / azimuths)
	if platform.Travel != (model.Pair{}) {
		middle := float64(p.side-1) / 2
		right := float64(i%p.side) - middle - (share-0.5)*platform.Travel[0]/p.cell[0]
		up := middle - float64(i/p.side) - (share-0.5)*platform.Travel[1]/p.cell[1]
		share, column = when(math.Atan2(right, up)/(2*math.Pi)), math.Hypot(right, up)*p.binsPerCell
	}
	return (2 + share) * azimuths, column
}

// steer gives a camera the motion of a platform that is located, so that velocities are over the ground.
func (p *polar) steer(camera model.Camera, platform model.Platform) model.Camera {
	if p != nil && platform.Located && platform.Oriented {
		cells := func(way model.Pair) complex128 { return complex(way[0]/p.cell[0], -way[1]/p.cell[1]) }
		camera.Pose, camera.Step = model.Similarity{Move: cells(platform.Offset)}, model.Similarity{Move: -cells(platform.Moved)}
		camera.Locked, camera.Lost = true, false
	}
	return camera
}

func (p *polar) locate() {
	p.centres, p.picture = make([][2]float32, p.side*p.side), make(model.Pixels, p.side*p.side)
	middle := float64(p.side-1) / 2
	for i := range p.centres {
		right, up := float64(i%p.side)-middle, middle-float64(i/p.side)
		// An extra turn keeps every row number positive.
		turns := 2 + math.Atan2(right, up)/(2*math.Pi)
		p.centres[i] = [2]float32{float32(turns * float64(p.azimuths)), float32(math.Hypot(right, up) * p.binsPerCell)}
	}
}

// mean averages over a box one cell wide each way, and at least one raw cell.
func (p *polar) mean(raw model.Pixels, row, column float64) float32 {
	if column >= float64(p.ranges) {
		return float32(math.NaN())
	}
	rows := max(1, p.binsPerCell*float64(p.azimuths)/(2*math.Pi*column))
	top, bottom, near, far := row-rows/2, row+rows/2, max(0, column-p.binsPerCell/2), column+p.binsPerCell/2
	share := func(i int, low, high float64) float64 { return min(high, float64(i+1)) - max(low, float64(i)) }

	var sum, total float64
	for i := int(top); float64(i) < bottom; i++ {
		spoke, across := raw[i%p.azimuths*p.ranges:][:p.ranges], share(i, top, bottom)
		for j := int(near); float64(j) < far && j < p.ranges; j++ {
			if v := spoke[j]; !kernel.IsNaN(v - v) {
				weight := across * share(j, near, far)
				sum, total = sum+weight*float64(v), total+weight
			}
		}
	}
	return float32(sum / total)
}
