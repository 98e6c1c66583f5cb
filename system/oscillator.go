package system

import (
	"math"
	"math/rand/v2"

	"github.com/dsweep/dsweep/internal/num/repro"
	"github.com/dsweep/dsweep/task"
)

// harmonics is the highest multiple of an oscillator's frequency in its
// reference spectrum.
const harmonics = 6

// signalParams declares what vdp, sl and linear share, followed by their own.
func signalParams(noiseDoc string, own ...task.Param) []task.Param {
	return append([]task.Param{
		{Name: "noise", Doc: noiseDoc, Default: 0.05, Min: 0, Max: 10},
		lengthParam(3500),
		{Name: "dt", Doc: "time between frames", Default: 0.1, Min: 0.001, Max: 1},
	}, own...)
}

func lengthParam(frames int) task.Param {
	return task.Param{Name: "length", Doc: "frames, of which the first 6/7 train", Default: frames, Min: 14, Max: 10_000_000}
}

func signalTasks() []task.Kind {
	return []task.Kind{task.KindSpectrum, task.KindForecast}
}

func trainingLength(point task.Params) int {
	return point.Int("length") * 6 / 7
}

// observe adds Gaussian noise of this variance to a clean signal and splits it.
func observe(clean task.Series, variance float64, point task.Params, rng *rand.Rand) *Trial {
	noisy := task.Series{Data: make([]float64, len(clean.Data)), Channels: clean.Channels}
	sd := math.Sqrt(variance)
	for i, v := range clean.Data {
		noisy.Data[i] = v + float64(sd*repro.Normal(rng))
	}
	return splitTrial(noisy, clean, point.Float("dt"), point)
}

func splitTrial(noisy, clean task.Series, dt float64, point task.Params) *Trial {
	split, end := trainingLength(point), clean.Len()
	return &Trial{
		Dt: dt, Continues: true,
		Train: noisy.Slice(0, split),
		Test:  noisy.Slice(split, end),
		Clean: clean.Slice(split, end),
	}
}

func signalRNG(seed uint64) *rand.Rand {
	return rand.New(rand.NewPCG(seed, 0x7369676e616c))
}

// complexNormal draws each part with this standard deviation.
func complexNormal(rng *rand.Rand, sd float64) complex128 {
	return complex(float64(sd*repro.Normal(rng)), float64(sd*repro.Normal(rng)))
}

// cancelEvery is how many frames are simulated between looks at the context.
const cancelEvery = 1 << 12

// substeps cuts dt into equal steps no longer than longest.
func substeps(dt, longest float64) (count int, step float64) {
	count = max(1, int(math.Ceil(dt/longest-1e-9)))
	return count, dt / float64(count)
}

// rungeKutta takes one classical fourth-order step of a flow in the plane,
// whose points are held as complex numbers.
func rungeKutta(flow func(complex128) complex128, z complex128, h float64) complex128 {
	times := func(c float64, v complex128) complex128 { return complex(float64(c*real(v)), float64(c*imag(v))) }
	k1 := flow(z)
	k2 := flow(z + times(h/2, k1))
	k3 := flow(z + times(h/2, k2))
	k4 := flow(z + times(h, k3))
	return z + times(h/6, k1+times(2, k2+k3)+k4)
}

// harmonicSpectrum lists eigenvalue(k) for k from -highest to highest.
func harmonicSpectrum(highest int, eigenvalue func(k float64) complex128) []complex128 {
	spectrum := make([]complex128, 0, 2*highest+1)
	for k := -highest; k <= highest; k++ {
		spectrum = append(spectrum, eigenvalue(float64(k)))
	}
	return spectrum
}

// resolvedHarmonics is the highest harmonic below the Nyquist frequency, for an
// oscillator that turns by this angle at each frame. The cap is beyond any sweep's dt.
func resolvedHarmonics(angle float64) int {
	return int(min(math.Pi/angle, 1<<16))
}
