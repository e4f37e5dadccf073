package kernel

// This file has the kernels of least-squares fits of spots. They take whole vectors: each row has a multiple of 8 cells.

// Whole rounds a number of cells up to whole vectors.
func Whole(cells int) int { return (cells + 7) &^ 7 }

// Ellipse lays a round profile on a rectangle. The offset of a cell along one axis is u = U[0] + U[1]·column + U[2]·row,
// and v is that along the other. The profile is a function of q = u² + v², and is 0 unless q is below Reach.
type Ellipse struct {
	U, V [3]float32
	// Knots is the number of the profile's tabled values in a unit of q.
	Reach, Knots float32
}

// The planes that Profile draws: the height, and its slope by q times some offsets. Any derivative of a spot by its
// place or its outline is a weighted sum of them.
const (
	Height = iota
	SlopeU
	SlopeV
	SlopeUV
	SlopeUU
	SlopeVV
	Planes
)

// Profile fills dst with one plane after another, from a table of heights that it interpolates.
func Profile(dst []float32, columns, rows int, e Ellipse, table []float32) {
	if _ = table[uint(e.Reach*e.Knots)+1]; columns > 0 && rows > 0 {
		Fastest.Profile(dst[:Planes*Whole(columns)*rows], Whole(columns), rows, e, table)
	}
}

// Gram fills the lower half of a square matrix with the weighted sums of the products of four or more rows.
func Gram(dst, rows, weights []float32) {
	cells := len(weights) &^ 7
	count := len(rows) / cells
	for i := range count {
		for j := 0; j <= i; j += 4 {
			first := min(j, count-4)
			*(*[4]float32)(dst[i*count+first:]) = Fastest.Dots(rows[i*cells:][:cells], weights, rows[first*cells:][:4*cells])
		}
	}
}

func profile(dst []float32, columns, rows int, e Ellipse, table []float32) {
	clear(dst)
	cells := columns * rows
	for row := range rows {
		for column := range columns {
			x, y := float32(column), float32(row)
			u, v := e.U[0]+e.U[2]*y+e.U[1]*x, e.V[0]+e.V[2]*y+e.V[1]*x
			if q := u*u + v*v; q < e.Reach {
				k := int(q * e.Knots)
				rise, cell := table[k+1]-table[k], dst[row*columns+column:]
				slopeU, slopeV := rise*e.Knots*u, rise*e.Knots*v
				cell[Height*cells], cell[SlopeU*cells], cell[SlopeV*cells] = table[k]+rise*(q*e.Knots-float32(k)), slopeU, slopeV
				cell[SlopeUV*cells], cell[SlopeUU*cells], cell[SlopeVV*cells] = slopeU*v, slopeU*u, slopeV*v
			}
		}
	}
}

func dots(row, weights, four []float32) [4]float32 {
	n := len(row)
	weights, a, b, c, d := weights[:n], four[:n], four[n:][:n], four[2*n:][:n], four[3*n:][:n]
	var sumA, sumB, sumC, sumD float32
	for i, v := range row {
		v *= weights[i]
		sumA, sumB, sumC, sumD = sumA+v*a[i], sumB+v*b[i], sumC+v*c[i], sumD+v*d[i]
	}
	return [4]float32{sumA, sumB, sumC, sumD}
}
