package model

// The kinds of Motion.
const (
	ConstantVelocity = "constant-velocity"
	RandomWalk       = "random-walk"
	// Manoeuvring is ConstantVelocity with spells of far greater noise.
	Manoeuvring = "manoeuvring"
)

// Motion says how targets move between frames.
type Motion struct {
	Kind string
	// Noise is the variance gained in one time unit: by each position under
	// RandomWalk, and otherwise by each velocity.
	Noise float64
}

// Predict returns the density of the state a time dt later.
func (m Motion) Predict(state Gaussian, dt float64) Gaussian {
	f, q := m.Transition(dt)
	return state.Transformed(&f, &q)
}

// Transition returns the matrix that moves a state on by dt, and the covariance that it gains.
func (m Motion) Transition(dt float64) (f, q [4][4]float64) {
	for _, p := range [...]int{X, Y} {
		v := p + 1
		f[p][p] = 1
		if m.Kind == RandomWalk {
			q[p][p] = m.Noise * dt
			continue
		}
		f[p][v], f[v][v] = dt, 1
		q[p][p], q[v][v] = m.Noise*dt*dt*dt/3, m.Noise*dt
		q[p][v], q[v][p] = m.Noise*dt*dt/2, m.Noise*dt*dt/2
	}
	return f, q
}
