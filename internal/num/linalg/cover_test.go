package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestCoverOfALineIgnoresOutliers(t *testing.T) {
	x := append(floats.Span(make([]float64, 1000), 0, 4), 1e9)
	d := Cover(mat.NewDense(len(x), 1, x), 5, nil)
	if got := d.Centres.RawMatrix().Data; !floats.EqualApprox(got, []float64{0, 1, 2, 3, 4}, 0.03) || math.Abs(d.Gamma-0.5) > 0.02 {
		t.Errorf("centres %v and Gamma %v", got, d.Gamma)
	}
	points := mat.NewDense(3, 1, []float64{-7, 2.1, 1e9})
	if got := d.Nearest(points); !slices.Equal(got, []int{0, 2, 4}) {
		t.Errorf("nearest %v", got)
	}
	if shares := d.Shares(points); math.Abs(mat.Sum(shares)-3) > 1e-12 || shares.At(2, 4) != 1 {
		t.Errorf("shares %v", shares.RawMatrix().Data)
	}
}

func TestCoverOfDiscretePointsIsAsWideAsTheirDistance(t *testing.T) {
	x := mat.NewDense(200, 2, slices.Repeat([]float64{0.1, 0.1, 3.1, 4.1}, 100))
	if d := Cover(x, 10, rand.New(rand.NewPCG(1, 0))); math.Abs(d.Gamma-1.0/50) > 1e-9 {
		t.Errorf("Gamma %v", d.Gamma)
	}
}
