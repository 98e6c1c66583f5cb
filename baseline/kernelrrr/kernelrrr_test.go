package kernelrrr_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dsweep/dsweep/baseline/internal/spectrumtest"
	"github.com/dsweep/dsweep/baseline/kernelrrr"
	"github.com/dsweep/dsweep/internal/num/linalg"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func TestConforms(t *testing.T) {
	spectrumtest.Conforms(t, kernelrrr.New())
}

// With a centre at every state, the estimate is that of the paper's kernel
// matrices: L·K·u = σ²(K + γI)·u, and the eigenvalues of VᵀMU for V = K·U.
func TestAgreesWithTheFormulaInKernelMatrices(t *testing.T) {
	const n, rank, width, ridge = 80, 3, 0.8, 1e-3
	series := spectrumtest.Chain(n+1, 0.2)
	variance := stat.PopVariance(series.Data, nil)
	gram := func(a, b int) *mat.Dense {
		k := mat.NewDense(n, n, nil)
		k.Apply(func(i, j int, _ float64) float64 {
			d := series.Data[i+a] - series.Data[j+b]
			return math.Exp(-d*d/(2*width*width*variance)) / n
		}, k)
		return k
	}
	k, loaded := gram(0, 0), gram(0, 0)
	for i := range n {
		loaded.Set(i, i, k.At(i, i)+ridge)
	}
	var problem mat.Dense
	if err := problem.Solve(loaded, linalg.Product(gram(1, 1), k)); err != nil {
		t.Fatal(err)
	}
	u := mat.NewDense(n, rank, nil)
	for j, vector := range testenv.Must(linalg.Eigen(&problem)).Vectors[:rank] {
		column := mat.NewVecDense(n, cmplxs.Real(make([]float64, n), vector))
		column.ScaleVec(1/math.Sqrt(mat.Inner(column, linalg.Product(k, loaded), column)), column)
		u.SetCol(j, column.RawVector().Data)
	}
	want := testenv.Must(linalg.Eigen(linalg.Product(linalg.Product(k, u).T(), linalg.Product(gram(1, 0), u)))).Values

	spectrum := spectrumtest.Fit(t, kernelrrr.New(), series, task.Params{"rank": rank, "width": width, "ridge": ridge})
	for _, value := range want {
		if _, distance := spectrumtest.Nearest(spectrum, value); distance > 1e-7 || len(spectrum.Eigenvalues) != rank {
			t.Fatalf("got %v, want %v", spectrum.Eigenvalues, want)
		}
	}
}

func TestDelaysFindAnOscillationInOneChannel(t *testing.T) {
	for _, delays := range []int{3, 30} {
		spectrum := spectrumtest.Fit(t, kernelrrr.New(), spectrumtest.Wave(5000, 1, false, 0.02), task.Params{"delays": delays})
		if _, distance := spectrumtest.Nearest(spectrum, spectrumtest.Turn); distance > 0.01 {
			t.Errorf("%d delays: %v is not among %v", delays, spectrumtest.Turn, spectrum.Eigenvalues)
		}
	}
}

func BenchmarkSpectrum(b *testing.B) {
	for _, delays := range []int{1, 8} {
		b.Run(fmt.Sprint("delays=", delays), func(b *testing.B) {
			spectrumtest.Benchmark(b, kernelrrr.New(), task.Params{"delays": delays})
		})
	}
}
