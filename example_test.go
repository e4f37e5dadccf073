package faintrack_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"faintrack"
	"faintrack/configs"
	"faintrack/model"
)

// A target whose peak is twice the noise crosses the frame at one cell a frame.
func Example() {
	const rows, columns = 48, 64
	config, err := configs.Load("default", "psf.width=1.2")
	if err != nil {
		log.Fatal(err)
	}
	tracker, err := faintrack.New(config, rows, columns)
	if err != nil {
		log.Fatal(err)
	}

	noise := rand.New(rand.NewPCG(1, 2))
	var tracks model.Tracks
	for time := 0.0; time <= 30; time++ {
		pixels := make(model.Pixels, rows*columns)
		for i := range pixels {
			dx, dy := float64(i%columns)-(10+time), float64(i/columns)-20
			pixels[i] = float32(2*math.Exp(-(dx*dx+dy*dy)/(2*1.2*1.2)) + noise.NormFloat64())
		}
		if tracks, err = tracker.Step(time, pixels); err != nil {
			log.Fatal(err)
		}
	}
	for _, track := range tracks.Confirmed() {
		fmt.Printf("track %d is at %.0f\n", track.ID, track.State.Position())
	}
	// Output: track 1 is at [40 20]
}
