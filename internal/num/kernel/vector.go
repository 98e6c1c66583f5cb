package kernel

import (
	"slices"
	"time"
)

// The slices of one call have one length; dst may be one of the sources.
func (f elementwise) run(dst, x, y []float32, a, b float32) {
	sameLength(len(dst), len(x))
	sameLength(len(dst), len(y))
	f(dst, x, y, a, b)
}

// Tanh sets dst to tanh(x).
func Tanh(dst, x []float32) { active.tanh.run(dst, x, x, 0, 0) }

// Sigmoid sets dst to 1/(1+exp(-x)).
func Sigmoid(dst, x []float32) { active.sigmoid.run(dst, x, x, 0, 0) }

// Exp sets dst to exp(x), with x clamped to ±87 so that it stays normal.
func Exp(dst, x []float32) { active.exp.run(dst, x, x, 0, 0) }

// Softplus sets dst to log(1+exp(x)).
func Softplus(dst, x []float32) { active.softplus.run(dst, x, x, 0, 0) }

// ReLU sets dst to max(x, 0). A NaN stays a NaN.
func ReLU(dst, x []float32) { active.relu.run(dst, x, x, 0, 0) }

// TanhGrad multiplies grad by the slope of tanh where its result is y.
func TanhGrad(grad, y []float32) { active.tanhGrad.run(grad, grad, y, 0, 0) }

// SigmoidGrad multiplies grad by the slope of the sigmoid where its result is y.
func SigmoidGrad(grad, y []float32) { active.sigmoidGrad.run(grad, grad, y, 0, 0) }

// ReLUGrad sets dst to scale·grad where y is positive, and to zero elsewhere.
func ReLUGrad(dst, grad, y []float32, scale float32) { active.reluGrad.run(dst, grad, y, scale, 0) }

// Scale sets dst to a·x + b.
func Scale(dst []float32, a float32, x []float32, b float32) { active.scale.run(dst, x, x, a, b) }

// Combine sets dst to a·x + b·y.
func Combine(dst []float32, a float32, x []float32, b float32, y []float32) {
	active.combine.run(dst, x, y, a, b)
}

// Multiply sets dst to x·y.
func Multiply(dst, x, y []float32) { active.times.run(dst, x, y, 0, 0) }

// Divide sets dst to x/y.
func Divide(dst, x, y []float32) { active.over.run(dst, x, y, 0, 0) }

// Max sets dst to the larger of x and y.
func Max(dst, x, y []float32) { active.larger.run(dst, x, y, 0, 0) }

// MultiplyAdd adds x·y to dst.
func MultiplyAdd(dst, x, y []float32) { active.plusTimes.run(dst, x, y, 0, 0) }

// Dot returns the sum of x·y. Short runs are summed in float32, their totals in float64.
func Dot(x, y []float32) float64 {
	sameLength(len(x), len(y))
	return active.dot(x, y)
}

var ones = slices.Repeat([]float32{1}, 1024)

// Sum returns the sum of x, as accurately as Dot.
func Sum(x []float32) float64 {
	sum := 0.0
	for run := range slices.Chunk(x, len(ones)) {
		sum = plus(active.dot(run, ones[:len(run)]), sum)
	}
	return sum
}

// Dropout zeroes each value with probability rate and divides the others by
// 1-rate. Which are zeroed depends only on the key and the index.
func Dropout(x []float32, key uint64, rate float32) {
	active.dropout(x, uint32(key), uint32(key>>32), int32(float64(rate)*(1<<31)), 1/(1-rate))
}

// AdamStep holds the coefficients of one update:
//
//	g      = GradScale·grad
//	mean   = Beta1·mean + (1-Beta1)·g
//	square = Beta2·square + (1-Beta2)·g²
//	weight = Keep·weight - Rate·mean/(√square + Epsilon)
type AdamStep struct {
	GradScale, Beta1, Beta2, Keep, Rate, Epsilon float32
}

// Adam updates weights and their moments in place.
func Adam(weight, grad, mean, square []float32, step AdamStep) {
	sameLength(len(weight), len(grad))
	sameLength(len(weight), len(mean))
	sameLength(len(weight), len(square))
	active.adam(weight, grad, mean, square, step.GradScale, 1-step.Beta1, 1-step.Beta2, step.Keep, step.Rate, step.Epsilon)
}

// PeakGFLOPS measures one core's float32 multiply-add rate on the path in use.
// It takes the best of many short runs, so other load does not lower it.
func PeakGFLOPS() float64 {
	best := 0.0
	for range 200 {
		start := time.Now()
		operations := active.spin(20000)
		best = max(best, float64(operations)/float64(max(time.Since(start), 1)))
	}
	return best
}
