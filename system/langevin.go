package system

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/dsweep/dsweep/internal/num/repro"
)

// DoubleWell is overdamped Langevin motion in V = (x² − 1)² at kT = 0.5. Its
// reference is the three slowest relaxations.
func DoubleWell() System {
	return doubleWell()
}

// Prinz is overdamped Langevin motion at kT = 1 in the four wells of Prinz et al.
// (2011). Its reference is the three exchanges between wells.
func Prinz() System {
	return prinz()
}

var (
	doubleWell = langevin{kT: 0.5, edge: 2.2, dt: 0.1, steps: 20, potential: func(x float64) float64 {
		root := float64(x*x) - 1
		return float64(root * root)
	}}.constructor("double-well", "Langevin motion in a double well")

	prinz = langevin{kT: 1, edge: 1.3, dt: 0.02, steps: 200, potential: func(x float64) float64 {
		barrier := func(height, sharpness, centre float64) float64 {
			return float64(height * repro.Exp(float64(-sharpness*(x-centre)*(x-centre))))
		}
		fourth := (x * x) * (x * x)
		return float64(4 * (float64(fourth*fourth) + barrier(0.8, 80, 0) + barrier(0.2, 80, 0.5) + barrier(0.5, 40, -0.5)))
	}}.constructor("prinz", "Langevin motion in Prinz's four wells")
)

// langevin is the diffusion dx = −V′(x) dt + √(2kT) dW.
type langevin struct {
	potential func(x float64) float64
	kT        float64
	// edge bounds |x|, but for a negligible probability.
	edge float64
	// dt is the time between frames, which is integrated in this many steps.
	dt    float64
	steps int
}

// constructor returns a function whose systems share their tables and spectrum.
func (l langevin) constructor(name, summary string) func() System {
	table := sync.OnceValue(l.tabulate)
	return process{
		name: name, summary: summary, dt: l.dt, truth: sync.OnceValue(l.truth),
		start: func(rng *rand.Rand) func() float64 { return l.start(table(), rng) },
	}.system
}

// langevinTable samples the potential at even spacing, since Prinz's would
// otherwise cost six exponentials a step.
type langevinTable struct {
	left, spacing float64
	// drift is −V′ times a step's length, and mass the running sum of exp(−V/kT).
	drift, mass []float64
}

func (l langevin) tabulate() *langevinTable {
	const cells = 1 << 14
	table := &langevinTable{left: -2 * l.edge, spacing: 4 * l.edge / cells}
	h, total := l.dt/float64(l.steps), 0.0
	for i := range cells + 1 {
		slope := (l.potential(table.position(i+1)) - l.potential(table.position(i-1))) / (2 * table.spacing)
		total += repro.Exp(-l.potential(table.position(i)) / l.kT)
		table.drift, table.mass = append(table.drift, -h*slope), append(table.mass, total)
	}
	return table
}

func (t *langevinTable) position(i int) float64 {
	return float64(t.left) + float64(float64(i)*t.spacing)
}

func (t *langevinTable) driftAt(x float64) float64 {
	at := (x - t.left) / t.spacing
	i := min(max(int(at), 0), len(t.drift)-2)
	return t.drift[i] + float64((at-float64(i))*(t.drift[i+1]-t.drift[i]))
}

// start draws from the Boltzmann law, and goes on by the stochastic Heun method.
func (l langevin) start(table *langevinTable, rng *rand.Rand) func() float64 {
	first, _ := slices.BinarySearch(table.mass, rng.Float64()*table.mass[len(table.mass)-1])
	x, sd := table.position(first), math.Sqrt(2*l.kT*l.dt/float64(l.steps))
	return func() float64 {
		frame := x
		for range l.steps {
			drift, kick := table.driftAt(x), float64(sd*repro.Normal(rng))
			x += kick + float64((drift+table.driftAt(x+drift+kick))/2)
		}
		return frame
	}
}

// truth discretises the generator by the square-root approximation: a jump to a
// neighbouring cell, h away, has the rate (kT/h²) exp(−ΔV/2kT). The error is of order h².
// In units of kT/h², the negated generator is similar to a symmetric matrix with each
// cell's rate of leaving on the diagonal and −1 beside it.
func (l langevin) truth() Truth {
	const cells = 4000
	h, leaving := 2*l.edge/(cells-1), make([]float64, cells)
	for i := range cells - 1 {
		x := float64(float64(i)*h) - l.edge
		up := repro.Exp((l.potential(x) - l.potential(x+h)) / (2 * l.kT))
		leaving[i] += up
		leaving[i+1] += 1 / up
	}
	spectrum := []complex128{1}
	for k := 1; k < 20; k++ {
		rate := l.kT / (h * h) * tridiagonalEigenvalue(leaving, k)
		spectrum = append(spectrum, complex(repro.Exp(float64(-l.dt*rate)), 0))
	}
	return slowest(3, spectrum)
}

// tridiagonalEigenvalue returns eigenvalue k, counted from 0 upwards, of the positive
// semi-definite matrix with this diagonal and −1 beside it. It bisects on the number of
// negative pivots, which is the number of eigenvalues below the shift.
func tridiagonalEigenvalue(diagonal []float64, k int) float64 {
	low, high := 0.0, slices.Max(diagonal)+2
	for range 52 {
		shift, below, pivot := float64((low+high)/2), 0, math.Inf(1)
		for _, entry := range diagonal {
			if pivot = entry - shift - 1/pivot; pivot < 0 {
				below++
			}
		}
		if below > k {
			high = shift
		} else {
			low = shift
		}
	}
	return (low + high) / 2
}
