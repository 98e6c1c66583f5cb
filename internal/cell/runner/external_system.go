package runner

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// maxTruth bounds the true eigenvalues that are stored with each result.
const maxTruth = 1000

// systemAnswer stands for a kind of task, in what is said of a malformed answer.
var systemAnswer = &kind.Kind{AnswerKey: "dt"}

// systemFailure is an external system's error, with what it printed.
type systemFailure struct {
	error
	log string
}

func (f systemFailure) Unwrap() error { return f.error }

// externalSystem makes the trials of one external system, in child processes.
type externalSystem struct {
	*Runner
	exec *Exec
}

// call sends one request to an idle simulator, and hands the answer to use while the
// simulator's files, which start with prefix, are still its own.
func (s externalSystem) call(ctx context.Context, build func(prefix string) (wire.SystemRequest, error), use func(wire.SystemRequest, wire.Message) error) error {
	slot := s.idleSimulator()
	defer func() {
		files, _ := fs.Glob(os.DirFS(s.guard.Dir), filepath.Base(slot.prefix)+"*")
		for _, file := range files {
			os.Remove(filepath.Join(s.guard.Dir, file))
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.simulators = append(s.simulators, slot)
	}()
	request, err := build(slot.prefix)
	if err != nil {
		return crash{err}
	}
	a := &attempt{Slot: slot, cell: task.Cell{Method: s.exec.Name}, kind: systemAnswer, needs: s.config.Limits, result: task.Result{Provenance: &task.Provenance{}}}
	_, _ = rand.Read(a.id[:])
	request.ID, request.System, a.request.ID = a.id.String(), s.exec.Name, a.id.String()
	if request.Params == nil {
		request.Params = task.Params{}
	}
	answer, err := a.ask(ctx, program{external: s.exec, system: true}, request)
	if err == nil {
		err = answer.Failure()
	}
	if err == nil {
		err = use(request, answer)
	}
	if err == nil {
		return nil
	}
	failed, _ := a.finish(ctx, err)
	return systemFailure{err, failed.Log}
}

func (r *Runner) idleSimulator() *Slot {
	r.mu.Lock()
	if last := len(r.simulators) - 1; last >= 0 {
		defer r.mu.Unlock()
		slot := r.simulators[last]
		r.simulators = r.simulators[:last]
		return slot
	}
	r.mu.Unlock()
	return r.Slot("")
}

func (s externalSystem) simulate(ctx context.Context, point task.Params, seed uint64) (trial *system.Trial, err error) {
	// Every language's generator accepts a seed below 2³¹.
	about := wire.SystemRequest{Seed: seed % (1 << 31), Params: point}
	err = s.call(ctx, func(prefix string) (wire.SystemRequest, error) {
		request := about
		request.Task, request.Output, request.CleanOutput = wire.Simulate, prefix+"series.npy", prefix+"clean.npy"
		return request, nil
	}, func(request wire.SystemRequest, answer wire.Message) (err error) {
		if trial, err = readTrial(request, answer); err == nil && len(trial.Metrics) > 0 {
			trial.Score = func(ctx context.Context, estimate system.Estimate) (map[string]float64, error) {
				return s.score(ctx, about, estimate)
			}
		}
		return err
	})
	return trial, err
}

func readTrial(request wire.SystemRequest, answer wire.Message) (*system.Trial, error) {
	series, err := readSimulated(request.Output)
	if err != nil {
		return nil, fmt.Errorf(`reading the series that it must write to "output": %w`, err)
	}
	split := dataset.TrainLength(series.Len())
	trial := &system.Trial{Dt: 1, Continues: true, Train: series.Slice(0, split), Test: series.Slice(split, series.Len()), Truth: &system.Truth{}}
	if answer.Dt != nil && (json.Unmarshal(answer.Dt, &trial.Dt) != nil || string(answer.Dt) == "null") {
		return nil, fmt.Errorf(`"dt" must be a number, got %s`, wire.Shorten(string(answer.Dt), 80))
	}
	if isFile(request.CleanOutput) {
		clean, err := readSimulated(request.CleanOutput)
		if err == nil && clean.Shape() != series.Shape() {
			err = fmt.Errorf("it has %d frames of %d channels, and the series %d of %d", clean.Len(), clean.Channels, series.Len(), series.Channels)
		}
		if err != nil {
			return nil, fmt.Errorf("reading the clean series: %w", err)
		}
		trial.Clean = clean.Slice(split, clean.Len())
	}
	if trial.Truth.Reference, err = readTruth("eigenvalues", answer.Eigenvalues); err != nil {
		return nil, err
	}
	if trial.Truth.Spectrum, err = readTruth("spectrum", answer.Spectrum); err != nil {
		return nil, err
	}
	trial.Metrics, err = readDeclarations(answer.Metrics)
	return trial, err
}

func readSimulated(path string) (task.Series, error) {
	series, err := npy.ReadFile(path)
	if err == nil && series.Height == 0 && series.Len() < 14 && series.Channels > series.Len() {
		err = fmt.Errorf("it has %d frames of %d channels: time must run down the rows", series.Len(), series.Channels)
	}
	return series, err
}

func readTruth(key string, encoded json.RawMessage) (values []complex128, err error) {
	var pairs [][]*float64
	malformed := encoded != nil && json.Unmarshal(encoded, &pairs) != nil
	if malformed || len(pairs) > maxTruth || slices.ContainsFunc(pairs, func(pair []*float64) bool { return len(pair) != 2 || slices.Contains(pair, nil) }) {
		return nil, fmt.Errorf("%q must be a list of at most %d [re, im] pairs of finite numbers, got %s", key, maxTruth, wire.Shorten(string(encoded), 80))
	}
	for _, pair := range pairs {
		values = append(values, complex(*pair[0], *pair[1]))
	}
	return values, nil
}

func readDeclarations(encoded json.RawMessage) (metrics []task.Metric, err error) {
	directions := map[string]task.Direction{"lower": task.LowerIsBetter, "higher": task.HigherIsBetter, "none": task.NotRanked}
	var declared map[string]string
	valid := encoded == nil || json.Unmarshal(encoded, &declared) == nil
	for _, name := range slices.Sorted(maps.Keys(declared)) {
		direction, known := directions[declared[name]]
		metrics, valid = append(metrics, task.Metric{Name: name, Direction: direction, Default: true}), valid && known
	}
	if !valid {
		return nil, fmt.Errorf(`"metrics" must say of each name which values are better: "lower", "higher" or "none"; got %s`, wire.Shorten(string(encoded), 80))
	}
	return metrics, nil
}

func (s externalSystem) score(ctx context.Context, request wire.SystemRequest, estimate system.Estimate) (metrics map[string]float64, err error) {
	err = s.call(ctx, func(prefix string) (wire.SystemRequest, error) {
		request.Task, request.Eigenvalues, request.Horizons = wire.Score, kind.ToPairs(estimate.Eigenvalues), estimate.Horizons
		if estimate.Predictions.Len() == 0 {
			return request, nil
		}
		request.Predictions = prefix + "predictions.npy"
		return request, writePredictions(request.Predictions, estimate)
	}, func(_ wire.SystemRequest, answer wire.Message) error {
		var values map[string]*float64
		if json.Unmarshal(answer.Metrics, &values) != nil || slices.Contains(slices.Collect(maps.Values(values)), nil) {
			return fmt.Errorf(`"metrics" must map names to finite numbers, got %q`, wire.Shorten(string(answer.Metrics), 80))
		}
		metrics = map[string]float64{}
		for name, value := range values {
			metrics[name] = *value
		}
		return nil
	})
	return metrics, err
}

func writePredictions(path string, estimate system.Estimate) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	horizons, predictions := len(estimate.Horizons), estimate.Predictions
	array := npy.NewWriter(file, npy.Float64, predictions.Len()/horizons, horizons, predictions.Channels)
	return errors.Join(array.Write(predictions.Data), array.Close(), file.Close())
}
