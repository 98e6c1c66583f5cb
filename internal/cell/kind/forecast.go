package kind

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"os"
	"slices"

	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// forecast predicts each test frame's successors, at several horizons.
var forecast = &Kind{
	Name:        task.KindForecast,
	Interface:   "task.ForecastMethod",
	Implements:  implements[task.ForecastMethod],
	Prepare:     toRealChannels,
	FillRequest: requestForecast,
	Serve:       serveForecast,
	AnswerKey:   "predictions",
	Answered:    func(m wire.Message) bool { return m.Predictions != "" },
	Score:       scoreForecast,
	Estimate:    forecastEstimate,
	Fingerprint: fingerprintForecast,
	Checks:      []Check{{Name: "does not use later frames", Run: checkNoLookAhead}},
	Metrics:     system.ForecastMetrics(),
	Added:       []string{system.MetricFloorMSE},
	// Published forecast errors are on another scale, and sharing an axis with
	// them would suggest a win.
	Layout: Layout{PlotPublished: false, Floor: system.MetricFloorMSE, Figures: []Figure{FrameFigure}},
}

// toRealChannels splits each complex channel in two, because forecasts are real.
func toRealChannels(trial *system.Trial) {
	if trial.Train.Imag != nil {
		trial.TrainMissing, trial.TestMissing = eachTwice(trial.TrainMissing), eachTwice(trial.TestMissing)
	}
	trial.Train, trial.Test, trial.Clean = trial.Train.Real(), trial.Test.Real(), trial.Clean.Real()
}

func eachTwice(mask []bool) (doubled []bool) {
	for _, marked := range mask {
		doubled = append(doubled, marked, marked)
	}
	return doubled
}

func requestForecast(run *Run) (err error) {
	request := run.Request
	if request.Horizons = system.ForecastHorizons(run.TestLength); len(request.Horizons) == 0 {
		return fmt.Errorf("a test series of %d frames is too short to forecast", run.TestLength)
	}
	request.History = run.History
	request.Output = run.Scratch + "predictions.npy"
	request.Test, err = run.TestFile()
	return err
}

func serveForecast(ctx context.Context, method task.Method, input task.Input, request wire.Request) (wire.Message, error) {
	forecaster, err := method.(task.ForecastMethod).Fit(ctx, input)
	if err != nil {
		return wire.Message{}, err
	}
	return wire.Message{Predictions: request.Output}, writePredictions(forecaster, request)
}

// writePredictions holds one test frame at a time, so the forecaster cannot look ahead
// and a long series costs no memory.
func writePredictions(forecaster task.Forecaster, request wire.Request) (err error) {
	test, err := npy.Open(request.Test)
	if err != nil {
		return wire.OnDisk(err)
	}
	defer test.Close()
	file, err := os.Create(request.Output)
	if err != nil {
		return wire.OnDisk(err)
	}
	defer func() { err = errors.Join(err, wire.OnDisk(file.Close())) }()

	frames, channels, horizons := test.Shape[0], test.Shape[1], len(request.Horizons)
	elements := npy.Float64
	if request.Height > 0 {
		// float32 is enough for pixels, and saves 0.7 GB on 15,000 pictures.
		elements = npy.Float32
	}
	output := npy.NewWriter(file, elements, frames, horizons, channels)
	frame, row := make([]float64, channels), make([]float64, horizons*channels)
	predictions := splitRow(row, channels)
	for range frames {
		if err := test.Read(frame); err != nil {
			return wire.OnDisk(err)
		}
		if err := forecaster.Step(frame, predictions); err != nil {
			return err
		}
		for _, prediction := range predictions {
			if err := output.Write(prediction); err != nil {
				return wire.OnDisk(err)
			}
		}
	}
	return wire.OnDisk(output.Close())
}

// splitRow views one frame's row of a forecast as a prediction per horizon.
func splitRow(row []float64, channels int) [][]float64 {
	predictions := make([][]float64, len(row)/channels)
	for i := range predictions {
		predictions[i] = row[i*channels : (i+1)*channels : (i+1)*channels]
	}
	return predictions
}

func scoreForecast(run *Run, answer wire.Message, result *task.Result) error {
	return run.WithHeldOut(func(test, clean task.Series) (err error) {
		scorer := system.NewForecastScorer(test, clean, run.Request.Horizons)
		scorer.Omit(notObserved(test))
		if err := readPredictions(run, answer, scorer.Add); err != nil {
			return err
		}
		if result.Metrics, err = scorer.Metrics(); err != nil {
			return err
		}
		for horizon, floor := range run.NoiseFloor {
			if !math.IsNaN(floor - floor) {
				result.Metrics[task.Metric{Name: system.MetricFloorMSE, PerHorizon: true}.At(horizon)] = floor
			}
		}
		if run.Trial == 0 {
			result.Frames = scorer.Frames()
		}
		return nil
	})
}

// notObserved marks the values that a runner lends as NaN, or is nil.
func notObserved(test task.Series) []bool {
	if !slices.ContainsFunc(test.Data, math.IsNaN) {
		return nil
	}
	missing := make([]bool, len(test.Data))
	for i, value := range test.Data {
		missing[i] = math.IsNaN(value)
	}
	return missing
}

// readPredictions calls each with every test frame's predictions, in order.
func readPredictions(run *Run, answer wire.Message, each func([][]float64) error) error {
	if answer.Predictions == "" {
		return errors.New(`the answer has no "predictions", the path of the forecast's .npy file`)
	}
	file, err := npy.Open(answer.Predictions)
	if err != nil {
		return fmt.Errorf("reading the predictions: %w", err)
	}
	defer file.Close()
	frames, horizons, shape := run.History+run.TestLength, len(run.Request.Horizons), run.Shape
	want := []int{frames, horizons, shape.Channels}
	fits := slices.Equal(file.Shape, want) ||
		shape.Height > 0 && slices.Equal(file.Shape, []int{frames, horizons, shape.Height, shape.Width}) ||
		shape.Channels == 1 && slices.Equal(file.Shape, want[:2])
	if !fits {
		return fmt.Errorf("the predictions have the shape %s, not %s: test frames × horizons × channels", npy.FormatShape(file.Shape), npy.FormatShape(want))
	}
	if file.Complex {
		return errors.New("the predictions are complex, and must be real")
	}

	read := file.Read
	// Fortran order, which R and Julia write, cannot be read a row at a time.
	if file.Read(nil) != nil {
		all, _, err := file.ReadAll()
		if err != nil {
			return fmt.Errorf("reading the predictions: %w", err)
		}
		read = func(row []float64) error {
			all = all[copy(row, all):]
			return nil
		}
	}
	row := make([]float64, horizons*shape.Channels)
	predictions := splitRow(row, shape.Channels)
	for t := range frames {
		if err := read(row); err != nil {
			return fmt.Errorf("reading the predictions: %w", err)
		}
		if t < run.History {
			continue
		}
		if err := each(predictions); err != nil {
			return err
		}
	}
	return nil
}

func forecastEstimate(run *Run, answer wire.Message) (system.Estimate, error) {
	estimate := system.Estimate{Horizons: run.Request.Horizons, Predictions: task.Series{Channels: run.Shape.Channels}}
	err := readPredictions(run, answer, func(predictions [][]float64) error {
		estimate.Predictions.Data = append(estimate.Predictions.Data, slices.Concat(predictions...)...)
		return nil
	})
	return estimate, err
}

var fingerprintSeed = maphash.MakeSeed()

// fingerprintForecast returns a hash of the predictions made at each test frame.
func fingerprintForecast(run *Run, answer wire.Message) ([]uint64, error) {
	var hashes []uint64
	var bits []byte
	err := readPredictions(run, answer, func(predictions [][]float64) error {
		bits = bits[:0]
		for i, horizon := range run.Request.Horizons {
			if len(hashes)+horizon >= run.TestLength {
				continue // What lies beyond the series' end is never scored.
			}
			for _, value := range predictions[i] {
				bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(value))
			}
		}
		hashes = append(hashes, maphash.Bytes(fingerprintSeed, bits))
		return nil
	})
	return hashes, err
}

// checkNoLookAhead changes the test frames after a cut, which must not change the
// predictions made before it. A method that works on blocks of frames would pass
// a cut at a block's end, so there are two cuts, one frame apart.
func checkNoLookAhead(trial *system.Trial, first []uint64, rerun func(*system.Trial) ([]uint64, error)) error {
	middle := trial.Test.Len() / 2
	for _, kept := range []int{middle, middle + 1} {
		changed := *trial
		changed.Test.Data = slices.Clone(trial.Test.Data)
		later := changed.Test.Data[kept*changed.Test.Channels:]
		for i := range later {
			later[i] = 0.7 - 0.6*later[i] // A pixel stays within [0, 1].
		}
		rows, err := rerun(&changed)
		if err != nil {
			return err
		}
		for t := range kept {
			if rows[t] != first[t] {
				return fmt.Errorf("changing the test frames from %d on changed the predictions made at frame %d; "+
					"row t may use test[:t+1] only, also for scaling and smoothing", kept, t)
			}
		}
	}
	return nil
}
