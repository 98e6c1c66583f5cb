// Package iv estimates Koopman eigenvalues with DSE's learned features as
// instruments.
//
// Regressing features on their own last values is biased, because neighbouring
// windows share their observation noise. Features of the past share none with
// later frames. Their covariance with any function of the frame h steps on is
// therefore a sum of the eigenvalues' hth powers, whatever the noise and however
// good the features are, and the operator is the map that shifts it by a step.
//
// The training length, the dictionary, the number of lags and the rank are
// chosen by how well they predict held-out frames.
package iv

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/refit"
	"github.com/dsweep/dsweep/task"
)

// mostFrames bounds the frames that train the networks and make the choices.
// The operator itself is fitted on all of them.
const mostFrames = 30000

// New returns the method named dse-iv. Its Spectrum checks the parameters that
// it is given, and fills in the rest.
func New() task.SpectrumMethod {
	return param.SpectrumWithDefaults(method{})
}

type method struct{}

func (method) Describe() task.Info {
	params := learn.Params()
	for i := range params {
		if params[i].Name == "phase2_epochs" {
			params[i].Doc = "most epochs end to end; held-out frames decide when to stop"
		}
	}
	return task.Info{
		Name: "dse-iv", Version: "1", Summary: "DSE's features as instruments for an unbiased operator, tuned on held-out frames",
		Params: append(params,
			task.Param{Name: "lags", Doc: "lags of the covariance that the operator is fitted to; 0 chooses on held-out frames", Default: 0, Min: 0, Max: longestLag},
			task.Param{Name: "rank", Doc: "eigenvalues besides 1; 0 chooses up to 28 on held-out frames", Default: 0, Min: 0, Max: 100},
			refit.Param(true)),
		Defaults: defaults, Check: check, Cost: cost,
		Space: space,
	}
}

func space(_ task.Kind, shape task.Shape) []task.Range {
	// Held-out frames already choose the lags, the rank and the epochs.
	ranges := []task.Range{{Name: "states", Min: 4, Max: 30, Log: true}, {Name: "rate", Min: 2e-4, Max: 5e-3, Log: true}}
	if learn.IsPictures(shape) {
		return ranges
	}
	return append(ranges, task.Range{Name: "delays", Min: 2, Max: 100, Log: true}, task.Range{Name: "window", Min: 5, Max: 60, Log: true})
}

func defaults(kind task.Kind, shape task.Shape) task.Params {
	shape.Phase = false // one rule for all systems
	params := task.Params{}
	maps.Copy(params, learn.Defaults(kind, shape))
	maps.Copy(params, task.Params{"phase1_epochs": 2, "phase2_epochs": 64})
	return params
}

// heldOutFrom returns the first frame that the networks do not see.
func heldOutFrom(length int) int {
	return min(length, mostFrames) * 4 / 5
}

func check(kind task.Kind, shape task.Shape, p task.Params) error {
	c := learn.NewConfig(p)
	if needed := max((5*c.Shortest()+3)/4, c.Delays+c.Window+leastRows); shape.Length < needed {
		return &task.ParamError{Name: "window", Reason: fmt.Sprintf(
			"%d with %d delays needs a training series of at least %d frames, got %d", c.Window, c.Delays, needed, shape.Length)}
	}
	if most := (shape.Length - c.Delays - c.Window) / (3 * folds); p.Int("lags") > most {
		return &task.ParamError{Name: "lags", Reason: fmt.Sprintf("must be at most %d for %d frames, got %d", most, shape.Length, p.Int("lags"))}
	}
	shape.Length = heldOutFrom(shape.Length)
	return learn.Check(kind, shape, p)
}

func cost(kind task.Kind, shape task.Shape, p task.Params) task.Cost {
	typical := maps.Clone(p)
	typical["phase2_epochs"] = min(p.Float("phase2_epochs"), 4*firstCheck)
	length, channels := float64(shape.Length), float64(shape.Channels)
	shape.Length = min(shape.Length, mostFrames)
	c := learn.Cost(kind, shape, typical)
	c.Seconds += 8e-5*float64(shape.Length) + 3e-5*length
	c.Bytes += float64(shape.Length)*(6000+16*channels) + length*(500+16*channels)
	return c
}

func (method) Spectrum(ctx context.Context, in task.Input) (task.Spectrum, error) {
	series := in.Train.Real()
	head := series.Slice(0, min(series.Len(), mostFrames))
	split := heldOutFrom(series.Len())
	goals, err := fitTargets(head.Slice(0, split), newRNG(in.Seed))
	if err != nil {
		return task.Spectrum{}, err
	}
	chosen, epochs, err := train(ctx, in, head, goals)
	if err != nil {
		return task.Spectrum{}, err
	}

	z, err := chosen.along(ctx, series)
	if err != nil {
		return task.Spectrum{}, err
	}
	g, err := predictable(z, goals.along(series.Slice(chosen.first(), series.Len())))
	if err != nil {
		return task.Spectrum{}, err
	}
	rows := head.Len() - chosen.first()
	lags, rank, err := chooseOrder(ctx, z.Slice(0, rows), g.Slice(0, rows), in.Params.Int("lags"), in.Params.Int("rank"))
	if err != nil {
		return task.Spectrum{}, err
	}
	fitted, mean, err := fitOperator(z, g, lags, rank)
	if err != nil {
		return task.Spectrum{}, err
	}
	pairs, err := linalg.Eigen(fitted.step)
	if err != nil {
		return task.Spectrum{}, err
	}
	sharpened := 0
	if in.Params.Bool(refit.Name) {
		sharpened = sharpen(pairs, fitted.basis, z, chosen.first()+1)
	}

	notes := []string{
		fmt.Sprintf("trained for %d epochs; instruments: %s", epochs, chosen.recipe),
		fmt.Sprintf("effective rank %d, fitted to %d lags; %d undamped eigenvalues refitted at a long lag", len(pairs.Values), lags, sharpened),
		"the eigenvalue 1 stands for the mean, which was taken out",
	}
	eigenfunctions := func(s task.Series) ([][]complex128, int, error) {
		if err := chosen.suits(s); err != nil {
			return nil, 0, err
		}
		z, err := chosen.along(context.Background(), s.Real())
		if err != nil {
			return nil, 0, err
		}
		subtract(z, mean)
		values := make([][]complex128, 0, z.Rows)
		for from := 0; from < z.Rows; from += chunkRows {
			for _, row := range pairs.Functions(linalg.Product(widen(z.Slice(from, min(z.Rows, from+chunkRows))), fitted.basis)) {
				values = append(values, slices.Concat([]complex128{1}, row))
			}
		}
		return values, chosen.first(), nil
	}
	return task.Spectrum{Eigenvalues: slices.Concat([]complex128{1}, pairs.Values), Eigenfunctions: eigenfunctions, Notes: notes}, nil
}

func newRNG(seed uint64) *rand.Rand {
	return rand.New(rand.NewPCG(seed, 0x6976))
}
