package eltokf

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/num/kalman"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
)

type forecaster struct {
	coder   *neural.Coder
	encoder *nn.Func
	filter  *kalman.Filter
	// ahead takes the filter's mean to the features expected at each horizon.
	ahead              []*mat.Dense
	features, toDecode nn.Matrix
	expected           []float64
}

func newForecaster(coder *neural.Coder, encoder *nn.Func, model *kalman.Model, horizons []int) *forecaster {
	_, width := model.Observation.Dims()
	f := &forecaster{
		coder: coder, encoder: encoder, filter: model.NewFilter(),
		features: nn.NewMatrix(1, width), toDecode: nn.NewMatrix(len(horizons), width), expected: make([]float64, width),
	}
	for _, h := range horizons {
		f.ahead = append(f.ahead, linalg.Product(model.Power(h), model.Observation))
	}
	return f
}

func (f *forecaster) Step(frame []float64, predictions [][]float64) error {
	f.encoder.Infer(f.features, f.coder.Scale(frame))
	if err := f.filter.Step(f.features.Float64()); err != nil {
		return err
	}
	for i, ahead := range f.ahead {
		kalman.Apply(f.expected, f.filter.Belief().Mean, ahead)
		f.toDecode.Slice(i, i+1).SetFloat64(f.expected)
	}
	f.coder.Decode(predictions, f.toDecode)
	return nil
}
