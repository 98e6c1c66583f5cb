package repro

import "math"

// Exp is math.Exp, by Shibata's method (2010). Unlike x86-64's, it does not
// overflow early, from 709.44 on.
func Exp(x float64) float64 {
	if !(math.Abs(x) < 750) {
		return math.Exp(x) // Zero, infinite or NaN.
	}
	const high, low = 0.69314718055966295651160180568695068359375, 0.28235290563031577122588448175013436025525412068e-12 // ln 2
	twos := math.RoundToEven(x * math.Log2E)
	rest := math.FMA(-twos, low, math.FMA(-twos, high, x)) / 16
	series := math.FMA(1.0/40320, rest, 1.0/5040)
	series = math.FMA(series, rest, 1.0/720)
	series = math.FMA(series, rest, 1.0/120)
	series = math.FMA(series, rest, 1.0/24)
	series = math.FMA(series, rest, 1.0/6)
	series = math.FMA(series, rest, 1.0/2)
	// Each of four squarings takes e = exp(r) − 1 to exp(2r) − 1.
	e := float64(math.FMA(series, rest, 1) * rest)
	for range 3 {
		e = float64(e * (e + 2))
	}
	e = math.FMA(e, e+2, 1)
	if math.Abs(twos) < 1000 { // Ldexp is slow.
		return float64(e * math.Float64frombits(uint64(1023+int(twos))<<52))
	}
	return math.Ldexp(e, int(twos))
}

// The parts of ln 2, of which the first has exact multiples.
const ln2High, ln2Low = 0x1.62e42feep-1, 0x1.a39ef35793c76p-33

// Log is math.Log, by the method of FDLIBM. Unlike x86-64's, it is right for denormals.
func Log(x float64) float64 {
	if !(x > 0 && x <= math.MaxFloat64) {
		return math.Log(x) // Infinite or NaN.
	}
	fraction, exponent := math.Frexp(x)
	if fraction <= math.Sqrt2/2 {
		fraction, exponent = fraction+fraction, exponent-1
	}
	f, twos := fraction-1, float64(exponent)
	s := f / (2 + f)
	s2 := s * s
	s4 := s2 * s2
	series := float64(s2*polynomial(s4, 0x1.5555555555593p-1, 0x1.2492494229359p-2, 0x1.7466496cb03dep-3, 0x1.2f112df3e5244p-3)) +
		float64(s4*polynomial(s4, 0x1.999999997fa04p-2, 0x1.c71c51d8e78afp-3, 0x1.39a09d078c69fp-3))
	halfSquare := float64(f / 2 * f)
	small := float64(s*(halfSquare+series)) + float64(twos*ln2Low)
	return float64(twos*ln2High) - (halfSquare - small - f)
}

// Decayed returns 1 − exp(−x) for x ≥ 0. It is −math.Expm1(−x), by the method of FDLIBM.
func Decayed(x float64) float64 {
	switch {
	case x < 0:
		panic("repro: Decayed of a negative number")
	case !(x >= 0x1p-54):
		return x
	case x >= 56*math.Ln2:
		return 1
	}
	halvings := 0.0
	if x >= 1.5*math.Ln2 {
		halvings = math.Trunc(float64(x*math.Log2E) + 0.5)
	} else if x > math.Ln2/2 {
		halvings = 1
	}
	// −x is r − halvings·ln 2, and lost is what rounding took from r.
	high, low := float64(halvings*ln2High)-x, float64(halvings*ln2Low)
	r := high + low
	lost := high - r + low
	half := float64(r / 2)
	halfSquare := float64(r * half)
	series := polynomial(halfSquare, 1, -0x1.11111111110f4p-5, 0x1.a01a019fe5585p-10,
		-0x1.4ce199eaadbb7p-14, 0x1.0cfca86e65239p-18, -0x1.afdb76e09c32dp-23)
	t := 3 - float64(series*half)
	ratio := float64(halfSquare * ((series - t) / (6 - float64(r*t))))
	// exp(r) − 1 is r − excess.
	excess := float64(r*(ratio-lost)) - lost - halfSquare
	switch halvings {
	case 0:
		return excess - r
	case 1:
		return 0.5 - float64((r-excess)/2)
	}
	return 1 - math.Ldexp(1-(excess-r), -int(halvings))
}
