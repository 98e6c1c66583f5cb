package runner

import (
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// lastFinding is the check that failed, or else the last one.
func lastFinding(t *testing.T, slot *Slot, cell task.Cell) Finding {
	t.Helper()
	examination, err := slot.Examine(t.Context(), cell, task.Needs{})
	if err != nil {
		t.Fatal(err)
	}
	last := examination.Findings[len(examination.Findings)-1]
	if examination.Passed() != (last.Problem == "") {
		t.Fatalf("passed is %v with %+v", examination.Passed(), examination.Findings)
	}
	return last
}

func TestExamineNamesTheFault(t *testing.T) {
	spectra := newRunner(t, external(t, unruly)).Slot("")
	for name, problem := range map[string]string{"raise": "crashed", "overwrite": "input files", "unseeded": "randomness", "stateful": "reset everything"} {
		if got := lastFinding(t, spectra, mode(t, name)); !strings.Contains(got.Problem, problem) {
			t.Errorf("%s: %+v", name, got)
		}
	}
	if got := lastFinding(t, spectra, mode(t, "stray")); got.Problem != "" {
		t.Errorf("a sound method: %+v", got)
	}
	forecasts := newRunner(t, external(t, forecaster, "numpy")).Slot("")
	for name, cheats := range map[string]bool{"honest": false, "peek": true, "scaled by all": true} {
		got := lastFinding(t, forecasts, forecastCell(t, "mine", task.Params{"mode": name}))
		if got.Check != "does not use later frames" || (got.Problem != "") != cheats {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestNoForecastMethodUsesLaterFrames(t *testing.T) {
	slot := newRunner(t, Config{}).Slot("")
	methods, err := catalog.New()
	if err != nil {
		t.Fatal(err)
	}
	for _, method := range methods.Methods {
		if _, ok := method.(task.ForecastMethod); !ok {
			continue
		}
		info, brief := method.Describe(), task.Params{}
		for _, p := range info.Params {
			if _, err := param.Check(info.Params, p.Name, 1); err == nil && strings.Contains(p.Name, "epoch") {
				brief[p.Name] = 1
			}
		}
		for name, point := range map[string]task.Params{"vdp": {"length": 420}, "quadlink": {"length": 130, "noise": 1}} {
			t.Run(info.Name+" on "+name, func(t *testing.T) {
				cell, e := cellOn(t, name, point, task.KindForecast, info.Name, brief), &examiner{Slot: slot}
				trial, err := slot.runner.Trial(t.Context(), cell)
				if err != nil {
					t.Fatal(err)
				}
				first, err := e.fingerprint(t.Context(), cell, trial)
				if err != nil {
					t.Fatal(err, e.log)
				}
				e.checkKind(t.Context(), testenv.Must(kind.Named(cell.Task)), cell, trial, first)
				if len(e.Findings) == 0 || !e.Passed() {
					t.Errorf("found %+v", e.Findings)
				}
			})
		}
	}
}
