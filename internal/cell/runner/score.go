package runner

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/cell/protocol"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func (a *attempt) score(data *trialData, answer protocol.Message) error {
	if a.cell.Task == task.KindSpectrum {
		return a.scoreSpectrum(answer)
	}
	return data.withHeldOut(func(test, clean task.Series) (err error) {
		scorer := system.NewForecastScorer(test, clean, a.request.Horizons)
		if err := a.readPredictions(answer, data, scorer.Add); err != nil {
			return err
		}
		if a.result.Metrics, err = scorer.Metrics(); err == nil && a.cell.Trial == 0 {
			a.result.Frames = scorer.Frames()
		}
		return err
	})
}

func (a *attempt) scoreSpectrum(answer protocol.Message) (err error) {
	if a.result.Eigenvalues, err = answer.Spectrum(); err != nil {
		return err
	}
	estimate := make([]complex128, len(a.result.Eigenvalues))
	for i, pair := range a.result.Eigenvalues {
		estimate[i] = complex(pair[0], pair[1])
	}
	var reference []complex128
	if source, err := a.runner.config.Catalog.System(a.cell.System); err == nil && source.Reference != nil {
		reference = source.Reference(a.cell.Point)
	}
	a.result.Metrics, err = system.ScoreSpectrum(estimate, reference)
	return err
}

// readPredictions calls each with every test frame's predictions, in order.
func (a *attempt) readPredictions(answer protocol.Message, data *trialData, each func([][]float64) error) error {
	if answer.Predictions == "" {
		return errors.New(`the answer has no "predictions", the path of the forecast's .npy file`)
	}
	file, err := npy.Open(answer.Predictions)
	if err != nil {
		return fmt.Errorf("reading the predictions: %w", err)
	}
	defer file.Close()
	frames, horizons, shape := data.testLength, len(a.request.Horizons), data.shape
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
	predictions := protocol.Split(row, shape.Channels)
	for range frames {
		if err := read(row); err != nil {
			return fmt.Errorf("reading the predictions: %w", err)
		}
		if err := each(predictions); err != nil {
			return err
		}
	}
	return nil
}
