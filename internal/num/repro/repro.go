// Package repro gives the same bits on every architecture, where packages math,
// cmplx and rand do not. They are the bits that those packages give on x86-64 with
// FMA, so each function follows the same published algorithm, rounding for rounding.
//
// Go may fuse x*y + z into one instruction that rounds once, and on arm64 it does.
// A conversion forbids that, so code that must repeat itself writes
// float64(x*y) + z. Sums, quotients and square roots of real numbers are safe.
package repro

import "math"

// polynomial evaluates c[0] + c[1]·x + … by Horner's rule.
func polynomial(x float64, c ...float64) float64 {
	sum := c[len(c)-1]
	for i := len(c) - 2; i >= 0; i-- {
		sum = float64(sum*x) + c[i]
	}
	return sum
}

// Mul returns a·b, which a conversion alone would not keep from being fused.
func Mul(a, b complex128) complex128 {
	return complex(
		float64(real(a)*real(b))-float64(imag(a)*imag(b)),
		float64(real(a)*imag(b))+float64(imag(a)*real(b)))
}

// Abs is cmplx.Abs.
func Abs(z complex128) float64 {
	x, y := math.Abs(real(z)), math.Abs(imag(z))
	large, small := max(x, y), min(x, y)
	if large == 0 || !(large <= math.MaxFloat64) {
		return math.Hypot(x, y)
	}
	ratio := small / large
	return float64(large * math.Sqrt(1+float64(ratio*ratio)))
}

// Rect is cmplx.Rect, for the angles that [Sincos] takes.
func Rect(radius, angle float64) complex128 {
	sin, cos := Sincos(angle)
	return complex(float64(radius*cos), float64(radius*sin))
}

// Sincos is math.Sincos, by the method of the Cephes library. From 2²⁹ radians on
// it calls math.Sincos, whose last bit may depend on the architecture.
func Sincos(angle float64) (sin, cos float64) {
	size := math.Abs(angle)
	if size == 0 || !(size < 1<<29) {
		return math.Sincos(angle)
	}
	// The angle is a number of quarter turns, and a rest of at most an eighth.
	quarters := (int(size*(4/math.Pi)) + 1) / 2
	rest := size
	for _, partOfEighth := range [...]float64{0x1.921fb4p-1, 0x1.4442dp-25, 0x1.8469898cc517p-49} {
		rest -= float64(float64(2*quarters) * partOfEighth)
	}
	square := rest * rest
	sin = rest + float64(rest*square*polynomial(square,
		-0x1.5555555555548p-3, 0x1.111111110f7dp-7, -0x1.a01a019bfdf03p-13,
		0x1.71de3567d48a1p-19, -0x1.ae5e5a9291f5dp-26, 0x1.5d8fd1fd19ccdp-33))
	cos = 1 - float64(square/2) + float64(square*square*polynomial(square,
		0x1.555555555554bp-5, -0x1.6c16c16c14f91p-10, 0x1.a01a019c844f5p-16,
		-0x1.27e4f7eac4bc6p-22, 0x1.1ee9d7b4e3f05p-29, -0x1.8fa49a0861a9bp-37))
	for range quarters % 4 {
		sin, cos = cos, -sin
	}
	if angle < 0 {
		sin = -sin
	}
	return sin, cos
}

// Sin is math.Sin, for the angles that [Sincos] takes.
func Sin(angle float64) float64 {
	sin, _ := Sincos(angle)
	return sin
}

// Cos is math.Cos, for the angles that [Sincos] takes.
func Cos(angle float64) float64 {
	_, cos := Sincos(angle)
	return cos
}
