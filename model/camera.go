package model

// Similarity moves, turns and scales a picture. With a column and row taken as a
// complex number p, it gives p + Move + Turn·p. The zero value changes nothing.
type Similarity struct{ Move, Turn complex128 }

// Apply returns where a column and row end up.
func (s Similarity) Apply(column, row float64) (float64, float64) {
	p := complex(column, row)
	p += s.Move + s.Turn*p
	return real(p), imag(p)
}

// Then returns s followed by next.
func (s Similarity) Then(next Similarity) Similarity {
	return Similarity{s.Move + next.Move + next.Turn*s.Move, s.Turn + next.Turn + s.Turn*next.Turn}
}

// Inverse returns what undoes s.
func (s Similarity) Inverse() Similarity {
	return Similarity{-s.Move / (1 + s.Turn), -s.Turn / (1 + s.Turn)}
}

// Carry returns a state on a grid once its picture has been changed by s.
func (s Similarity) Carry(grid Grid, state Gaussian) Gaussian {
	if s == (Similarity{}) {
		return state
	}
	var f [4][4]float64
	aspect := grid.Cell[0] / grid.Cell[1]
	for k := range 2 { // positions, then velocities
		f[X+k][X+k], f[X+k][Y+k] = 1+real(s.Turn), -imag(s.Turn)*aspect
		f[Y+k][X+k], f[Y+k][Y+k] = imag(s.Turn)/aspect, 1+real(s.Turn)
	}
	carried, at := state.Transformed(&f, new([4][4]float64)), grid.Position(s.Apply(grid.Locate(state.Position())))
	carried.Mean[X], carried.Mean[Y] = at[0], at[1]
	return carried
}

// Camera says how a frame lies on the scene. The zero value is a camera that
// stands still, in a run that leaves the scene in the frames.
type Camera struct {
	// SceneRemoved says that only what moves against the scene is a target.
	SceneRemoved bool
	// Locked says that the scene has shown where the camera points, so that targets need not.
	Locked bool
	// Lost says that this frame could not be laid on the scene, so that its Step may be missing.
	Lost bool
	// Unmatched says that this frame was not found on the scene, whether or not it was used.
	Unmatched bool
	// Field numbers the ground that the frame shows, from 0. It changes when the camera shows ground that is not known, or
	// comes back. The Pose of a new field goes on from the last that was known.
	Field int
	// Gain is how bright the ground is in this frame, over that in the field's first. It is 0 if that is not known.
	Gain float64
	// Pose takes a cell of this frame to the cell of the first that showed the same ground.
	Pose Similarity
	// Step takes a cell of the frame before to the cell of this one that shows the same ground.
	Step Similarity
}
