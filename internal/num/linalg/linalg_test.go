package linalg_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
)

func normal(seed uint64, rows, cols int) *mat.Dense {
	random := rand.New(rand.NewPCG(seed, 0))
	x := mat.NewDense(rows, cols, nil)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	return x
}

func TestDelaysPutTheOldestFrameFirst(t *testing.T) {
	got := linalg.Delays([]float64{1, 2, 3, 4, 5, 6}, 2, 2)
	if !mat.Equal(got, mat.NewDense(2, 4, []float64{1, 2, 3, 4, 3, 4, 5, 6})) {
		t.Errorf("got %v", mat.Formatted(got))
	}
}

func TestScalerAtAnyMagnitude(t *testing.T) {
	data := []float64{1e200, 1e-200, 0.1, 1e9 + 1, 3e200, 3e-200, 0.1, 1e9 + 3}
	scaler := linalg.FitScaler(mat.NewDense(2, 4, data))
	scaled := make([]float64, len(data))
	scaler.Apply(scaled, data)
	for i, want := range []float64{-1, -1, 0, -1, 1, 1, 0, 1} {
		if math.Abs(scaled[i]-want) > 1e-12 {
			t.Fatalf("standardised to %v", scaled)
		}
	}
	scaler.Invert(scaled, scaled)
	for i, want := range data {
		if math.Abs(scaled[i]/want-1) > 1e-12 {
			t.Fatalf("restored to %v", scaled)
		}
	}
}

func TestRidgeSurvivesDependentColumnsAndRefusesNaN(t *testing.T) {
	x := normal(1, 40, 3)
	x.SetCol(2, mat.Col(nil, 0, x))
	w, err := linalg.Ridge(x, x, 0)
	if err != nil || !mat.EqualApprox(linalg.Product(x, w), x, 1e-6) {
		t.Errorf("x is not reproduced: %v", err)
	}
	x.Set(0, 0, math.NaN())
	if _, err := linalg.Ridge(x, x, 1); !errors.Is(err, linalg.ErrNotFinite) {
		t.Errorf("got %v", err)
	}
}

func TestFoldsKeepTheirLeastSize(t *testing.T) {
	for n, want := range map[int][]int{50: {0, 50}, 250: {0, 125, 250}, 1001: {0, 200, 400, 600, 800, 1001}} {
		if got := linalg.Folds(n, 5, 100); !slices.Equal(got, want) {
			t.Errorf("%d rows: %v", n, got)
		}
	}
}

func TestCanonicalVariatesAreWhiteAndPaired(t *testing.T) {
	x, y := normal(2, 200, 5), normal(3, 200, 4)
	y.Add(y, linalg.Product(x, normal(4, 5, 4)))
	c, err := linalg.CCA(x, y, 3, 0)
	if err != nil {
		t.Fatal(err)
	}
	u, _ := linalg.Centre(linalg.Product(x, c.X))
	v, _ := linalg.Centre(linalg.Product(y, c.Y))
	uv := linalg.Product(u.T(), v)
	uv.Scale(1.0/200, uv)
	identity := mat.NewDiagDense(3, []float64{1, 1, 1})
	if !mat.EqualApprox(linalg.Moment(u, 0), identity, 1e-9) || !mat.EqualApprox(linalg.Moment(v, 0), identity, 1e-9) ||
		!mat.EqualApprox(uv, mat.NewDiagDense(3, c.Correlations), 1e-9) {
		t.Errorf("correlations %v, cross-covariance\n%v", c.Correlations, mat.Formatted(uv))
	}
}

func TestProcrustesFindsARotation(t *testing.T) {
	x, rotation := normal(5, 20, 2), mat.NewDense(2, 2, []float64{0.6, 0.8, -0.8, 0.6})
	got, err := linalg.Procrustes(linalg.Product(x.T(), linalg.Product(x, rotation)))
	if err != nil || !mat.EqualApprox(got, rotation, 1e-12) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestEigenfunctionsAdvanceByTheirEigenvalues(t *testing.T) {
	w, x := normal(6, 5, 5), normal(7, 1, 5)
	pairs, err := linalg.Eigen(w)
	if err != nil {
		t.Fatal(err)
	}
	now, next := pairs.Functions(x)[0], pairs.Functions(linalg.Product(x, w))[0]
	for j, value := range pairs.Values {
		if cmplx.Abs(next[j]-value*now[j]) > 1e-10 || cmplx.Abs(value) > cmplx.Abs(pairs.Values[max(0, j-1)]) {
			t.Errorf("pair %d of %v", j, pairs.Values)
		}
	}
}
