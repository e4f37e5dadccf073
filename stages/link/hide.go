package link

import (
	"math"

	"faintrack/internal/numeric/cluster"
	"faintrack/model"
)

// Hide makes missing the cells in which a target's light is above a small part of the noise.
func Hide(pixels model.Pixels, sensor model.Sensor, target model.Bernoulli) {
	const slight, wings = 0.1, 1.25 // a share of the noise, and how much further real wings reach than a Gaussian's
	shape := sensor.PSF.Point()
	if target.Shape.Width > 0 {
		shape = target.Shape
		shape.Width, shape.Length = max(shape.Width, sensor.PSF.Point().Width), max(shape.Length, sensor.PSF.Point().Width)
	}
	peak := max(target.Rate/(2*math.Pi*shape.Width*shape.Length), target.Look.SNR/math.Sqrt(sensor.Energy()), 1)
	sigmas, outline := wings*math.Sqrt(2*math.Log(peak/slight)), shape.Blurred(0.5)
	if sensor.PSF.Shape == model.InverseSquareShape {
		sigmas = math.Sqrt(peak / slight)
	}
	column, row := sensor.Grid.Locate(target.State.Position())
	cells := cluster.Window(sensor.Grid, column, row, model.Pair{sigmas * outline.Length, sigmas * outline.Length})
	for y := cells.Min.Y; y < cells.Max.Y; y++ {
		from, to := outline.Chord(float64(y)-row, sigmas)
		for x := max(cells.Min.X, int(math.Ceil(column+from))); x < cells.Max.X && float64(x) < column+to; x++ {
			pixels[y*sensor.Grid.Columns+x] = float32(math.NaN())
		}
	}
}
