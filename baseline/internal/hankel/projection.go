package hankel

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dsweep/dsweep/task"
)

// Projection is exact DMD as the starting point of a method that goes further.
type Projection struct {
	// Eigenvalues leave out the 1 that stands for the mean, which was taken out
	// if Centred is set.
	Eigenvalues []complex128
	Centred     bool
	Notes       []string
	// First is the frame that the first window ends with.
	First int
	// Coordinates returns each window of a series in the leading singular
	// directions. Those of a complex series are re, im pairs.
	Coordinates func(task.Series) (*mat.Dense, error)
}

// Project fits the method, for an input that param.Complete has checked.
func (m Method) Project(ctx context.Context, in task.Input) (Projection, error) {
	f, err := m.fit(ctx, in)
	if err != nil {
		return Projection{}, err
	}
	parts := f.sums.lift.parts
	pairs, err := f.eigenpairs(parts)
	if err != nil {
		return Projection{}, err
	}
	side, rank := f.basis.Dims()
	directions := mat.NewDense(side, parts*rank, nil)
	for j := range rank {
		column := mat.NewDense(side, 1, mat.Col(nil, j, f.basis))
		column.Scale(1/mat.Norm(column, 2), column)
		directions.SetCol(parts*j, column.RawMatrix().Data)
		if parts == 2 {
			// A complex direction is there twice, at two phases, which weights all alike.
			directions.SetCol(2*j+1, timesI(column).RawMatrix().Data)
		}
	}
	first, channels := f.sums.lift.history+f.delays-1, parts*in.Train.Channels
	coordinates := func(s task.Series) (*mat.Dense, error) {
		if err := suits(s, channels, first+1); err != nil {
			return nil, err
		}
		return f.sums.coordinates(s, f.delays, directions), nil
	}
	return Projection{Eigenvalues: pairs.Values, Centred: f.sums.mean != nil, Notes: f.notes, First: first, Coordinates: coordinates}, nil
}
