package runner

import (
	"context"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/system"
)

var systemMetricName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)

// scoreBySystem adds the metrics that a system computes itself. Reports cannot ask a trial,
// so the result also keeps what the trial alone knows.
func (a *attempt) scoreBySystem(ctx context.Context, data *trialData, run *kind.Run, answer wire.Message) error {
	if data.truth != nil && len(a.result.Eigenvalues) > 0 {
		a.result.Reference, a.result.TrueSpectrum = kind.ToPairs(data.truth.Reference), kind.ToPairs(data.truth.Spectrum)
	}
	if data.score == nil {
		return nil
	}
	estimate, err := a.kind.Estimate(run, answer)
	if err != nil {
		return err
	}
	own, err := callScore(ctx, data.score, estimate)
	for _, name := range slices.Sorted(maps.Keys(own)) {
		if !systemMetricName.MatchString(name) || kind.Reserved(name) {
			err = fmt.Errorf("a metric cannot be named %q: use a-z, 0-9 and _, and no name of dsweep's own", name)
		} else if math.IsNaN(own[name]) || math.IsInf(own[name], 0) {
			err = fmt.Errorf("the metric %s is %v", name, own[name])
		}
		a.result.Metrics[name] = own[name]
	}
	if err != nil {
		return fmt.Errorf("scoring by system %s: %w", a.cell.System, err)
	}
	a.result.Declared = data.metrics
	return nil
}

func callScore(ctx context.Context, score system.Scorer, estimate system.Estimate) (_ map[string]float64, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	return score(ctx, estimate)
}
