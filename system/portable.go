package system

import (
	"math"
	"math/rand/v2"
)

// The simulators built on [process] are meant to give the same bits on every
// architecture. They wrap each product that feeds a sum in float64(), which stops
// the compiler from fusing the two, and they call the functions below for all that
// IEEE 754 does not round exactly.

func exp(x float64) float64 { return math.Exp(x) }

func sin(x float64) float64 { return math.Sin(x) }

func cos(x float64) float64 { return math.Cos(x) }

// normal draws from the standard normal law.
func normal(rng *rand.Rand) float64 { return rng.NormFloat64() }
