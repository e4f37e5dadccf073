package result

import (
	"context"

	"faintrack/internal/read/frames"
	"faintrack/internal/read/sim"
	"faintrack/internal/write/atomicfile"
)

// WriteScene saves a simulated scene as frames.npy and truth.csv, calling
// progress after each frame.
func WriteScene(ctx context.Context, dir string, scene *sim.Scene, progress func()) error {
	batch, err := atomicfile.NewBatch(dir)
	if err != nil {
		return err
	}
	defer batch.Discard()
	stack, err := batch.Create("frames.npy")
	if err != nil {
		return err
	}
	truth, err := NewSheet(batch, "truth.csv", "frame,id,x,y")
	if err != nil {
		return err
	}

	err = frames.WriteNPY(stack, scene, func(frame int) error {
		for _, target := range scene.Truth(frame) {
			if err := truth.Row(float64(frame), float64(target.ID), target.Position[0], target.Position[1]); err != nil {
				return err
			}
		}
		progress()
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	return batch.Commit()
}
