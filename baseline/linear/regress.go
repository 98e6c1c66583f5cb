package linear

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/internal/num/linalg"
)

const folds = 4

// penalties are the candidates of cross-validation, strongest first.
var penalties = []float64{100, 30, 10, 3, 1, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6, 1e-8}

// regress fits y to x. A penalty of 0 is replaced by the one that best predicts
// contiguous blocks of rows from the other blocks.
func regress(x, y *mat.Dense, penalty float64) (*mat.Dense, error) {
	rows, inputs := x.Dims()
	_, outputs := y.Dims()
	bounds := linalg.Folds(rows, folds, 1)
	blocks := make([]linalg.Gram, len(bounds)-1)
	all := linalg.Gram{XX: mat.NewDense(inputs, inputs, nil), XY: mat.NewDense(inputs, outputs, nil)}
	for i := range blocks {
		blocks[i] = linalg.NewGram(linalg.Rows(x, bounds[i], bounds[i+1]), linalg.Rows(y, bounds[i], bounds[i+1]))
		all.XX.Add(all.XX, blocks[i].XX)
		all.XY.Add(all.XY, blocks[i].XY)
	}
	energy := mat.Trace(all.XX) / float64(inputs)
	if penalty > 0 {
		return all.Ridge(penalty * energy)
	}
	least := math.Inf(1)
	for _, candidate := range penalties {
		loss, err := heldOutLoss(blocks, candidate*energy)
		if err != nil {
			return nil, err
		}
		if loss > least {
			break
		}
		least, penalty = loss, candidate
	}
	return all.Ridge(penalty * energy)
}

// heldOutLoss is the squared error on each block of the other blocks' fit,
// short of the constant ‖y‖².
func heldOutLoss(blocks []linalg.Gram, lambda float64) (float64, error) {
	fits, err := linalg.CrossFit(blocks, lambda)
	if err != nil {
		return 0, err
	}
	loss := 0.0
	for i, weights := range fits {
		terms := linalg.Product(blocks[i].XX, weights)
		terms.Sub(terms, blocks[i].XY)
		terms.Sub(terms, blocks[i].XY)
		terms.MulElem(terms, weights)
		loss += mat.Sum(terms)
	}
	return loss, nil
}
