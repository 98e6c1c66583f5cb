package system

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
)

// Brusselator is the reaction ẋ = 1 − 4x + x²y, ẏ = 3x − x²y on its limit cycle, from a
// random phase and seen as x. Its reference is the harmonics ±1 to ±4.
func Brusselator() System {
	const dt = 0.1
	return process{
		name: "brusselator", summary: "Brusselator on its limit cycle", dt: dt,
		start: func(rng *rand.Rand) func() float64 {
			cycle := brusselatorCycle()
			phase, frame := float64(rng.Float64()*cycle.period), -1.0
			return func() float64 {
				frame++
				return cycle.at(phase + float64(dt*frame)).x
			}
		},
		truth: func() Truth {
			angle := 2 * math.Pi * dt / brusselatorCycle().period
			harmonic := func(k float64) complex128 { return rotation(float64(k * angle)) }
			return Truth{
				Reference: slices.Delete(harmonicSpectrum(4, harmonic), 4, 5),
				Spectrum:  harmonicSpectrum(resolvedHarmonics(angle), harmonic),
			}
		},
	}.system()
}

// concentrations is the Brusselator's state, or its rate of change.
type concentrations struct{ x, y float64 }

func (c concentrations) rate() concentrations {
	reaction := float64(c.x * c.x * c.y)
	return concentrations{1 - float64(4*c.x) + reaction, float64(3*c.x) - reaction}
}

func (c concentrations) plus(scale float64, d concentrations) concentrations {
	return concentrations{c.x + float64(scale*d.x), c.y + float64(scale*d.y)}
}

// after takes a Runge-Kutta step.
func (c concentrations) after(h float64) concentrations {
	k1 := c.rate()
	k2 := c.plus(h/2, k1).rate()
	k3 := c.plus(h/2, k2).rate()
	k4 := c.plus(h, k3).rate()
	return c.plus(h/6, k1.plus(2, k2).plus(2, k3).plus(1, k4))
}

// cycleStep is the time between the states of a limitCycle.
const cycleStep = 1.0 / 1024

// limitCycle is one turn of the Brusselator. Frames are read off it, so that a series of
// any length has exactly the period of the reference.
type limitCycle struct {
	states []concentrations
	period float64
}

func (c limitCycle) at(time float64) concentrations {
	time = math.Mod(time, c.period)
	i := int(time / cycleStep)
	return c.states[i].after(time - float64(float64(i)*cycleStep))
}

// brusselatorCycle times the turns between upward crossings of x = 1, and keeps the tenth,
// by which the transient is lost in rounding.
var brusselatorCycle = sync.OnceValue(func() limitCycle {
	var cycle limitCycle
	c := concentrations{1, 1}
	for range 10 {
		cycle.states = append(cycle.states[:0], c)
		for next := c.after(cycleStep); c.x >= 1 || next.x < 1; next = c.after(cycleStep) {
			c, cycle.states = next, append(cycle.states, next)
		}
		cycle.period = float64(float64(len(cycle.states)-1) * cycleStep)
		// Newton's method lands on the crossing.
		for range 4 {
			step := (1 - c.x) / c.rate().x
			c, cycle.period = c.after(step), cycle.period+step
		}
		c.x = 1
	}
	return cycle
})
