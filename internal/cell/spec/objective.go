package spec

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// objective picks the metric that a method is tuned by: the one that `tuning` names, or
// else the first ranked one that the grid's tables show for its task.
func (t *tuner) objective(m method, name task.Kind) (task.Objective, error) {
	k, err := kind.Named(name)
	if err != nil {
		return task.Objective{}, err
	}
	known := t.objectives(k)
	find := func(name string) int {
		return slices.IndexFunc(known, func(o task.Objective) bool { return o.Name == name })
	}
	if t.metric.present() {
		asked, err := readMetric(t.metric)
		if err != nil {
			return task.Objective{}, err
		}
		if i := find(asked); i >= 0 {
			return known[i], nil
		}
		if t.mayAppear(asked) {
			return task.Objective{Name: asked}, nil
		}
		if len(known) > 0 {
			var names []string
			for _, o := range known {
				names = append(names, o.Name)
			}
			return task.Objective{}, t.metric.errorf("cannot rank the %s task of %s on this data: %w", name, m.column.Method, plain.Unknown("metric", asked, names))
		}
	}
	shown := t.src.grid.Metrics
	if t.src.grid.ExternalSystem { // Its tables lead with this.
		shown = append(slices.Clip(shown), system.MetricEigErrorLeading)
	}
	for _, name := range shown {
		if i := find(name); i >= 0 {
			return known[i], nil
		}
		// A method's word on itself counts only where `tuning` asks for it.
		if t.mayAppear(name) && !strings.HasPrefix(name, task.SelfReported) {
			return task.Objective{Name: name}, nil
		}
	}
	switch {
	case len(known) > 0:
		return known[0], nil
	case name == task.KindSpectrum:
		return task.Objective{}, m.tune.errorf("%s has nothing to be tuned by, because the data has no reference spectrum to score its eigenvalues against; "+
			"give each data file a `reference`, or remove `tune`", m.column.Method)
	}
	return task.Objective{}, m.tune.errorf("%s has nothing to be tuned by, because the training part is too short to hold out frames to forecast", m.column.Method)
}

// objectives lists the declared metrics that can rank a task's tuning cells.
func (t *tuner) objectives(k *kind.Kind) (known []task.Objective) {
	var declared []task.Metric
	if k.Name != task.KindSpectrum || t.hasReference() {
		declared = k.Metrics
	}
	heldOut := math.MaxInt
	for _, shapes := range t.shapes {
		if t.src.system.Recorded {
			heldOut = min(heldOut, shapes[0].shape.Length-shapes[1].shape.Length)
		}
	}
	for _, metric := range slices.Concat(declared, t.src.system.Metrics) {
		if metric.Direction == task.NotRanked || t.src.system.Recorded && strings.HasPrefix(metric.Name, "clean_") {
			continue
		}
		horizons := []int{0}
		if metric.PerHorizon {
			horizons = system.ForecastHorizons(heldOut)
		}
		for _, horizon := range horizons {
			o := task.Objective{Name: metric.At(horizon), Direction: metric.Direction}
			if o.RootOf = metric.RootOf; o.RootOf != "" && metric.PerHorizon {
				o.RootOf = fmt.Sprintf("%s_h%d", o.RootOf, horizon)
			}
			known = append(known, o)
		}
	}
	return known
}

func (t *tuner) hasReference() bool {
	if t.src.system.Recorded {
		return t.src.grid.Axes[0].References != nil
	}
	return t.usersOwn() || t.src.system.Reference != nil
}

// usersOwn reports whether the system's trials may bring a reference and metrics that
// nothing declares before they run.
func (t *tuner) usersOwn() bool {
	builtIn, err := catalog.New()
	name := t.src.grid.System
	return err == nil && name != dataset.SystemName && !slices.Contains(builtIn.SystemNames(), name)
}

// mayAppear reports whether results may have a metric that is not declared.
func (t *tuner) mayAppear(name string) bool {
	declared := slices.ContainsFunc(t.src.system.Metrics, func(m task.Metric) bool { return m.Name == name })
	return strings.HasPrefix(name, task.SelfReported) || t.usersOwn() && !kind.Reserved(name) && !declared
}
