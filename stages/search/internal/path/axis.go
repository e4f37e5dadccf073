package path

import "math"

// Axis is a Gaussian belief about the position X and the velocity V along one axis.
type Axis struct{ X, V, XX, XV, VV float64 }

// Motion is how a target may move along each axis.
type Motion struct {
	// Noise is the variance gained in a period: by the position if it Walks, and otherwise by the velocity.
	Noise [2]float64
	Walks bool
	// Prior is the log of the probability that a target moves so.
	Prior float64
}

// after returns the belief a time later, or earlier if that is negative.
func (a Axis) after(dt, noise float64, walks bool) Axis {
	q := noise * math.Abs(dt)
	if walks {
		return Axis{X: a.X, XX: a.XX + q}
	}
	return Axis{a.X + dt*a.V, a.V, a.XX + dt*(2*a.XV+dt*a.VV+q*dt/3), a.XV + dt*(a.VV+q/2), a.VV + q}
}

// quadratic is a quadratic log likelihood near a position: slope·d - bend·d²/2 at a distance d from it.
type quadratic struct{ at, slope, bend float64 }

func (p quadratic) gain(x float64) float64 { return (x - p.at) * (p.slope - p.bend*(x-p.at)/2) }

// update takes in a quadratic log likelihood. The mean of the likelihood under the belief before was exp(gain) / √narrowing.
func (a *Axis) update(p quadratic) (gain, narrowing float64) {
	slope, narrowing := p.slope-p.bend*(a.X-p.at), 1+p.bend*a.XX
	share := 1 / narrowing
	gain = p.gain(a.X) + slope*slope*a.XX*share/2
	*a = Axis{a.X + a.XX*share*slope, a.V + a.XV*share*slope, a.XX * share, a.XV * share, a.VV - a.XV*a.XV*share*p.bend}
	return gain, narrowing
}

// adjoint carries what later frames say back along a path. That is the smoother of Bryson and
// Frazier, which inverts no matrix, and so works for a path that is exactly straight.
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
func (l adjoint) back(a Axis, p quadratic, dt float64, walks bool) adjoint {
	keep, lean := 1-a.XX*p.bend, -a.XV*p.bend
	x, xv := keep*l.X+lean*l.V+p.slope-p.bend*(a.X-p.at), keep*l.XV+lean*l.VV
	xx := keep*(keep*l.XX+2*lean*l.XV) + lean*lean*l.VV + p.bend*keep
	if walks {
		return adjoint{X: x, XX: xx}
	}
	return adjoint{x, l.V + dt*x, xx, xv + dt*xx, l.VV + dt*(2*xv+dt*xx)}
}
