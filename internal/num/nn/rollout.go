package nn

import "slices"

// RolloutHorizons returns the horizons beyond 1, up to furthest, in a multi-step loss.
// DSE and the baselines share them, so that they are compared like with like.
func RolloutHorizons(furthest int) []int {
	return slices.DeleteFunc([]int{3, 5, 10, 20, 50, 100, 200}, func(h int) bool { return h > furthest })
}
