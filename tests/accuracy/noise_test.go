package accuracy

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"faintrack/model"
)

// These tests give the default tracker noise that is not Gaussian, or not new in each frame.

func photons(c cell, mean float64) float64 {
	if mean < 1e-9 {
		return 0
	}
	return distuv.Poisson{Lambda: mean, Src: c.Rand}.Rand()
}

// mosaicOf gives photon counts under a square of filters.
func mosaicOf(gains ...float64) func(cell) float64 {
	side := int(math.Sqrt(float64(len(gains))))
	return func(c cell) float64 {
		return photons(c, gains[c.y%side*side+c.x%side]*(300+float64(c.x)+25*c.signal))
	}
}

// flashes adds so many spots, of about a target's size and strength, to each frame.
func flashes(s *scene, count int, peak float64) {
	s.edit = func(_ int, pixels model.Pixels, random *rand.Rand) {
		for range count {
			x, y, height := random.Float64()*float64(s.columns), random.Float64()*float64(s.rows), peak*(0.3+random.Float64())
			for i := range pixels {
				if dx, dy := float64(i%s.columns)-x, float64(i/s.columns)-y; dx*dx+dy*dy < 36 {
					pixels[i] += float32(height * math.Exp(-(dx*dx+dy*dy)/2.88))
				}
			}
		}
	}
}

// fixed returns unit noise that is the same in every frame.
func fixed(x, y int) float64 {
	return rand.New(rand.NewPCG(uint64(x)*0x9e3779b97f4a7c15, uint64(y)*0xbf58476d1ce4e5b9+1)).NormFloat64()
}

func TestNoiseIsMeasuredAndNotAssumed(t *testing.T) {
	eachKind(t, map[string]func(s *scene){
		"rare photons": func(s *scene) { s.sense = func(c cell) float64 { return photons(c, 0.003+0.4*c.signal) } },
		"amplified photons": func(s *scene) {
			s.strays = 2 // one is a target that the first frames, of very few photons, send the wrong way
			s.sense = func(c cell) float64 {
				value := 100 + c.NormFloat64()
				for range int(photons(c, 0.02+0.8*c.signal)) {
					value += 30 * c.ExpFloat64()
				}
				return value
			}
		},
		"heavy tails": func(s *scene) {
			s.sense = func(c cell) float64 { return 1.5*c.signal + distuv.StudentsT{Sigma: 1, Nu: 3, Src: c.Rand}.Rand() }
		},
		"fixed pattern": func(s *scene) {
			s.sense = func(c cell) float64 { return 1.5*c.signal + c.NormFloat64() + fixed(c.x, c.y) }
		},
		"fixed columns": func(s *scene) {
			s.sense = func(c cell) float64 { return 1.5*c.signal + c.NormFloat64() + fixed(c.x, 0) }
		},
		"Bayer":          func(s *scene) { s.sense = mosaicOf(0.5, 1, 1, 0.3) },
		"quad Bayer":     func(s *scene) { s.sense = mosaicOf(0.5, 0.5, 1, 1, 0.5, 0.5, 1, 1, 1, 1, 0.3, 0.3, 1, 1, 0.3, 0.3) },
		"flashes":        func(s *scene) { flashes(s, 2, 6) },
		"bright flashes": func(s *scene) { flashes(s, 3, 80) },
		"thresholded with blips": func(s *scene) {
			s.sense = func(c cell) float64 { return 2 * c.signal }
			flashes(s, 2, 3)
			add := s.edit
			s.edit = func(frame int, pixels model.Pixels, random *rand.Rand) {
				add(frame, pixels, random)
				for i, v := range pixels {
					pixels[i] = float32(math.Round(float64(v)))
				}
			}
		},
		"cosmic rays": func(s *scene) {
			s.edit = func(_ int, pixels model.Pixels, random *rand.Rand) {
				for range 3 {
					x, y := 12+random.Float64()*float64(s.columns-24), 12+random.Float64()*float64(s.rows-24)
					sin, cos := math.Sincos(7 * random.Float64())
					for step := range 1 + random.IntN(11) {
						pixels[int(y+sin*float64(step))*s.columns+int(x+cos*float64(step))] += float32(15 + 300*random.Float64())
					}
				}
			}
		},
		"interference": func(s *scene) {
			s.edit = func(_ int, pixels model.Pixels, random *rand.Rand) {
				for range 4 {
					start := random.IntN(len(pixels) - 60)
					for i := range 5 + random.IntN(50) {
						pixels[start+i] += float32(4 + 4*random.Float64())
					}
				}
			}
		},
		"JPEG": func(s *scene) {
			s.sense = func(c cell) float64 { return 80 + 3*(2*c.signal+c.NormFloat64()) }
			s.edit = func(_ int, pixels model.Pixels, _ *rand.Rand) {
				grey, file := image.NewGray(image.Rect(0, 0, s.columns, s.rows)), new(bytes.Buffer)
				for i, v := range pixels {
					grey.Pix[i] = uint8(v)
				}
				_ = jpeg.Encode(file, grey, &jpeg.Options{Quality: 60})
				decoded, _ := jpeg.Decode(file)
				for y := range s.rows {
					for x := range s.columns {
						pixels[y*s.columns+x] = float32(decoded.(*image.Gray).GrayAt(x, y).Y)
					}
				}
			}
		},
		"each frame twice": func(s *scene) {
			var last model.Pixels
			s.edit = func(frame int, pixels model.Pixels, _ *rand.Rand) {
				if frame%2 == 0 {
					last = slices.Clone(pixels)
				}
				copy(pixels, last)
			}
		},
		"averaged over frames": func(s *scene) {
			noise := make([]float64, s.rows*s.columns)
			s.sense = func(c cell) float64 {
				own := &noise[c.y*s.columns+c.x]
				*own = 0.8**own + 0.6*c.NormFloat64()
				return 1.5*c.signal + *own
			}
		},
	}, func(t *testing.T, change func(*scene)) {
		s := threeTargets(4)
		change(&s)
		s.mustFollowAll(t, 10)
	})
}

func TestEachSpotOfACrowdHasATrack(t *testing.T) {
	eachKind(t, map[string]float64{"clear": 10, "bright": 300, "dark": -40}, func(t *testing.T, peak float64) {
		s := scene{frames: 16, rows: 72, columns: 80, seed: 4}
		for k := range 8 * 9 {
			start := model.Pair{5 + 8.3*float64(k%9) + fixed(k, 0)/3, 5 + 8.3*float64(k/9) + fixed(k, 1)/3}
			s.targets = append(s.targets, target{start, model.Pair{0.15, 0.1 + fixed(k, 2)/50}, steady(peak)})
		}
		s.mustFollowAll(t, 8, "ingest.dark="+map[bool]string{true: "true", false: "false"}[peak < 0])
	})
}
