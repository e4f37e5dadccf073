// Command readme writes the README's picture to standard output: a raw frame of
// the faint preset, beside the tracks that were found.
package main

import (
	"fmt"
	"image"
	"log"
	"maps"
	"os"
	"slices"

	"faintrack"
	"faintrack/configs"
	"faintrack/internal/figure"
	"faintrack/internal/sim"
	"faintrack/model"
)

const (
	peak  = "scenario.snr=3.5218" // 1.5 times the noise
	seed  = 1
	shown = 50 // the frame in the picture
	width = 1600
)

func main() {
	if err := draw(); err != nil {
		log.Fatal(err)
	}
}

func draw() error {
	config, err := configs.Load("faint", peak)
	if err != nil {
		return err
	}
	scene, err := sim.New(config, seed)
	if err != nil {
		return err
	}
	shape := scene.Shape()
	tracker, err := faintrack.New(config, shape.Rows, shape.Columns)
	if err != nil {
		return err
	}

	grid := config.Sensor(shape.Rows, shape.Columns).Grid
	raw := figure.Panel{Grid: grid, Bin: 1, Title: fmt.Sprintf("One frame, with %d targets at 1.5 times the noise", len(scene.Truth(shown)))}
	tracks, truth := paths{}, paths{}
	for frame := range shape.Frames {
		pixels, _ := scene.Read(frame) // it never fails
		if frame == shown {
			raw.Picture = picture(grid, pixels)
		}
		found, err := tracker.Step(float64(frame)*config.Period, pixels)
		if err != nil {
			return err
		}
		for _, c := range found.Confirmed() {
			tracks[c.ID] = append(tracks[c.ID], c.State.Position())
		}
		for _, target := range scene.Truth(frame) {
			truth[target.ID] = append(truth[target.ID], target.Position)
		}
	}
	title := fmt.Sprintf("The tracks found in %d such frames", shape.Frames)
	return figure.Write(os.Stdout, width, raw, figure.Panel{Grid: grid, Title: title, Tracks: tracks.sorted(), Truth: truth.sorted()})
}

// picture runs from black at 3 deviations below the background to white at 4 above.
func picture(grid model.Grid, pixels model.Pixels) image.Image {
	grey := image.NewGray(image.Rect(0, 0, grid.Columns, grid.Rows))
	for i, v := range pixels {
		grey.Pix[i] = uint8(255 * max(0, min((v+3)/7, 1)))
	}
	return grey
}

type paths map[int][]model.Pair

func (p paths) sorted() (all []figure.Path) {
	for _, id := range slices.Sorted(maps.Keys(p)) {
		all = append(all, figure.Path{ID: id, Positions: p[id]})
	}
	return all
}
