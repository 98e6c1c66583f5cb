package kernel

import "math"

// portable is plain Go: the fallback, and the reference for the assembly.
var portable = path{
	name:       "generic",
	multiply32: multiplyPortable[float32],
	multiply64: multiplyPortable[float64],
	transpose:  transposePortable,
	widen: func(dst []float64, src []float32) {
		for i, value := range src {
			dst[i] = float64(value)
		}
	},

	tanh:    function(math.Tanh),
	sigmoid: function(func(x float64) float64 { return 1 / (1 + boundedExp(-x)) }),
	exp:     function(boundedExp),
	softplus: function(func(x float64) float64 {
		return max(x, 0) + math.Log1p(boundedExp(-math.Abs(x)))
	}),
	relu:        each(func(_, x, _, _, _ float32) float32 { return max(x, 0) }),
	tanhGrad:    each(func(_, x, y, _, _ float32) float32 { return x * (1 - y*y) }),
	sigmoidGrad: each(func(_, x, y, _, _ float32) float32 { return x * (y - y*y) }),
	reluGrad: each(func(_, x, y, a, _ float32) float32 {
		if y > 0 {
			return a * x
		}
		return 0
	}),
	scale:     each(func(_, x, _, a, b float32) float32 { return a*x + b }),
	combine:   each(func(_, x, y, a, b float32) float32 { return a*x + b*y }),
	times:     each(func(_, x, y, _, _ float32) float32 { return x * y }),
	over:      each(func(_, x, y, _, _ float32) float32 { return x / y }),
	larger:    each(func(_, x, y, _, _ float32) float32 { return max(x, y) }),
	plusTimes: each(func(old, x, y, _, _ float32) float32 { return old + x*y }),

	dot:     dotPortable,
	dropout: dropoutPortable,
	adam:    adamPortable,
	spin:    spinPortable,

	addRows:     addRowsPortable,
	gatherRows:  gatherRowsPortable,
	scatterRows: scatterRowsPortable,
	recordGates: recordGatesPortable,
	gateColumns: gateColumnsPortable,
	gateRows:    gateRowsPortable,
}

func boundedExp(x float64) float64 { return math.Exp(min(max(x, -87), 87)) }

// flush drops a denormal, as the assembly does, since they stall many CPUs.
func flush(x float32) float32 {
	if math.Float32bits(x)&0x7f800000 == 0 {
		return 0
	}
	return x
}

func each(f func(old, x, y, a, b float32) float32) elementwise {
	return func(dst, x, y []float32, a, b float32) {
		for i, old := range dst {
			dst[i] = flush(f(old, x[i], y[i], a, b))
		}
	}
}

func function(f func(float64) float64) elementwise {
	return func(dst, x, _ []float32, _, _ float32) {
		for i := range dst {
			dst[i] = flush(float32(f(float64(x[i]))))
		}
	}
}

func multiplyPortable[T float](p product[T]) {
	for i := range p.rows {
		c := p.c[i*p.cStride:][:p.cols]
		if p.start == nil {
			clear(c)
		} else {
			for j := range c {
				c[j] = p.start[i*p.startRow+j*p.startCol]
			}
		}
		k := 0
		for ; k+4 <= p.depth; k += 4 {
			a, b := p.a[i*p.aRow+k*p.aStep:], p.b[k*p.bStride:]
			addFourRows(c, b, p.bStride, a[0], a[p.aStep], a[2*p.aStep], a[3*p.aStep])
		}
		for ; k < p.depth; k++ {
			a := p.a[i*p.aRow+k*p.aStep]
			for j, b := range p.b[k*p.bStride:][:len(c)] {
				c[j] += a * b
			}
		}
		if p.relu {
			for j := range c {
				c[j] = max(c[j], 0)
			}
		}
	}
}

func addFourRows[T float](c, b []T, stride int, a0, a1, a2, a3 T) {
	b0, b1, b2, b3 := b[:len(c)], b[stride:][:len(c)], b[2*stride:][:len(c)], b[3*stride:][:len(c)]
	for j, sum := range c {
		c[j] = sum + a0*b0[j] + a1*b1[j] + a2*b2[j] + a3*b3[j]
	}
}

func transposePortable(dst, src Matrix) {
	for i := range src.Rows {
		for j := range src.Cols {
			dst.Data[j*dst.Stride+i] = src.Data[i*src.Stride+j]
		}
	}
}

func dotPortable(x, y []float32) float64 {
	sum := 0.0
	for i := range x {
		a, b := float64(x[i]), float64(y[i])
		sum = plus(sum, sameNaN(float64(a*b), a, b))
	}
	return sum
}

func plus(a, b float64) float64 { return sameNaN(a+b, a, b) }

// sameNaN returns the result of an operation on a and b. If that is a NaN, it
// returns the one that x86-64 gives, on every architecture.
func sameNaN(result, a, b float64) float64 {
	switch {
	case !math.IsNaN(result):
		return result
	case math.IsNaN(a):
		return a
	case math.IsNaN(b):
		return b
	}
	return math.Float64frombits(0xfff8 << 48)
}

// dropoutPortable hashes each index with the two halves of a key.
func dropoutPortable(x []float32, first, salt uint32, threshold int32, scale float32) {
	for i := range x {
		h := (uint32(i) + first) * 0x9e3779b1
		h = (h ^ h>>16 ^ salt) * 0x85ebca6b
		h = (h ^ h>>13) * 0xc2b2ae35
		if int32(h>>1) > threshold {
			x[i] *= scale
		} else {
			x[i] = 0
		}
	}
}

func adamPortable(weight, grad, mean, square []float32, gradScale, blend1, blend2, keep, rate, epsilon float32) {
	for i := range weight {
		g := gradScale * grad[i]
		mean[i] = flush(mean[i] + blend1*(g-mean[i]))
		square[i] = flush(square[i] + blend2*(g*g-square[i]))
		root := float32(math.Sqrt(float64(square[i])))
		weight[i] = keep*weight[i] - rate*(mean[i]/(root+epsilon))
	}
}

func spinPortable(rounds int) int {
	var a, b, c, d, e, f, g, h, x float32 = 1, 2, 3, 4, 5, 6, 7, 8, 1 / float32(rounds)
	for range rounds {
		a, b, c, d = a*x+x, b*x+x, c*x+x, d*x+x
		e, f, g, h = e*x+x, f*x+x, g*x+x, h*x+x
	}
	if a+b+c+d+e+f+g+h < 0 { // Never, but the sums must be used.
		return 0
	}
	return 16 * rounds
}
