package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func exhaustive(costs [][]float64, taken []int) float64 {
	if len(taken) == len(costs) {
		return 0
	}
	best := math.Inf(1)
	for j, cost := range costs[len(taken)] {
		if !slices.Contains(taken, j) {
			best = min(best, cost+exhaustive(costs, append(taken, j)))
		}
	}
	return best
}

func TestCheapestEqualsExhaustiveSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		rows := 1 + rng.IntN(5)
		columns := rows + rng.IntN(3)
		costs := make([][]float64, rows)
		for i := range costs {
			for range columns {
				costs[i] = append(costs[i], float64(rng.IntN(8))) // few values, so many ties
			}
		}
		chosen := Assign(rows, columns, func(i, j int) float64 { return costs[i][j] })
		total := 0.0
		for i, j := range chosen {
			total += costs[i][j]
			if slices.Index(chosen, j) != i {
				t.Fatalf("column %d is used twice in %v", j, chosen)
			}
		}
		if want := exhaustive(costs, nil); total != want {
			t.Fatalf("%v: total %v, want %v", costs, total, want)
		}
	}
}
