package dse_test

// Each test here checks one statement of Tanaka and Kawahara, arXiv:2606.14079,
// against the code that trains and filters.

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/num/kalman"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func trainSmall(t *testing.T, series task.Series) *learn.Net {
	t.Helper()
	config := learn.NewConfig(testenv.Must(param.ForMethod(describe(), task.KindSpectrum, series.Shape(), small(nil))))
	trainer := testenv.Must(learn.NewTrainer(config, series, 1))
	if err := trainer.Run(t.Context(), nil, nil); err != nil {
		t.Fatal(err)
	}
	return testenv.Must(trainer.Finish())
}

func normal(random *rand.Rand, rows, cols int) *mat.Dense {
	x := mat.NewDense(rows, cols, nil)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	return x
}

// "Closed-Form Operator Estimation": V_A(Φ₋Φ₋ᵀ + λI) = Φ₊Φ₋ᵀ. The code's matrices
// are the transposes of the paper's.
func TestTransferOperatorSolvesTheRidgeNormalEquations(t *testing.T) {
	series := wave(400, 0.1, 1)
	net := trainSmall(t, series)
	phi := net.Features(series).Dictionary
	steps, _ := phi.Dims()
	before, after := linalg.Rows(phi, 0, steps-1), linalg.Rows(phi, 1, steps)

	var left mat.Dense
	left.Scale(net.Config.RidgeA, net.Transfer)
	left.Add(&left, linalg.Product(linalg.Product(before.T(), before), net.Transfer))
	if right := linalg.Product(before.T(), after); !mat.EqualApprox(&left, right, 1e-6) {
		t.Errorf("the two sides are\n%v\nand\n%v", mat.Formatted(&left), mat.Formatted(right))
	}
}

// "Cross Fitting": the operator for block k is the ridge solution on the other
// blocks, and nothing in block k reaches it.
func TestOutOfFoldOperatorsIgnoreTheirOwnBlock(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	x, y := normal(random, 500, 4), normal(random, 500, 3)
	bounds := linalg.Folds(500, 5, 100)
	crossFit := func() []*mat.Dense {
		var folds []linalg.Gram
		for k := range 5 {
			folds = append(folds, linalg.NewGram(linalg.Rows(x, bounds[k], bounds[k+1]), linalg.Rows(y, bounds[k], bounds[k+1])))
		}
		return testenv.Must(linalg.CrossFit(folds, 0.01))
	}
	before := crossFit()
	if want := testenv.Must(linalg.Ridge(linalg.Rows(x, 100, 500), linalg.Rows(y, 100, 500), 0.01)); !mat.EqualApprox(before[0], want, 1e-12) {
		t.Error("the first operator is not the ridge solution on the last four blocks")
	}
	linalg.Rows(x, 200, 300).Copy(normal(random, 100, 4))
	linalg.Rows(y, 200, 300).Copy(normal(random, 100, 3))
	for k, after := range crossFit() {
		if unchanged := mat.Equal(after, before[k]); unchanged != (k == 2) {
			t.Errorf("after block 2 was replaced, operator %d is unchanged: %v", k, unchanged)
		}
	}
}

// "Stochastic Realization": the past and future of a process with an
// r-dimensional state have r canonical correlations. For independent AR(1)
// processes these are the moduli of the coefficients, however they are mixed.
func TestCanonicalCorrelationsOfAKnownProcess(t *testing.T) {
	const length, window = 40000, 3
	random := rand.New(rand.NewPCG(2, 0))
	state := normal(random, length, 2)
	for i := 1; i < length; i++ {
		state.RawRowView(i)[0] += 0.9 * state.At(i-1, 0)
		state.RawRowView(i)[1] -= 0.5 * state.At(i-1, 1)
	}
	mixed := linalg.Product(state, mat.NewDense(2, 2, []float64{1, 2, -3, 1}))
	windows := linalg.Delays(mixed.RawMatrix().Data, 2, window)
	count, _ := windows.Dims()
	cca := testenv.Must(linalg.CCA(linalg.Rows(windows, 0, count-window), linalg.Rows(windows, window, count), 4, 0))
	for l, want := range []float64{0.9, 0.5, 0, 0} {
		if math.Abs(cca.Correlations[l]-want) > 0.03 {
			t.Errorf("got %.3f, want 0.9, 0.5 and then zeros", cca.Correlations)
		}
	}
}

// Algorithm 1: the state x_t is a function of the frames before t alone.
func TestStatesDependOnlyOnThePast(t *testing.T) {
	series := wave(400, 0.1, 1)
	net := trainSmall(t, series)
	before := net.Features(series)
	series.Data[200] += 5
	after, row := net.Features(series), 200-before.First
	if !mat.Equal(linalg.Rows(before.States, 0, row+1), linalg.Rows(after.States, 0, row+1)) {
		t.Error("frame 200 reached a state at or before time 200")
	}
	if mat.Equal(before.States.RowView(row+1), after.States.RowView(row+1)) {
		t.Error("frame 200 did not reach the state at time 201")
	}
}

// Algorithm 3: with linear dictionaries, the filter on features is the
// classical Kalman filter in other coordinates, with Q and R from the residuals.
func TestFeatureSpaceFilterIsTheKalmanFilterInTheLinearCase(t *testing.T) {
	const length = 20000
	random := rand.New(rand.NewPCG(3, 0))
	a, c := mat.NewDense(2, 2, []float64{0.8, -0.5, 0.5, 0.8}), mat.NewDense(1, 2, []float64{1, 0.5})
	x := normal(random, length, 2) // Q = I
	for i := 1; i < length; i++ {
		row := linalg.Rows(x, i, i+1)
		row.Add(row, linalg.Product(linalg.Rows(x, i-1, i), a.T()))
	}
	y := normal(random, length, 1) // R = 1
	y.Add(y, linalg.Product(x, c.T()))

	dictionary := mat.NewDense(2, 2, []float64{2, 1, -1, 3})
	phi, psi := linalg.Product(x, dictionary), linalg.Product(y, mat.NewDense(1, 1, []float64{-4}))
	transfer := testenv.Must(linalg.Ridge(linalg.Rows(phi, 0, length-1), linalg.Rows(phi, 1, length), 0))
	learned := kalman.NewModel(transfer, testenv.Must(linalg.Ridge(phi, psi, 0)), phi, psi, 0).NewFilter()

	var readOut mat.Dense
	if err := readOut.Inverse(dictionary); err != nil {
		t.Fatal(err)
	}
	identity := mat.NewDense(2, 2, []float64{1, 0, 0, 1})
	exact := (&kalman.Model{
		Transition:  linalg.Product(&readOut, linalg.Product(a.T(), dictionary)),
		Observation: linalg.Product(&readOut, linalg.Product(c.T(), mat.NewDense(1, 1, []float64{-4}))),
		Q:           linalg.Product(dictionary.T(), dictionary), R: mat.NewDense(1, 1, []float64{16}),
		Start: kalman.Belief{Mean: []float64{0, 0}, Cov: linalg.Product(dictionary.T(), dictionary)},
	}).NewFilter()

	mean, cov := mat.NewDense(2, 1, nil), identity
	for i := range 200 {
		// The textbook recursion, on column vectors.
		mean, cov = linalg.Product(a, mean), linalg.Product(a, linalg.Product(cov, a.T()))
		cov.Add(cov, identity)
		gain := linalg.Product(cov, c.T())
		gain.Scale(1/(linalg.Product(c, gain).At(0, 0)+1), gain)
		cov.Sub(cov, linalg.Product(gain, linalg.Product(c, cov)))
		gain.Scale(y.At(i, 0)-linalg.Product(c, mean).At(0, 0), gain)
		mean.Add(mean, gain)

		for _, side := range []struct {
			name      string
			filter    *kalman.Filter
			from      int
			tolerance float64
		}{{"exact", exact, 0, 1e-7}, {"learned", learned, 20, 0.1}} {
			if err := side.filter.Step(psi.RawRowView(i)); err != nil {
				t.Fatal(err)
			}
			got := side.filter.Belief().Through(&readOut, mat.NewDense(2, 2, nil))
			if i >= side.from && !(mat.EqualApprox(mat.NewDense(2, 1, got.Mean), mean, side.tolerance) && mat.EqualApprox(got.Cov, cov, side.tolerance)) {
				t.Fatalf("%s operators, step %d: mean %v, classical mean %v", side.name, i, got.Mean, mean.RawMatrix().Data)
			}
		}
	}
}

// "Mode Decomposition": the eigenvalues of V_A are Koopman eigenvalues, and
// its eigenfunctions evolve by them along new data.
func TestEigenpairsOfARotation(t *testing.T) {
	spectrum := testenv.Must(waveModel().Spectrum())
	want, nearest := cmplx.Rect(1, waveFrequency), 0
	for j, value := range spectrum.Eigenvalues {
		if cmplx.Abs(value-want) < cmplx.Abs(spectrum.Eigenvalues[nearest]-want) {
			nearest = j
		}
	}
	if got := spectrum.Eigenvalues[nearest]; cmplx.Abs(got-want) > 0.02 {
		t.Fatalf("the eigenvalue nearest to %.3f is %.3f", want, got)
	}
	values, first, err := spectrum.Eigenfunctions(wave(300, 0.1, 2))
	if err != nil || first+len(values) != 300 {
		t.Fatalf("%d values from frame %d: %v", len(values), first, err)
	}
	var miss, size float64
	for i, next := range values[1:] {
		miss += cmplx.Abs(next[nearest] - want*values[i][nearest])
		size += cmplx.Abs(next[nearest])
	}
	if miss > 0.15*size {
		t.Errorf("the eigenfunction misses its next value by %.2f of its size", miss/size)
	}
}
