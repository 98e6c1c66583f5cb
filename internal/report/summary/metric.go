package summary

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Seconds names a method's compute time when it is treated as a metric.
const Seconds = "seconds"

var computeTime = task.Metric{Name: Seconds, Title: "Compute time", Direction: task.LowerIsBetter}

// declarations lists the built-in metrics, and then those of a system's own
// whose names are free.
func declarations(own []task.Metric) []task.Metric {
	declared := []task.Metric{computeTime}
	for _, k := range kind.All() {
		declared = append(declared, k.Metrics...)
	}
	for _, metric := range own {
		if !slices.ContainsFunc(declared, func(m task.Metric) bool { return m.Name == metric.Name }) {
			declared = append(declared, metric)
		}
	}
	return declared
}

// Metric returns the declaration of a name such as eig_error or clean_mse_h10,
// and the name's horizon or 0. An undeclared metric gets a declaration with no
// title and no direction.
func (g *Grid) Metric(name string) (metric task.Metric, horizon int) {
	if IsSelfReported(name) {
		return task.Metric{Name: name}, 0
	}
	if i := slices.IndexFunc(g.Declared, func(m task.Metric) bool { return m.Name == name }); i >= 0 {
		return g.Declared[i], 0
	}
	family, horizon := splitHorizon(name)
	if i := slices.IndexFunc(g.Declared, func(m task.Metric) bool { return m.Name == family && m.PerHorizon }); i >= 0 {
		return g.Declared[i], horizon
	}
	return task.Metric{Name: family, PerHorizon: horizon > 0}, horizon
}

// IsCount reports whether a metric counts things. It is then often zero, and has
// no useful ratio.
func IsCount(metric task.Metric) bool {
	return metric.Name == system.MetricEigSpurious
}

// IsSelfReported reports whether a method measured the metric itself. Such a
// metric is never ranked.
func IsSelfReported(name string) bool {
	return strings.HasPrefix(name, task.SelfReported)
}

// SelfReported lists, in order, the metrics of their own that any of the columns has.
func (g *Grid) SelfReported(columns ...int) []string {
	var names []string
	for _, c := range columns {
		for name := range g.columns[c].values {
			if IsSelfReported(name) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// splitHorizon undoes task.Metric.At. A name without a horizon is returned whole.
func splitHorizon(name string) (family string, horizon int) {
	if i := strings.LastIndex(name, "_h"); i > 0 {
		if h, err := strconv.Atoi(name[i+2:]); err == nil && h > 0 {
			return name[:i], h
		}
	}
	return name, 0
}

// Reported lists the metrics that any of the columns has, by family and
// horizon, with their declared roots and without Seconds and what is self-reported.
func (g *Grid) Reported(columns []int) []string {
	names := map[string]bool{}
	for _, c := range columns {
		for name := range g.columns[c].values {
			names[name] = true
			stored, horizon := g.Metric(name)
			for _, root := range g.Declared {
				if root.RootOf == stored.Name && root.PerHorizon == (horizon > 0) {
					names[root.At(horizon)] = true
				}
			}
		}
	}
	maps.DeleteFunc(names, func(name string, _ bool) bool { return name == Seconds || IsSelfReported(name) })
	return slices.SortedFunc(maps.Keys(names), func(a, b string) int {
		metricA, horizonA := g.Metric(a)
		metricB, horizonB := g.Metric(b)
		return cmp.Or(cmp.Compare(metricA.Name, metricB.Name), cmp.Compare(horizonA, horizonB), cmp.Compare(a, b))
	})
}

// values returns a metric for every cell of a column, NaN where there is none.
func (g *Grid) values(column int, name string) []float64 {
	c := &g.columns[column]
	if values, ok := c.values[name]; ok {
		return values
	}
	values := slices.Repeat([]float64{math.NaN()}, len(c.states))
	if root, horizon := g.Metric(name); root.RootOf != "" {
		square := task.Metric{Name: root.RootOf, PerHorizon: root.PerHorizon}
		for i, value := range c.values[square.At(horizon)] {
			values[i] = math.Sqrt(value)
		}
	}
	return values
}
