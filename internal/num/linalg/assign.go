package linalg

import "math"

// Assign gives each row a column of its own at the least total cost, and
// returns the column of each row. Costs must be finite, and rows ≤ columns. It
// is the Hungarian method with shortest augmenting paths, in O(rows²·columns).
func Assign(rows, columns int, cost func(row, column int) float64) []int {
	const free = -1
	// The extra column is where each row's search starts.
	start := columns
	owner, previous := make([]int, columns+1), make([]int, columns)
	rowPrice, columnPrice := make([]float64, rows), make([]float64, columns+1)
	slack, reached := make([]float64, columns), make([]bool, columns+1)
	for j := range owner {
		owner[j] = free
	}
	for row := range rows {
		clear(reached)
		for j := range slack {
			slack[j] = math.Inf(1)
		}
		at := start
		for owner[start] = row; owner[at] != free; {
			reached[at] = true
			i, nearest := owner[at], free
			for j := range columns {
				if reached[j] {
					continue
				}
				if reduced := cost(i, j) - rowPrice[i] - columnPrice[j]; reduced < slack[j] {
					slack[j], previous[j] = reduced, at
				}
				if nearest == free || slack[j] < slack[nearest] {
					nearest = j
				}
			}
			step := slack[nearest]
			for j, done := range reached {
				if done {
					rowPrice[owner[j]] += step
					columnPrice[j] -= step
				} else {
					slack[j] -= step
				}
			}
			at = nearest
		}
		for ; at != start; at = previous[at] {
			owner[at] = owner[previous[at]]
		}
	}
	chosen := make([]int, rows)
	for j, row := range owner[:columns] {
		if row != free {
			chosen[row] = j
		}
	}
	return chosen
}
