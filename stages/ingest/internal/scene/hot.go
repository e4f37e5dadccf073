package scene

import (
	"image"
	"math/cmplx"
	"slices"

	"faintrack/internal/numeric/kernel"
	"faintrack/internal/numeric/memory"
)

// hotPixels tells those from sharp targets and sharp ground: a hot pixel lights the same cell again, as brightly, once
// the ground has slid away. It need not do so in every frame. There is a list for each row, from left to right.
type hotPixels [][]suspect

// suspect is a cell that has lately been a spike.
type suspect struct {
	x, age int
	height float32
	// ground is where it first lay, as a pose has it.
	ground complex128
	proven bool
}

func (h hotPixels) keep(k *memory.Keeper) {
	for y := range h {
		memory.List(k, &h[y], func(s *suspect) {
			x, y := float32(real(s.ground)), float32(imag(s.ground))
			k.Counts(&s.x, &s.age)
			k.Float(&s.height)
			k.Float(&x)
			k.Float(&y)
			k.Flag(&s.proven)
			s.ground = complex(float64(x), float64(y))
		})
	}
}

// recognise has the spikes of a frame mended that are hot pixels, and takes each out of the reference image when it is proven.
func (h hotPixels) recognise(spikes mends, f *field) {
	const slid, alike = 1.5, 3 // cells, and a factor of height
	pose := f.camera.pose
	for y, row := range spikes {
		suspects := h[y]
		for i := range suspects {
			suspects[i].age++
		}
		for i, spike := range row {
			if !spike.spared || !spike.lone {
				continue
			}
			ground := complex128(complex64(complex(pose.Apply(float64(spike.x), float64(y)))))
			k, known := slices.BinarySearchFunc(suspects, spike.x, func(s suspect, x int) int { return s.x - x })
			if !known {
				suspects = slices.Insert(suspects, k, suspect{x: spike.x, height: spike.height, ground: ground})
				continue
			}
			s := &suspects[k]
			if ratio := spike.height / s.height; !s.proven && cmplx.Abs(ground-s.ground) > slid && ratio < alike && ratio > 1.0/alike {
				s.proven = true
				u, v := pose.Inverse().Then(f.reference.onto).Apply(real(s.ground), imag(s.ground))
				f.reference.means.smoothAround(image.Pt(int(u+0.5), int(v+0.5)))
			}
			s.age, row[i].spared = 0, !s.proven
		}
		h[y] = slices.DeleteFunc(suspects, func(s suspect) bool { return s.age > usualFrames })
	}
}

// smoothAround gives a cell and its neighbours each the median of those around it.
func (p plane) smoothAround(at image.Point) {
	const reach = 1
	cells := image.Rectangle{at, at.Add(image.Pt(1, 1))}.Inset(-reach)
	if !cells.In(p.bounds()) {
		return
	}
	before := p.cut(cells.Inset(-reach - 1))
	for y := range cells.Dy() {
		for x := range cells.Dx() {
			p.row(cells.Min.Y + y)[cells.Min.X+x] = kernel.Quantile(before.cut(image.Rect(x, y, x+2*reach+3, y+2*reach+3)).cells, 0.5)
		}
	}
}
