package kernel

import "math"

// Slack is the capacity that Multiply, Bells and Square want past the end of each
// slice but a, and may overwrite in those that they set. Their rows are short, and on
// some processors a masked store would cost more than the rest of one.
const Slack = 7

func slack(values []float32, length int) []float32 { return values[:length+Slack][:length] }

// Whiten takes each of variances to the weight 1 / (variance + itself), and each
// of values to (itself - level) times that. Both become 0 where a value is NaN.
func Whiten(values, variances []float32, level, variance float32) {
	Fastest.Whiten(values, variances[:len(values)], level, variance)
}

// Multiply sets dst to the product of a, which is rows × inner, and b, which is
// inner × columns. All are stored row by row.
func Multiply(dst, a, b []float32, rows, inner, columns int) {
	if dst = dst[:rows*columns]; len(dst)*inner == 0 {
		clear(dst)
		return
	}
	Fastest.Multiply(slack(dst, len(dst)), a[:rows*inner], slack(b, inner*columns), rows, inner, columns)
}

// Bells fills a matrix, row by row, with exp(-d²), where d is origin plus across
// for each column and minus down for each row.
func Bells(dst []float32, columns int, origin, across, down float32) {
	if len(dst) > 0 {
		Fastest.Bells(slack(dst, len(dst)/columns*columns), columns, origin, across, down)
	}
}

// Square squares each value.
func Square(values []float32) { Fastest.Square(slack(values, len(values))) }

// Trials are places at which a target is tried. At amplitude A the likelihood
// ratio of one is exp(A·S - A²·E/2), and its prior weight is exp(Prior).
type Trials struct{ S, E, Prior []float32 }

// Excluded is the Prior of a trial that does not count.
const Excluded = -1e30

func (t *Trials) check(n int) { _, _, _ = t.S[n-1], t.E[n-1], t.Prior[n-1] }

// Brightest returns the highest S² / (E + floor) of the trials with a positive S, or 0.
func Brightest(t Trials, floor float32) float32 { return Fastest.Brightest(t.S, t.E[:len(t.S)], floor) }

// Exponents integrates each trial over a Gaussian prior of the amplitude. It sets
// dst to the log of the result, but for the factor 1/√(1 + variance·E), and
// returns the highest. A dark spot counts as no more than an amplitude of 0.
func Exponents(dst []float32, t Trials, mean, variance float32) float32 {
	t.check(len(dst))
	return Fastest.Exponents(dst, t, mean, variance)
}

// Sums are weighted sums over trials. Gap is the posterior mean of the amplitude
// less its prior mean, and Narrowing the ratio of their variances.
type Sums struct{ Weight, Gap, GapSquared, Narrowing float32 }

// Weigh completes Exponents: it adds each trial's integral, times exp(shift), to weights.
func Weigh(weights, exponents []float32, t Trials, mean, variance, shift float32) Sums {
	t.check(len(weights))
	return Fastest.Weigh(weights, exponents[:len(weights)], t, mean, variance, shift)
}

// Scatter holds weighted sums over places, which are measured from some centre.
type Scatter struct{ Weight, Area, X, Y, XX, XY, YY float32 }

// Spread sums over places that each stand for an area.
func Spread(weights, x, y, area []float32, centre [2]float32) Scatter {
	return Fastest.Spread(weights, x[:len(weights)], y[:len(weights)], area[:len(weights)], centre)
}

// exp is 0 below e^-30, which keeps slow subnormal numbers away, and stops at e^60.
func exp(x float32) float32 {
	if x < -30 {
		return 0
	}
	return float32(math.Exp(float64(min(x, 60))))
}

func whiten(values, variances []float32, level, variance float32) {
	for i, v := range values {
		variances[i] = 1 / (variance + variances[i])
		if values[i] = (v - level) * variances[i]; IsNaN(v) {
			values[i], variances[i] = 0, 0
		}
	}
}

func multiply(dst, a, b []float32, rows, inner, columns int) {
	for row := range rows {
		blend(dst[row*columns:][:columns], b, columns, a[row*inner:][:inner])
	}
}

func bells(dst []float32, columns int, origin, across, down float32) {
	for row := 0; row*columns < len(dst); row++ {
		for column := range columns {
			d := origin - float32(row)*down + float32(column)*across
			dst[row*columns+column] = exp(-d * d)
		}
	}
}

func square(values []float32) {
	for i, v := range values {
		values[i] = v * v
	}
}

func brightest(s, e []float32, floor float32) (top float32) {
	for i, v := range s {
		if v > 0 {
			top = max(top, v*v/(e[i]+floor))
		}
	}
	return top
}

func exponents(dst []float32, t Trials, mean, variance float32) float32 {
	top := float32(Excluded)
	for i := range dst {
		peak := max(mean+t.S[i]*variance, 0)
		dst[i] = (peak*peak/(1+variance*t.E[i])-mean*mean)*(0.5/variance) + t.Prior[i]
		top = max(top, dst[i])
	}
	return top
}

func spread(weights, x, y, area []float32, centre [2]float32) (s Scatter) {
	for i, w := range weights {
		dx, dy := x[i]-centre[0], y[i]-centre[1]
		s.Weight, s.Area, s.X, s.Y = s.Weight+w, s.Area+w*area[i], s.X+w*dx, s.Y+w*dy
		s.XX, s.XY, s.YY = s.XX+w*dx*dx, s.XY+w*dx*dy, s.YY+w*dy*dy
	}
	return s
}

func weigh(weights, exponents []float32, t Trials, mean, variance, shift float32) (sums Sums) {
	for i, exponent := range exponents[:len(weights)] {
		narrowing := 1 / (1 + variance*t.E[i])
		weight := float32(math.Sqrt(float64(narrowing))) * exp(exponent+shift)
		gap := max(mean+t.S[i]*variance, 0)*narrowing - mean
		weights[i] += weight
		sums = Sums{sums.Weight + weight, sums.Gap + weight*gap, sums.GapSquared + weight*gap*gap, sums.Narrowing + weight*narrowing}
	}
	return sums
}
