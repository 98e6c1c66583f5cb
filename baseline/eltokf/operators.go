package eltokf

import (
	"context"
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/internal/realize"
	"github.com/dsweep/dsweep/internal/num/kalman"
	"github.com/dsweep/dsweep/internal/num/linalg"

	"github.com/dsweep/dsweep/task"
)

// fitOperators learns the transfer and observation operators from centred
// features. In the span of the Nyström centres, the kernel Kalman rule is the
// ordinary Kalman filter on the embedding's coordinates.
func fitOperators(ctx context.Context, features *mat.Dense, p task.Params, rng *rand.Rand) (*kalman.Model, error) {
	states, err := realizeStates(ctx, features, p, rng)
	if err != nil {
		return nil, err
	}
	kernel := linalg.NewRBF(states, p.Int("state_centres"), p.Float("state_width"), rng)
	axes, err := linalg.PrincipalAxes(kernel.Apply(kernel.Centres))
	if err != nil {
		return nil, err
	}
	nystrom := axes.Whitener(floats.Count(func(e float64) bool { return e > 1e-10*axes.Energies[0] }, axes.Energies))
	embedded, _ := linalg.Centre(linalg.Product(kernel.Apply(states), nystrom))

	rows, length := embedded.RawMatrix().Rows, features.RawMatrix().Rows
	transfer, err := linalg.Ridge(linalg.Rows(embedded, 0, rows-1), linalg.Rows(embedded, 1, rows), p.Float("ridge"))
	if err != nil {
		return nil, err
	}
	observed := linalg.Rows(features, length-rows, length)
	observation, err := linalg.Ridge(embedded, observed, p.Float("ridge"))
	if err != nil {
		return nil, err
	}
	return kalman.NewModel(transfer, observation, embedded, observed, p.Float("loading")), nil
}

// realizeStates returns the groups' states side by side. The last row belongs
// to the last frame.
func realizeStates(ctx context.Context, features *mat.Dense, p task.Params, rng *rand.Rand) (*mat.Dense, error) {
	length, width := features.Dims()
	groups, each := p.Int("groups"), p.Int("states")
	rows := length - p.Int("window") + 1
	states := mat.NewDense(rows, groups*each, nil)
	for i := range groups {
		part := mat.DenseCopyOf(features.Slice(0, length, i*width/groups, (i+1)*width/groups))
		model, err := realize.Fit(ctx, part, p, rng)
		if errors.Is(err, linalg.ErrNoVariance) {
			continue // features that never change have no state
		}
		if err != nil {
			return nil, err
		}
		states.Slice(0, rows, i*each, (i+1)*each).(*mat.Dense).Copy(model.States(part))
	}
	return states, nil
}
