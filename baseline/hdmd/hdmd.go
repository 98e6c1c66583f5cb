// Package hdmd is Hankel DMD (Arbabi and Mezić 2017): exact DMD on windows of
// consecutive frames.
package hdmd

import (
	"github.com/dsweep/dsweep/baseline/internal/hankel"
	"github.com/dsweep/dsweep/task"
)

// New returns the method named hdmd.
func New() task.SpectrumMethod {
	return hankel.Method{Name: "hdmd", Summary: "Hankel DMD: DMD on delay coordinates", Dimension: 120}
}
