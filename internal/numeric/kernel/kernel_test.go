package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// draw returns pixels, now and then with one that is missing or extreme.
func draw(random *rand.Rand, n int, odd ...float64) []float32 {
	pixels := make([]float32, n, n+Slack)
	for i := range pixels {
		if pixels[i] = float32(random.NormFloat64()); len(odd) > 0 && random.IntN(12) == 0 {
			pixels[i] = float32(odd[random.IntN(len(odd))])
		}
	}
	return pixels
}

func agree(a, b float32) bool {
	return a == b || IsNaN(a) && IsNaN(b) || math.Abs(float64(a-b)) < 1e-5*(1+math.Abs(float64(a)))
}

func TestVectorKernelsAgreeWithTheirTwins(t *testing.T) {
	if !Vectorised {
		t.Skip("this processor has no vector kernels")
	}
	nan, inf := math.NaN(), math.Inf(1)
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 1000 {
		n := trial % 100
		wild, level, gappy := draw(random, n, nan, inf, -inf, 1e30, -1e30), draw(random, n), draw(random, 7*(n+3), nan)
		weights, bytes := draw(random, 1+trial%7), make([]byte, 2*n)
		for i := range bytes {
			bytes[i] = byte(random.Uint32())
		}
		trials := Trials{S: draw(random, n+1), E: draw(random, n+1), Prior: draw(random, n+1, Excluded)}
		for i, e := range trials.E {
			trials.S[i], trials.E[i] = 3*trials.S[i], e*e
		}
		curve := Curve{draw(random, 4*n), n, [4]float32(draw(random, 4))}
		noise := draw(random, n, nan)
		for i, v := range noise {
			noise[i] = 0.5 + v*v
		}
		plenty, counts := draw(random, 7*n), make([]float32, n)
		for i := range counts {
			counts[i] = float32(random.IntN(5)) * 1.25
		}
		for name, run := range map[string]func(s Set, out []float32){
			"Combine":     func(s Set, out []float32) { s.Combine(out[:n], gappy, n+3, weights) },
			"Blend":       func(s Set, out []float32) { s.Blend(out[:n], plenty, trial%(n+1), weights) },
			"Subtract":    func(s Set, out []float32) { s.Subtract(out[:n], wild, level) },
			"Standardise": func(s Set, out []float32) { s.Standardise(out[:n], wild, curve, noise, -1) },
			"Flatten":     func(s Set, out []float32) { s.Flatten(out[:n], wild, curve) },
			"Scale":       func(s Set, out []float32) { s.Scale(out[:copy(out, wild)], 0.3) },
			"Moments":     func(s Set, out []float32) { out[0], out[1], out[2] = s.Moments(Block{gappy, n, 3, n + 3}, 0.2, 0.5) },
			"Outside":     func(s Set, out []float32) { out[0] = float32(s.Outside(gappy[:n], -2.5, 2)) },
			"Outside 0":   func(s Set, out []float32) { out[0] = float32(s.Outside(slices.Repeat([]float32{5}, n), 4, 6)) },
			"Peak": func(s Set, out []float32) {
				if n > 1 {
					out[0] = float32(s.Peak(trials.S[:n], level, trials.E[:n], float32(trial%3)))
				}
			},
			"Extremum": func(s Set, out []float32) {
				if n > 1 {
					out[0], out[1] = float32(s.Extremum(level, trials.S[:n], trials.E[:n], float32(trial%7))), float32(s.Extremum(counts, counts, counts, 1))
				}
			},
			"Medians": func(s Set, out []float32) { s.Medians(out[:copy(out, level)/2], out, n/4) },
			"Halve":   func(s Set, out []float32) { s.Halve(out[:n/2], level, trials.S) },
			"Dots": func(s Set, out []float32) {
				whole := n / 4 &^ 7
				sums := s.Dots(level[:whole], counts[:whole], trials.E[:4*whole])
				copy(out, sums[:])
			},
			"Sum": func(s Set, out []float32) { out[0], out[1] = s.Sum(level), s.Sum(gappy[:n]) },
			"Whiten": func(s Set, out []float32) {
				copy(out[n/2:n], trials.E)
				s.Whiten(out[:copy(out, gappy[:n/2])], out[n/2:], 0.3, 1.5)
			},
			"Multiply": func(s Set, out []float32) {
				if rows := 1 + trial%7; n >= 3*rows {
					s.Multiply(out, level, trials.S, rows, 3, n/max(rows, 3))
					clear(out[n/max(rows, 3)*rows:][:Slack])
				}
			},
			"Bells": func(s Set, out []float32) {
				s.Bells(out[:(n+1)/3*3], max((n+1)/3, 1), -4, 0.6, 1.1)
				clear(out[(n+1)/3*3:][:Slack])
			},
			"Square": func(s Set, out []float32) {
				s.Square(out[:copy(out, level)])
				clear(out[n:][:Slack])
			},
			"Brightest": func(s Set, out []float32) { out[0] = s.Brightest(trials.S, trials.E, 0.1) },
			"Exponents": func(s Set, out []float32) { out[n+2] = s.Exponents(out[:n+1], trials, 1.5, 0.4) },
			"Weigh": func(s Set, out []float32) {
				sums := s.Weigh(out[:n+1], trials.Prior, trials, 1.5, 0.4, -2)
				out[n+2], out[n+3], out[n+4], out[n+5] = sums.Weight, sums.Gap, sums.GapSquared, sums.Narrowing
			},
			"Spread": func(s Set, out []float32) {
				sums := s.Spread(trials.E[:n], level, trials.S[:n], trials.E[1:], [2]float32{-8, -20}) // nothing cancels
				copy(out, []float32{sums.Weight, sums.Area, sums.X, sums.Y, sums.XX, sums.XY, sums.YY})
			},
			"Shorten": func(s Set, out []float32) { s.Shorten(out[:copy(out, gappy[:n])]) },
			"Unpack":  func(s Set, out []float32) { s.Unpack(out[:n], bytes) },
			"Pack": func(s Set, out []float32) {
				packed, pixels := make([]byte, 2*n), slices.Clone(wild)
				if shorten(pixels[:max(0, n-trial%2)]); s.Pack(packed, pixels) {
					out[n] = 1
				}
				unpack(out[:n], packed)
			},
			"Even":          func(s Set, out []float32) { s.Even(out[:copy(out, wild)], counts) },
			"RobustWeights": func(s Set, out []float32) { s.RobustWeights(out[:n], gappy[:n], level, counts, 2, 3) },
			"Accumulate":    func(s Set, out []float32) { s.Accumulate(out[:n], gappy[:n], level, 0.3) },
			"Product":       func(s Set, out []float32) { s.Product(out[:copy(out, wild)], level) },
			"Average": func(s Set, out []float32) {
				copy(out[n/2:n], counts)
				s.Average(out[:n/2], out[n/2:][:n/2], trials.S[:n/2], level[:n/2], 4, 0.1)
			},
			"Widen8":  func(s Set, out []float32) { s.Widen8(out[:n], bytes) },
			"Widen16": func(s Set, out []float32) { s.Widen16(out[:n], bytes) },
		} {
			// The pixels past the end must stay as they are, but for any slack.
			got, want := slices.Repeat([]float32{7}, n+9), slices.Repeat([]float32{7}, n+9)
			run(Fastest, got)
			if run(Plain, want); !slices.EqualFunc(got, want, agree) {
				t.Fatalf("%s of %d pixels: got %v, want %v", name, n, got, want)
			}
		}
	}
}

func TestQuantileIsThatOfTheSortedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 2000 {
		values, share := draw(random, 1+trial%50, math.Inf(1), math.Inf(-1)), random.Float64()
		for i := 0; trial%2 == 0 && i < len(values); i++ {
			values[i] = float32(math.Round(float64(values[i]))) // many are equal
		}
		sorted, k := slices.Sorted(slices.Values(values)), int(share*float64(len(values)))
		if got := Quantile(values, share); got != sorted[k] || slices.Max(values[:k+1]) != got {
			t.Fatalf("%g of %v: got %g and the order %v", share, sorted, got, values)
		}
	}
}

func TestFilterIsTheSumOverItsWindow(t *testing.T) {
	const rows, columns = 9, 43
	sigma := [2]float64{1.1, 2}
	frame := draw(rand.New(rand.NewPCG(3, 4)), rows*columns, math.NaN())
	filter, got := NewFilter(columns, sigma), make([]float32, columns)
	for y := range rows {
		filter.Row(got, frame, y)
		for x := range columns {
			var sum, energy float64
			for dy := -5; dy <= 5; dy++ {
				for dx := -3; dx <= 3; dx++ {
					h := math.Exp(-float64(dx*dx)/(2*sigma[0]*sigma[0]) - float64(dy*dy)/(2*sigma[1]*sigma[1]))
					if x+dx < 0 || x+dx >= columns || y+dy < 0 || y+dy >= rows {
						continue
					}
					if energy += h * h; !IsNaN(frame[(y+dy)*columns+x+dx]) {
						sum += h * float64(frame[(y+dy)*columns+x+dx])
					}
				}
			}
			if want := float32(sum / math.Sqrt(energy)); !agree(got[x], want) {
				t.Fatalf("at (%d, %d): got %g, want %g", x, y, got[x], want)
			}
		}
	}
}

func TestRowsOfTheFilterAreThoseOfRow(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		rows, columns := 1+random.IntN(30), 1+random.IntN(300)
		frame := make([]float32, rows*columns)
		for i := range frame {
			frame[i] = float32(random.NormFloat64())
		}
		for range random.IntN(3) {
			frame[random.IntN(len(frame))] = float32(math.NaN())
		}
		sigma, next := [2]float64{0.3 + 2*random.Float64(), 0.3 + 2*random.Float64()}, random.IntN(rows)
		plain, want := NewFilter(columns, sigma), make([]float32, columns)
		got := make([]float32, rows*(columns+2))
		NewFilter(columns, sigma).Rows(got, columns+2, frame, next, rows)
		for y := next; y < rows; y, got = y+1, got[columns+2:] {
			plain.Row(want, frame, y)
			if !slices.EqualFunc(got[:columns], want, agree) {
				t.Fatalf("row %d of %d × %d: got %v, want %v", y, rows, columns, got[:columns], want)
			}
		}
	}
}

func TestProfileIsTheFormula(t *testing.T) {
	const columns, rows, knots, reach = 24, 11, 512, 9
	table, random := make([]float32, reach*knots+2), rand.New(rand.NewPCG(7, 8))
	for k := range table {
		table[k] = float32(math.Exp(-float64(k) / knots / 2))
	}
	for trial := range 40 {
		e := Ellipse{U: [3]float32{-4, 0.4, 0.1 * random.Float32()}, V: [3]float32{-3 * random.Float32(), -0.05, 0.7}, Reach: reach, Knots: knots}
		got := make([]float32, Planes*columns*rows)
		[]Set{Plain, Fastest}[trial%2].Profile(got, columns, rows, e, table)
		for i := range columns * rows {
			x, y := float32(i%columns), float32(i/columns)
			u, v := float64(e.U[0]+e.U[1]*x+e.U[2]*y), float64(e.V[0]+e.V[1]*x+e.V[2]*y)
			height := math.Exp(-(u*u + v*v) / 2)
			if u*u+v*v > reach {
				height = 0
			}
			for plane, want := range [Planes]float64{1, -u / 2, -v / 2, -u * v / 2, -u * u / 2, -v * v / 2} {
				if value := got[plane*columns*rows+i]; math.Abs(float64(value)-want*height) > 1e-3 {
					t.Fatalf("plane %d at (%g, %g): got %g, want %g", plane, x, y, value, want*height)
				}
			}
		}
	}
}

func TestGramIsTheWeightedSumOfProducts(t *testing.T) {
	const cells = 16
	random := rand.New(rand.NewPCG(9, 10))
	for count := 4; count < 14; count++ {
		rows, weights, got := draw(random, count*cells), draw(random, cells), make([]float32, count*count)
		Gram(got, rows, weights)
		for i := range count {
			for j := range i + 1 {
				var want float32
				for k, w := range weights {
					want += w * rows[i*cells+k] * rows[j*cells+k]
				}
				if !agree(got[i*count+j], want) {
					t.Fatalf("rows %d and %d of %d: got %g, want %g", i, j, count, got[i*count+j], want)
				}
			}
		}
	}
}
