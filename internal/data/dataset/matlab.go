package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dsweep/dsweep/internal/data/mat"
	"github.com/dsweep/dsweep/internal/data/npy"
)

var errMATLABObject = fmt.Errorf("%w; save a table with writetable or writetimetable, and cells with cell2mat", npy.ErrNotNumeric)

// readMAT reads a MATLAB file's variables as if they were the arrays of a .npz file.
func readMAT(content io.Reader, options Options) (*grid, error) {
	whole, err := inMemory(content)
	if err != nil {
		return nil, err
	}
	variables, err := mat.Read(whole)
	if err != nil {
		return nil, err
	}
	if len(variables) == 0 {
		return nil, errors.New("the MATLAB file holds no variables")
	}
	entries := make([]entry, len(variables))
	for i, v := range variables {
		header := npy.Header{Shape: v.Shape, Complex: v.Complex}
		if len(v.Shape) == 2 && slices.Contains(v.Shape, 1) { // MATLAB has no arrays of one axis
			header.Shape = []int{header.Count()}
		}
		entries[i] = entry{name: v.Name, header: header, matlab: true, read: func(use func(numbers) error) error {
			if !v.Numeric {
				return errMATLABObject
			}
			return use(numbers{header, func() (re, im []float64, err error) { re, im = v.Values(); return re, im, nil }})
		}}
		if !v.Numeric {
			entries[i].err = errMATLABObject
		}
	}
	return readEntries(entries, options)
}
