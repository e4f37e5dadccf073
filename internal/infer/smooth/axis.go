package smooth

import "math"

// Axis is a Gaussian belief about the position X and the velocity V along one axis.
type Axis struct{ X, V, XX, XV, VV float64 }

// after returns the belief a time later, or earlier if that is negative.
func (a Axis) after(dt, noise float64, m *Motion) Axis {
	q := noise * math.Abs(dt)
	if m.Walks {
		return Axis{X: a.X, XX: a.XX + q, VV: m.Launch}
	}
	return Axis{a.X + dt*a.V, a.V, a.XX + dt*(2*a.XV+dt*a.VV+q*dt/3), a.XV + dt*(a.VV+q/2), a.VV + q}
}

// Quadratic is a log likelihood near a position: Slope·d - Bend·d²/2 at a distance d from it. The zero value says nothing.
type Quadratic struct{ At, Slope, Bend float64 }

// Gain returns the log likelihood of a position.
func (p Quadratic) Gain(x float64) float64 { return (x - p.At) * (p.Slope - p.Bend*(x-p.At)/2) }

// update takes in a quadratic log likelihood. The mean of the likelihood under the belief before was exp(gain) / √narrowing.
func (a *Axis) update(p Quadratic) (gain, narrowing float64) {
	slope, narrowing := p.Slope-p.Bend*(a.X-p.At), 1+p.Bend*a.XX
	share := 1 / narrowing
	gain = p.Gain(a.X) + slope*slope*a.XX*share/2
	*a = Axis{a.X + a.XX*share*slope, a.V + a.XV*share*slope, a.XX * share, a.XV * share, a.VV - a.XV*a.XV*share*p.Bend}
	return gain, narrowing
}

// adjoint carries what later frames say back along a path.
type adjoint Axis

// smooth returns a filtered belief with the later frames taken in.
func (l adjoint) smooth(a Axis) Axis {
	xx, xv := a.XX*l.XX+a.XV*l.XV, a.XX*l.XV+a.XV*l.VV
	vx, vv := a.XV*l.XX+a.VV*l.XV, a.XV*l.XV+a.VV*l.VV
	return Axis{
		a.X + a.XX*l.X + a.XV*l.V, a.V + a.XV*l.X + a.VV*l.V,
		max(0, a.XX-xx*a.XX-xv*a.XV), a.XV - xx*a.XV - xv*a.VV, max(0, a.VV-vx*a.XV-vv*a.VV),
	}
}

// back takes in the quadratic log likelihood that gave a filtered belief, and goes to the frame a time before.
func (l adjoint) back(a Axis, p Quadratic, dt float64, m *Motion) adjoint {
	keep, lean := 1-a.XX*p.Bend, -a.XV*p.Bend
	x, xv := keep*l.X+lean*l.V+p.Slope-p.Bend*(a.X-p.At), keep*l.XV+lean*l.VV
	xx := keep*(keep*l.XX+2*lean*l.XV) + lean*lean*l.VV + p.Bend*keep
	if m.Walks {
		return adjoint{X: x, XX: xx}
	}
	return adjoint{x, l.V + dt*x, xx, xv + dt*xx, l.VV + dt*(2*xv+dt*xx)}
}
