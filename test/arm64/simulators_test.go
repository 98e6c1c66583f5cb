// Package arm64 holds the two architectures to the same results. `make arm64` runs
// it under QEMU.
package arm64

import (
	"slices"
	"testing"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

var builtIn = testenv.Must(catalog.New())

// The checksums are those of amd64.
var simulatorChecksums = map[string]string{
	"vdp":         "e9765d29c12f7f58",
	"sl":          "6ae6272d61ce1c28",
	"linear":      "28b26070491b3f36",
	"quadlink":    "fb67fc347f2d6521",
	"ou":          "eca31e18960c0132",
	"double-well": "50364fde48dd8f22",
	"prinz":       "0a413815d7883180",
	"logistic":    "826d16110446cc94",
	"hmm":         "01008c265c75df8f",
	"torus":       "a54ca2ec9172c499",
	"brusselator": "38d34f0542edbca9",
}

// The longest series reach the rare branches of the normal sampler.
var points = map[string][]task.Params{
	"vdp": {{}, {"mu": 7.3, "dt": 0.23, "noise": 1.7, "length": 10_000}},
	"sl":  {{}, {"dt": 0.37, "noise": 0.9, "half_noise": true, "observation_noise": 0.3}},
	"linear": {
		{}, {"modes": 10, "frequency": 0.77, "damping": 3.1, "dt": 0.29, "length": 1000},
		{"modes": 7, "damping": 0.0003, "dt": 0.013, "length": 100},
	},
	"quadlink": {{"length": 10}, {"length": 30, "noise": 1}},
}

// The true eigenvalues of these come from gonum, whose last bits differ.
var solvedByGonum = []string{"hmm", "logistic"}

func TestSimulatorsGiveTheSameBits(t *testing.T) {
	for _, s := range builtIn.Systems {
		chosen, ok := points[s.Name]
		if !ok {
			chosen = []task.Params{{"length": 1000, "noise": 0.3}}
		}
		var values []any
		for _, point := range chosen {
			for seed := range uint64(2) {
				trial := testenv.Must(s.Simulate(t.Context(), point, seed))
				values = append(values, trial.Dt, trial.Train.Data, trial.Test.Data, trial.Clean.Data)
			}
			if truth := s.Truth(point); !slices.Contains(solvedByGonum, s.Name) {
				values = append(values, truth.Reference, truth.Spectrum)
			}
		}
		if got := testenv.Checksum(values...); got != simulatorChecksums[s.Name] {
			t.Errorf("%s: checksum %s, want %s", s.Name, got, simulatorChecksums[s.Name])
		}
	}
}
