// Package sdmd is subspace DMD (Takeishi, Kawahara and Yairi 2017), which
// projects future observables on past ones to remove the bias of observation
// noise.
package sdmd

import (
	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/task"
)

// New returns the method named sdmd.
func New() task.SpectrumMethod {
	return hankel.Method{Name: "sdmd", Summary: "subspace DMD, on delay coordinates or harmonics of an angle", Dimension: 120, Subspace: true, Harmonics: true}
}
