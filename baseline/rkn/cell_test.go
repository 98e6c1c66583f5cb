package rkn

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/baseline/internal/forecasttest"
	"github.com/dsweep/dsweep/baseline/internal/neural"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/num/nn"
	"github.com/dsweep/dsweep/internal/num/nn/nncheck"
)

func TestGradients(t *testing.T) {
	for _, b := range []band{{size: 5, reach: 1}, {size: 2, reach: 3}} {
		forecasttest.Gradients(t, newCell(nn.NewRNG(1), b, 3), b.size)
	}
}

// One step must give the entries that it keeps of the full Kalman filter's step.
func TestFilterIsTheKalmanFilter(t *testing.T) {
	const m = 4
	rng, b := nn.NewRNG(1), band{size: m, reach: 1}
	c := newCell(rng, b, 1)
	c.upper, c.lower = nncheck.Random(rng, 1, 2*b.entries()), nncheck.Random(rng, 1, 2*b.entries())

	belief, frame, noise := nncheck.Random(rng, 1, 5*m).Value, nncheck.Random(rng, 1, m).Value, nncheck.Random(rng, 1, m).Value
	covariance, transition := mat.NewDense(2*m, 2*m, nil), mat.NewDense(2*m, 2*m, nil)
	for i := range 2 * m {
		belief.Data[2*m+i] += 2
		covariance.Set(i, i, float64(belief.Data[2*m+i]))
		covariance.Set(i, (i+m)%(2*m), float64(belief.Data[4*m+i%m]))
		for j := range 2 * m {
			if d := j%m - i%m + b.reach; d >= 0 && d < b.diagonals() {
				transition.Set(i, j, float64([]*nn.Param{c.upper, c.lower}[i/m].Value.Data[j/m*b.entries()+d*m+i%m]))
			}
		}
	}
	mean := mat.NewDense(2*m, 1, belief.Float64()[:2*m])
	innovation, residual := mat.DenseCopyOf(covariance.Slice(0, m, 0, m)), mat.NewDense(m, 1, frame.Float64())
	for i := range m {
		noise.Data[i]++
		innovation.Set(i, i, innovation.At(i, i)+float64(noise.Data[i]))
	}
	var gain mat.Dense
	if err := gain.Solve(innovation, linalg.Rows(covariance, 0, m)); err != nil {
		t.Fatal(err)
	}
	residual.Sub(residual, linalg.Rows(mean, 0, m))
	mean.Add(mean, linalg.Product(gain.T(), residual))
	covariance.Sub(covariance, linalg.Product(gain.T(), linalg.Rows(covariance, 0, m)))
	mean, covariance = linalg.Product(transition, mean), linalg.Product(linalg.Product(transition, covariance), transition.T())
	want := make([]float64, 5*m)
	for i := range 2 * m {
		want[i], want[2*m+i] = mean.At(i, 0), covariance.At(i, i)+math.Exp(float64(c.noise.Value.Data[i]))
		want[4*m+i%m] = covariance.At(i%m, m+i%m)
	}

	g := nn.NewGraph(nil)
	next, _ := c.Filter(g, g.Constant(belief), neural.Encoded{Features: g.Constant(frame), Variance: g.Constant(noise)})
	g.Compile(next, nil).Forward()
	if got := next.Value().Float64(); !mat.EqualApprox(mat.NewVecDense(5*m, got), mat.NewVecDense(5*m, want), 1e-5) {
		t.Errorf("got %.5f\nwant %.5f", got, want)
	}
}
