package system

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dsweep/dsweep/task"
)

var (
	mse       = task.Metric{Name: "mse", Title: "MSE", Direction: task.LowerIsBetter, PerHorizon: true, Default: true}
	rmse      = task.Metric{Name: "rmse", Title: "RMSE", Direction: task.LowerIsBetter, PerHorizon: true, RootOf: mse.Name, Companion: true}
	cleanMSE  = task.Metric{Name: "clean_mse", Title: "MSE against the clean frame", Direction: task.LowerIsBetter, PerHorizon: true, Companion: true}
	cleanRMSE = task.Metric{Name: "clean_rmse", Title: "RMSE against the clean frame", Direction: task.LowerIsBetter, PerHorizon: true, RootOf: cleanMSE.Name}
	floorMSE  = task.Metric{Name: MetricFloorMSE, Title: "MSE that the noise alone causes", PerHorizon: true}
)

// MetricFloorMSE is the family of metrics that a sweep makes of [Trial.NoiseFloor].
const MetricFloorMSE = "floor_mse"

// ForecastMetrics declares what a [ForecastScorer] computes, the roots of those and the
// noise floor, the main metric first.
func ForecastMetrics() []task.Metric {
	return []task.Metric{mse, rmse, cleanMSE, cleanRMSE, floorMSE}
}

// ForecastHorizons returns those of 1, 5, 10, 20 and 50 steps ahead that a test series
// of this length can score.
func ForecastHorizons(length int) []int {
	return slices.DeleteFunc([]int{1, 5, 10, 20, 50}, func(h int) bool { return h >= length })
}

// ForecastScorer sums squared errors as predictions are made, so that they need not
// be kept.
type ForecastScorer struct {
	test, clean task.Series
	horizons    []int
	// next is the test frame whose predictions are due.
	next int
	// missing marks the test values that are not scored, and may be nil.
	missing []bool
	// The sums and the counts of values in them have an entry per horizon.
	counts                []int
	observedSum, cleanSum []float64
	strip                 *strip
}

// NewForecastScorer scores predictions of test, and of clean unless that is empty.
// The horizons ascend, and are all less than the length of test.
func NewForecastScorer(test, clean task.Series, horizons []int) *ForecastScorer {
	return &ForecastScorer{
		test: test, clean: clean, horizons: horizons,
		counts:      make([]int, len(horizons)),
		observedSum: make([]float64, len(horizons)),
		cleanSum:    make([]float64, len(horizons)),
		strip:       newStrip(test, horizons),
	}
}

// Omit leaves the values that a trial's TestMissing marks out of every score. It is
// called before any prediction is added.
func (f *ForecastScorer) Omit(missing []bool) {
	f.missing = missing
}

// Run shows a forecaster the whole test series and adds its predictions.
func (f *ForecastScorer) Run(ctx context.Context, forecaster task.Forecaster) error {
	predictions := make([][]float64, len(f.horizons))
	for i := range predictions {
		predictions[i] = make([]float64, f.test.Channels)
	}
	// The forecaster gets a copy: a slice of the series could be extended to later frames.
	frame := make([]float64, f.test.Channels)
	for f.next < f.test.Len() {
		if err := ctx.Err(); err != nil {
			return err
		}
		copy(frame, f.test.Frame(f.next))
		if err := forecaster.Step(frame, predictions); err != nil {
			return fmt.Errorf("at test frame %d: %w", f.next, err)
		}
		if err := f.Add(predictions); err != nil {
			return err
		}
	}
	return nil
}

// Add takes the predictions made at the next test frame, one per horizon. Those
// that reach past the end of the series are not scored.
func (f *ForecastScorer) Add(predictions [][]float64) error {
	t := f.next
	if t >= f.test.Len() {
		return fmt.Errorf("got predictions for more than the %d test frames", f.test.Len())
	}
	if len(predictions) != len(f.horizons) {
		return fmt.Errorf("at test frame %d: got %d predictions for %d horizons", t, len(predictions), len(f.horizons))
	}
	for i, h := range f.horizons {
		if len(predictions[i]) != f.test.Channels {
			return fmt.Errorf("at test frame %d: the prediction for horizon %d has %d channels, want %d", t, h, len(predictions[i]), f.test.Channels)
		}
		if t+h >= f.test.Len() {
			continue
		}
		var missing []bool
		if f.missing != nil {
			missing = f.missing[(t+h)*f.test.Channels:]
		}
		distance, count := squaredDistance(predictions[i], f.test.Frame(t+h), missing)
		f.observedSum[i], f.counts[i] = f.observedSum[i]+distance, f.counts[i]+count
		if f.clean.Len() > 0 {
			distance, _ = squaredDistance(predictions[i], f.clean.Frame(t+h), missing)
			f.cleanSum[i] += distance
		}
		if sum := f.observedSum[i] + f.cleanSum[i]; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return fmt.Errorf("at test frame %d: the prediction for horizon %d is NaN, infinite or too large to score", t, h)
		}
		if f.strip != nil && t == f.strip.origin {
			f.strip.set(i, f.test.Frame(t+h), predictions[i])
		}
	}
	f.next++
	return nil
}

// Metrics returns the mean squared error per channel at each horizon H: mse_hH
// against the observed frames and clean_mse_hH against the clean ones. A horizon
// at which every value is missing has neither.
func (f *ForecastScorer) Metrics() (map[string]float64, error) {
	if len(f.horizons) == 0 {
		return nil, fmt.Errorf("a forecast needs at least 2 test frames, got %d", f.test.Len())
	}
	if f.next < f.test.Len() {
		return nil, fmt.Errorf("got predictions for %d of the %d test frames", f.next, f.test.Len())
	}
	metrics := map[string]float64{}
	for i, h := range f.horizons {
		count := float64(f.counts[i])
		if count == 0 {
			continue
		}
		metrics[mse.At(h)] = f.observedSum[i] / count
		if f.clean.Len() > 0 {
			metrics[cleanMSE.At(h)] = f.cleanSum[i] / count
		}
	}
	if len(metrics) == 0 {
		return nil, errors.New("every test value that could be predicted is missing")
	}
	return metrics, nil
}

// Frames returns a PNG of the true frames above those predicted at one moment,
// a column per horizon. It is nil unless the frames are pictures.
func (f *ForecastScorer) Frames() []byte {
	if f.strip == nil {
		return nil
	}
	return f.strip.png()
}

// squaredDistance also returns how many values it compared.
func squaredDistance(prediction, truth []float64, missing []bool) (sum float64, count int) {
	for i, value := range prediction {
		if missing != nil && missing[i] {
			sum += value - value // a prediction must be finite even where it is not scored
			continue
		}
		difference := value - truth[i]
		sum, count = sum+float64(difference*difference), count+1
	}
	return sum, count
}
