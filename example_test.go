package faintrack_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"faintrack"
	"faintrack/configs"
	"faintrack/model"
	"faintrack/stages/search"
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

// A target whose peak is under the noise shows in no frame, but in the sum of them all.
func ExampleSearch() {
	const rows, columns, frames = 48, 64, 41
	config, err := configs.Load("default", "psf.width=1.2")
	if err != nil {
		log.Fatal(err)
	}
	recording := search.Recording{Rows: rows, Columns: columns, Read: func(frame int) (model.Pixels, error) {
		noise, pixels := rand.New(rand.NewPCG(1, uint64(frame))), make(model.Pixels, rows*columns)
		for i := range pixels {
			dx, dy := float64(i%columns-(10+frame)), float64(i/columns-20)
			pixels[i] = float32(0.8*math.Exp(-(dx*dx+dy*dy)/(2*1.2*1.2)) + noise.NormFloat64())
		}
		return pixels, nil
	}}
	for frame := range frames {
		recording.Times = append(recording.Times, float64(frame))
	}

	found, err := faintrack.Search(context.Background(), config, recording, search.Options{False: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	for _, target := range found.Targets {
		fmt.Printf("in frame 20, target %d is at %.0f\n", target.ID, target.Points[20-target.First].State.Position())
	}
	// Output: in frame 20, target 1 is at [30 20]
}

// Two dark spots cross a textured scene. Nothing is said of their size, their sign or their speed.
func ExampleTrack() {
	const rows, columns, frames = 64, 96, 40
	config, err := configs.Load("auto")
	if err != nil {
		log.Fatal(err)
	}
	recording := search.Recording{Rows: rows, Columns: columns, Read: func(frame int) (model.Pixels, error) {
		noise, pixels := rand.New(rand.NewPCG(1, uint64(frame))), make(model.Pixels, rows*columns)
		for i := range pixels {
			x, y, time := float64(i%columns), float64(i/columns), float64(frame)
			spot := func(dx, dy float64) float64 { return math.Exp(-(dx*dx + dy*dy) / 4) }
			ground := 100 + 5*math.Sin(x/3+2*math.Sin(y/5))
			pixels[i] = float32(ground - 20*spot(x-10-time, y-20) - 8*spot(x-80+1.5*time, y-45) + noise.NormFloat64())
		}
		return pixels, nil
	}}
	for frame := range frames {
		recording.Times = append(recording.Times, float64(frame))
	}

	found, err := faintrack.Track(context.Background(), config, recording, faintrack.Options{}, func(tracks model.Tracks) error {
		for i := 0; tracks.Frame.Index == 20 && i < len(tracks.Components); i++ {
			fmt.Printf("in frame 20, track %d is at %.0f\n", tracks.Components[i].ID, tracks.Components[i].State.Position())
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, target := range found.Targets {
		fmt.Printf("track %d lasts from frame %d to %d\n", target.ID, target.First, target.Last)
	}
	// Output:
	// in frame 20, track 1 is at [30 20]
	// in frame 20, track 2 is at [50 45]
	// track 1 lasts from frame 0 to 39
	// track 2 lasts from frame 0 to 39
}
