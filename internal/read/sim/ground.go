package sim

import (
	"math"
	"math/cmplx"

	"faintrack/internal/numeric/kernel"
	"faintrack/model"
)

// These streams of randomness are apart from those of the frames, and of the crowd.
const (
	textureStream = iota + 1
	shakeStream
	jumpStream
	spotStream
)

// Pose takes a cell of a frame to the cell of the first frame that shows the same ground.
func (s *Scene) Pose(frame int) model.Similarity {
	camera := s.scenario.Camera
	move := complex(camera.Drift[0], camera.Drift[1]) * complex(float64(frame), 0)
	if camera.Shake > 0 && frame > 0 {
		random := s.random(frame, shakeStream)
		move += complex(camera.Shake*random.NormFloat64(), camera.Shake*random.NormFloat64())
	}
	if camera.JumpFrames > 0 && frame >= camera.JumpFrames {
		// It rests on a circle, so no jump is longer than that is wide.
		move += cmplx.Rect(camera.Jump/2, 2*math.Pi*s.random(frame/camera.JumpFrames, jumpStream).Float64())
	}
	turn, middle := cmplx.Rect(1, camera.Roll*float64(frame))-1, complex(float64(s.grid.Columns-1), float64(s.grid.Rows-1))/2
	return model.Similarity{Move: move - turn*middle, Turn: turn}
}

// drawTexture fills a frame with a sum of waves, from 6 to 100 cells long. Each is the sum of
// two products of a row and a column, however the camera lies.
func (s *Scene) drawTexture(pixels model.Pixels, pose model.Similarity) {
	const waves, shortest, longest = 96, 6, 100
	rows, columns, random := s.grid.Rows, s.grid.Columns, s.random(0, textureStream)
	down, across := make([]float32, rows*2*waves), make([]float32, 2*waves*columns)
	height := s.scenario.Ground.Texture * math.Sqrt(2.0/waves)
	for k := range waves {
		wave := cmplx.Rect(2*math.Pi/shortest*math.Pow(shortest/float64(longest), random.Float64()), -2*math.Pi*random.Float64())
		phase, slope := 2*math.Pi*random.Float64()+real(wave*pose.Move), wave*(1+pose.Turn)
		for x := range columns {
			sin, cos := math.Sincos(real(slope) * float64(x))
			across[2*k*columns+x], across[(2*k+1)*columns+x] = float32(cos), float32(sin)
		}
		for y := range rows {
			sin, cos := math.Sincos(phase - imag(slope)*float64(y))
			down[y*2*waves+2*k], down[y*2*waves+2*k+1] = float32(height*cos), float32(-height*sin)
		}
	}
	kernel.Rows(rows, columns, func(from, to int) {
		for y := from; y < to; y++ {
			kernel.Blend(pixels[y*columns:][:columns], across, columns, down[y*2*waves:][:2*waves])
		}
	})
}

// drawSpots adds those of each square of the ground that is in view.
func (s *Scene) drawSpots(pixels model.Pixels, pose model.Similarity) {
	const side = 64
	ground, back := s.scenario.Ground, pose.Inverse()
	x, y := pose.Apply(float64(s.grid.Columns)/2, float64(s.grid.Rows)/2)
	reach := math.Hypot(float64(s.grid.Columns), float64(s.grid.Rows))/2 + side
	for j := math.Floor((y - reach) / side); j*side < y+reach; j++ {
		for i := math.Floor((x - reach) / side); i*side < x+reach; i++ {
			random := s.random(int(j)<<24+int(i), spotStream)
			for range int(ground.Spots*side*side + random.Float64()) {
				at := s.grid.Position(back.Apply(side*(i+random.Float64()), side*(j+random.Float64())))
				s.draw(pixels, at, math.Pow(ground.Brightest, random.Float64()))
			}
		}
	}
}
