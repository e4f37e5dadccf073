package score

import "math"

// assign gives each row a column of its own at the least total cost, and
// returns the column of each row. There must be no more rows than columns.
//
// It is the Hungarian method: rows join one at a time, each along the shortest
// augmenting path under prices that keep all reduced costs non-negative.
func assign(rows, columns int, cost func(row, column int) float64) []int {
	const none = -1
	if rows == 0 {
		return nil
	}
	var (
		columnOf    = make([]int, rows)
		rowOf       = make([]int, columns)
		rowPrice    = make([]float64, rows)
		columnPrice = make([]float64, columns)
		distance    = make([]float64, columns) // of the shortest path found to a column
		cameFrom    = make([]int, columns)     // the last row on that path
		reached     = make([]bool, columns)
	)
	for j := range rowOf {
		rowOf[j] = none
	}

	for newRow := range rows {
		for j := range distance {
			distance[j], reached[j] = math.Inf(1), false
		}
		// Dijkstra's search, until it reaches a free column.
		last, length := none, 0.0
		for row := newRow; row != none; row = rowOf[last] {
			last = none
			for j := range columns {
				if reached[j] {
					continue
				}
				if d := length + cost(row, j) - rowPrice[row] - columnPrice[j]; d < distance[j] {
					distance[j], cameFrom[j] = d, row
				}
				if last == none || distance[j] < distance[last] || distance[j] == distance[last] && rowOf[j] == none {
					last = j
				}
			}
			length, reached[last] = distance[last], true
		}

		rowPrice[newRow] += length
		for j := range columns {
			if reached[j] && j != last {
				rowPrice[rowOf[j]] += length - distance[j]
				columnPrice[j] -= length - distance[j]
			}
		}
		// Every row on the path moves to the next column.
		for row := none; row != newRow; {
			row = cameFrom[last]
			rowOf[last] = row
			columnOf[row], last = last, columnOf[row]
		}
	}
	return columnOf
}
