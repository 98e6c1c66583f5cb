package nn

import (
	"math"
	"math/rand/v2"

	"github.com/dsweep/dsweep/internal/num/kernel"
	"github.com/dsweep/dsweep/internal/num/repro"
)

// Matrix is a row-major view of float32 values.
type Matrix = kernel.Matrix

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix { return kernel.NewMatrix(rows, cols) }

// FromFloat64 returns a matrix of the given row-major values.
func FromFloat64(rows, cols int, values []float64) Matrix {
	m := NewMatrix(rows, cols)
	m.SetFloat64(values)
	return m
}

// RNG is a seeded generator whose state Save can keep.
type RNG struct {
	*rand.Rand
	source *rand.PCG
}

// NormFloat64 replaces that of rand.Rand, whose bits depend on the architecture.
func (r *RNG) NormFloat64() float64 { return repro.Normal(r.Rand) }

// NewRNG returns the generator for a seed.
func NewRNG(seed uint64) *RNG {
	source := rand.NewPCG(seed, 0x6e6e)
	return &RNG{Rand: rand.New(source), source: source}
}

// Param is a trainable matrix, which any number of graphs may share.
type Param struct {
	Value Matrix
	// Grad is left by the last Run of a program that trains the parameter.
	Grad Matrix
}

// NewParam returns a parameter of zeros.
func NewParam(rows, cols int) *Param {
	return &Param{Value: NewMatrix(rows, cols), Grad: NewMatrix(rows, cols)}
}

// Uniform returns a parameter drawn uniformly from (-limit, limit).
func Uniform(rng *RNG, rows, cols int, limit float64) *Param {
	p := NewParam(rows, cols)
	for i := range p.Value.Data {
		p.Value.Data[i] = float32(limit * (2*rng.Float64() - 1))
	}
	return p
}

// Xavier returns the weights of a layer with Glorot's uniform initialisation.
func Xavier(rng *RNG, inputs, outputs int) *Param {
	return Uniform(rng, inputs, outputs, math.Sqrt(6/float64(inputs+outputs)))
}
