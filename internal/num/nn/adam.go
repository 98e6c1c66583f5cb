package nn

import (
	"math"

	"github.com/dsweep/dsweep/internal/num/kernel"
)

// Adam's customary constants.
const (
	beta1   = 0.9
	beta2   = 0.999
	epsilon = 1e-8
)

// Group is a set of parameters with one learning rate.
type Group struct {
	Params []*Param
	Rate   float64
	// Decay is decoupled weight decay, as in AdamW. The default is 0.
	Decay float64
}

// Adam is the optimiser of Kingma and Ba.
type Adam struct {
	// Clip bounds the norm of all gradients together. The default, 0, does not.
	Clip float64
	// RateScale multiplies every rate, for schedules. The default is 1.
	RateScale float64

	states  []*moments
	byParam map[*Param]*moments
}

// moments counts its own steps, since a parameter may be frozen for a while.
type moments struct {
	rate, decay  float64
	steps        uint64
	mean, square []float32
}

// NewAdam returns an optimiser for groups that share no parameter.
func NewAdam(groups ...Group) *Adam {
	a := &Adam{RateScale: 1, byParam: map[*Param]*moments{}}
	for _, group := range groups {
		for _, p := range group.Params {
			if a.byParam[p] != nil {
				panic("nn: a parameter is given to Adam twice")
			}
			size := len(p.Value.Data)
			m := &moments{rate: group.Rate, decay: group.Decay, mean: NewMatrix(1, size).Data, square: NewMatrix(1, size).Data}
			a.states, a.byParam[p] = append(a.states, m), m
		}
	}
	return a
}

// Step updates the parameters that the program trains, from its last Run.
func (a *Adam) Step(program *Program) {
	gradScale := a.clipping(program.trained)
	for _, p := range program.trained {
		m := a.byParam[p]
		if m == nil {
			panic("nn: the program trains a parameter that Adam was not given")
		}
		m.steps++
		rate := m.rate * a.RateScale
		root := math.Sqrt(1 - power(beta2, m.steps))
		kernel.Adam(p.Value.Data, p.Grad.Data, m.mean, m.square, kernel.AdamStep{
			GradScale: gradScale, Beta1: beta1, Beta2: beta2,
			Keep:    float32(1 - float64(rate*m.decay)),
			Rate:    float32(rate * root / (1 - power(beta1, m.steps))),
			Epsilon: float32(epsilon * root),
		})
	}
}

func (a *Adam) clipping(params []*Param) float32 {
	if a.Clip <= 0 {
		return 1
	}
	sum := 0.0
	for _, p := range params {
		sum += kernel.Dot(p.Grad.Data, p.Grad.Data)
	}
	return float32(min(1, a.Clip/math.Sqrt(sum)))
}

// power is several times faster than math.Pow, and never reaches denormals.
func power(base float64, n uint64) float64 {
	result := 1.0
	for ; n > 0; n >>= 1 {
		if base < 1e-20 {
			return 0
		}
		if n&1 == 1 {
			result *= base
		}
		base *= base
	}
	return result
}
