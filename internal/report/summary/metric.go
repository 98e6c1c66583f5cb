package summary

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Seconds names a method's compute time when it is treated as a metric.
const Seconds = "seconds"

// Horizon splits a name such as clean_mse_h10 into its family and its horizon.
// Any other name is a family of its own, at horizon 0.
func Horizon(metric string) (family string, horizon int) {
	if i := strings.LastIndex(metric, "_h"); i > 0 {
		if h, err := strconv.Atoi(metric[i+2:]); err == nil && h > 0 {
			return metric[:i], h
		}
	}
	return metric, 0
}

// AtHorizon undoes Horizon.
func AtHorizon(family string, horizon int) string {
	return family + "_h" + strconv.Itoa(horizon)
}

// roots maps each family of squared errors to the family of their roots.
var roots = map[string]string{"mse": "rmse", "clean_mse": "clean_rmse"}

// ranked reports whether a lower value is a better one.
func ranked(metric string) bool {
	return metric == Seconds || strings.Contains(metric, "error") || strings.Contains(metric, "mse")
}

// Reported lists the metrics that any of the columns has, by family and
// horizon, with the root of each squared error and without Seconds.
func (g *Grid) Reported(columns []int) []string {
	names := map[string]bool{}
	for _, c := range columns {
		for metric := range g.columns[c].values {
			names[metric] = true
			if family, horizon := Horizon(metric); horizon > 0 && roots[family] != "" {
				names[AtHorizon(roots[family], horizon)] = true
			}
		}
	}
	delete(names, Seconds)
	return slices.SortedFunc(maps.Keys(names), func(a, b string) int {
		familyA, horizonA := Horizon(a)
		familyB, horizonB := Horizon(b)
		return cmp.Or(cmp.Compare(familyA, familyB), cmp.Compare(horizonA, horizonB), cmp.Compare(a, b))
	})
}

// metric returns a value for every cell, NaN where there is none.
func (c *column) metric(name string) []float64 {
	if values, ok := c.values[name]; ok {
		return values
	}
	values := slices.Repeat([]float64{math.NaN()}, len(c.states))
	family, horizon := Horizon(name)
	for square, root := range roots {
		if family == root {
			for i, value := range c.values[AtHorizon(square, horizon)] {
				values[i] = math.Sqrt(value)
			}
		}
	}
	return values
}
