// Command pictures writes one of the README's pictures to standard output: a raw frame of the preset that is
// named, beside the tracks that were found. It may import any package.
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
	"faintrack/internal/read/sim"
	"faintrack/internal/write/figure"
	"faintrack/model"
)

const (
	seed  = 1
	shown = 50 // the frame in the picture
	width = 1600
)

// subject is what a picture shows. Black and white are in units of the noise.
type subject struct {
	assignments  []string
	title        string
	black, white float32
}

var subjects = map[string]subject{
	"faint":  {[]string{"scenario.snr=3.5218"}, "One frame, with %d targets at 1.5 times the noise", -3, 4},
	"moving": {nil, "One frame from a camera that pans and jumps, with %d targets", -30, 50},
}

func main() {
	if len(os.Args) != 2 || subjects[os.Args[1]].title == "" {
		log.Fatal("name one of ", slices.Sorted(maps.Keys(subjects)))
	}
	if err := subjects[os.Args[1]].draw(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func (s subject) draw(preset string) error {
	config, err := configs.Load(preset, s.assignments...)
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
	raw := figure.Panel{Grid: grid, Bin: 1, Title: fmt.Sprintf(s.title, len(scene.Truth(shown)))}
	tracks, truth := paths{}, paths{}
	for frame := range shape.Frames {
		pixels, _ := scene.Read(frame) // it never fails
		if frame == shown {
			raw.Picture = s.picture(grid, pixels)
		}
		found, err := tracker.Step(float64(frame)*config.Period, pixels)
		if err != nil {
			return err
		}
		// Paths are drawn on the ground, as the frame in the picture shows it.
		for _, c := range found.Confirmed() {
			tracks.add(c.ID, c.State.Position(), found.Frame.Camera.Pose.Then(scene.Pose(shown).Inverse()))
		}
		for _, target := range scene.Truth(frame) {
			truth.add(target.ID, target.Position, scene.Pose(frame).Then(scene.Pose(shown).Inverse()))
		}
	}
	title := fmt.Sprintf("The tracks found in %d such frames", shape.Frames)
	return figure.Write(os.Stdout, width, raw, figure.Panel{Grid: grid, Title: title, Tracks: tracks.sorted(), Truth: truth.sorted()})
}

func (s subject) picture(grid model.Grid, pixels model.Pixels) image.Image {
	grey := image.NewGray(image.Rect(0, 0, grid.Columns, grid.Rows))
	for i, v := range pixels {
		grey.Pix[i] = uint8(255 * max(0, min((v-s.black)/(s.white-s.black), 1)))
	}
	return grey
}

type paths map[int][]model.Pair

func (p paths) add(id int, at model.Pair, onto model.Similarity) {
	at[0], at[1] = onto.Apply(at[0], at[1])
	p[id] = append(p[id], at)
}

func (p paths) sorted() (all []figure.Path) {
	for _, id := range slices.Sorted(maps.Keys(p)) {
		all = append(all, figure.Path{ID: id, Positions: p[id]})
	}
	return all
}
