package kind

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"

	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// spectrum estimates Koopman eigenvalues from the training series.
var spectrum = &Kind{
	Name:        task.KindSpectrum,
	Interface:   "task.SpectrumMethod",
	Implements:  implements[task.SpectrumMethod],
	Serve:       serveSpectrum,
	AnswerKey:   "eigenvalues",
	Answered:    func(m wire.Message) bool { return m.Eigenvalues != nil },
	Score:       scoreSpectrum,
	Estimate:    spectrumEstimate,
	Fingerprint: fingerprintSpectrum,
	Metrics:     system.SpectrumMetrics(),
	Rescore:     rescoreSpectrum,
	Added:       []string{system.MetricEigErrorLeading, system.MetricEigSpurious},
	Layout:      Layout{MethodsAcross: true, PlotPublished: true, Figures: []Figure{EigenvalueFigure}, Warnings: warnOfManyEigenvalues},
}

// maxEigenvalues keeps a result well within what a store takes.
const maxEigenvalues = 10_000

var errNotFinite = errors.New("an eigenvalue is NaN or infinite")

func serveSpectrum(ctx context.Context, method task.Method, input task.Input, _ wire.Request) (wire.Message, error) {
	estimate, err := method.(task.SpectrumMethod).Spectrum(ctx, input)
	if err != nil {
		return wire.Message{}, err
	}
	pairs := make([][2]float64, len(estimate.Eigenvalues))
	for i, value := range estimate.Eigenvalues {
		if cmplx.IsNaN(value) || cmplx.IsInf(value) {
			return wire.Message{}, errNotFinite
		}
		pairs[i] = [2]float64{real(value), imag(value)}
	}
	encoded, err := json.Marshal(pairs)
	return wire.Message{Eigenvalues: encoded}, err
}

// readEigenvalues returns the answer's eigenvalues, which are all finite.
func readEigenvalues(m wire.Message) ([][2]float64, error) {
	var pairs [][]*float64
	if m.Eigenvalues != nil && json.Unmarshal(m.Eigenvalues, &pairs) != nil {
		return nil, notPairs(m)
	}
	if len(pairs) == 0 {
		return nil, errors.New("the answer has no eigenvalues")
	}
	if len(pairs) > maxEigenvalues {
		return nil, fmt.Errorf("the answer has %d eigenvalues; at most %d are accepted", len(pairs), maxEigenvalues)
	}
	values := make([][2]float64, len(pairs))
	for i, pair := range pairs {
		if len(pair) != 2 {
			return nil, notPairs(m)
		}
		if pair[0] == nil || pair[1] == nil {
			return nil, errNotFinite
		}
		values[i] = [2]float64{*pair[0], *pair[1]}
	}
	return values, nil
}

func notPairs(m wire.Message) error {
	return fmt.Errorf("eigenvalues must be a list of [re, im] pairs of numbers, got %s", wire.Shorten(string(m.Eigenvalues), 80))
}

func scoreSpectrum(run *Run, answer wire.Message, result *task.Result) (err error) {
	if result.Eigenvalues, err = readEigenvalues(answer); err != nil {
		return err
	}
	result.Metrics, err = run.Truth().Score(ToComplex(result.Eigenvalues))
	return err
}

func spectrumEstimate(_ *Run, answer wire.Message) (system.Estimate, error) {
	pairs, err := readEigenvalues(answer)
	return system.Estimate{Eigenvalues: ToComplex(pairs)}, err
}

// ToPairs writes eigenvalues as results hold them.
func ToPairs(values []complex128) (pairs [][2]float64) {
	for _, value := range values {
		pairs = append(pairs, [2]float64{real(value), imag(value)})
	}
	return pairs
}

// ToComplex undoes ToPairs.
func ToComplex(pairs [][2]float64) []complex128 {
	values := make([]complex128, len(pairs))
	for i, pair := range pairs {
		values[i] = complex(pair[0], pair[1])
	}
	return values
}

func fingerprintSpectrum(_ *Run, answer wire.Message) ([]uint64, error) {
	pairs, err := readEigenvalues(answer)
	var bits []uint64
	for _, pair := range pairs {
		bits = append(bits, math.Float64bits(pair[0]), math.Float64bits(pair[1]))
	}
	return bits, err
}

// The metrics of a result that is scored today. They are read off the scorer, so
// that there is no second list to keep up.
var withReference, withoutReference = scoredNames([]complex128{1}), scoredNames(nil)

func scoredNames(reference []complex128) []string {
	metrics, _ := system.ScoreSpectrum([]complex128{1}, reference) // A finite estimate cannot fail.
	return slices.Collect(maps.Keys(metrics))
}

func rescoreSpectrum(result *task.Result, known func() system.Truth) map[string]float64 {
	hasAll := func(names []string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { _, ok := result.Metrics[name]; return !ok })
	}
	if len(result.Eigenvalues) == 0 || hasAll(withReference) {
		return nil
	}
	var truth system.Truth
	if len(result.Reference) > 0 {
		truth = system.Truth{Reference: ToComplex(result.Reference), Spectrum: ToComplex(result.TrueSpectrum)}
	} else if known != nil {
		truth = known()
	}
	if len(truth.Reference) == 0 {
		if hasAll(withoutReference) {
			return nil
		}
		for name := range result.Metrics {
			if slices.Contains(withReference, name) && !slices.Contains(withoutReference, name) {
				return nil // It was scored against a reference that is not at hand.
			}
		}
	}
	// Eigenvalues that cannot be scored leave the result as it is.
	metrics, _ := truth.Score(ToComplex(result.Eigenvalues))
	return metrics
}

// warnOfManyEigenvalues names a column that may lead only because it returns so
// many eigenvalues that one lies near any reference.
func warnOfManyEigenvalues(means func(metric string) []ColumnMean) []string {
	const harmless = 40
	counts := means(system.MetricEigCount)
	if len(counts) == 0 {
		return nil
	}
	byMean := func(a, b ColumnMean) int { return cmp.Compare(a.Mean, b.Mean) }
	most, fewest := slices.MaxFunc(counts, byMean), slices.MinFunc(counts, byMean)
	if most.Mean <= max(harmless, 2*fewest.Mean) || len(means(system.MetricEigError)) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Warning: %s returns %.0f eigenvalues and %s returns %.0f. eig_error and eig_error_matched do not charge for extra ones, so they favour the first.",
		most.Label, most.Mean, fewest.Label, fewest.Mean)}
}
