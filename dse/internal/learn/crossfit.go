package learn

import (
	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
)

// leastFold is the paper's smallest block for cross-fitting.
const leastFold = 100

// crossFit holds V_A and V_B for each fold, solved on the other folds. Step i
// goes from row i to row i+1 of a pass's states.
type crossFit struct {
	// Fold k is steps bounds[k] to bounds[k+1].
	bounds                []int
	transfer, observation []nn.Matrix
	// A row per step: x̂, φ(x̂) and ψ(m).
	predicted, predictedPhi, psi nn.Matrix

	// noisyPhi takes input to output through φ with dropout.
	noisyPhi      *nn.Program
	input, output *nn.Node
}

func newCrossFit(c Config, phi *nn.MLP, rng *nn.RNG, steps int) *crossFit {
	f := &crossFit{
		bounds:    linalg.Folds(steps, c.Folds, max(leastFold, c.Window)),
		predicted: nn.NewMatrix(steps, c.States), predictedPhi: nn.NewMatrix(steps, c.StateFeatures),
		psi: nn.NewMatrix(steps, c.ObservationFeatures),
	}
	g := nn.NewGraph(rng)
	f.input = g.Input(min(steps, 128), c.States)
	f.output = phi.Apply(g, f.input)
	f.noisyPhi = g.Compile(f.output, nil)
	for range f.folds() {
		f.transfer = append(f.transfer, nn.NewMatrix(c.StateFeatures, c.StateFeatures))
		f.observation = append(f.observation, nn.NewMatrix(c.StateFeatures, c.ObservationFeatures))
	}
	return f
}

func (f *crossFit) folds() int {
	return len(f.bounds) - 1
}

func (f *crossFit) fold(m nn.Matrix, k int) nn.Matrix {
	return m.Slice(f.bounds[k], f.bounds[k+1])
}

// dictionary sets dst to φ(x) as a batch will see it, with dropout. Operators
// solved without it lean on faint directions of φ, and then multiply the
// dropout's noise by hundreds.
func (f *crossFit) dictionary(dst, x nn.Matrix) {
	chunk := f.input.Rows()
	for from := 0; from < x.Rows; from += chunk {
		from = min(from, x.Rows-chunk)
		f.input.Bind(x.Slice(from, from+chunk))
		f.noisyPhi.Forward()
		dst.Slice(from, from+chunk).CopyFrom(f.output.Value())
	}
}

// solve refits the operators to a pass's states.
func (f *crossFit) solve(p *pass) error {
	f.dictionary(p.phi, p.x)
	if err := f.regress(f.transfer, p.phi, p.phi.Slice(1, p.phi.Rows), p.config.RidgeA); err != nil {
		return err
	}
	for k, transfer := range f.transfer {
		kernel.Mul(f.fold(f.predictedPhi, k), f.fold(p.phi, k), transfer)
	}
	p.nets.readA.Infer(f.predicted, f.predictedPhi)
	f.dictionary(f.predictedPhi, f.predicted)
	p.nets.psi.Infer(f.psi, p.aligned().Slice(1, 1+f.psi.Rows))
	return f.regress(f.observation, f.predictedPhi, f.psi, p.config.RidgeB)
}

func (f *crossFit) regress(operators []nn.Matrix, x, y nn.Matrix, lambda float64) error {
	grams := make([]linalg.Gram, f.folds())
	for k := range grams {
		grams[k] = gram(f.fold(x, k), f.fold(y, k))
	}
	solved, err := linalg.CrossFit(grams, lambda)
	for k, operator := range solved {
		operators[k].SetFloat64(operator.RawMatrix().Data)
	}
	return err
}
