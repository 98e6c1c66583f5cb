package runner

import (
	"math"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/task"
)

func TestDifferencesSeeOneBit(t *testing.T) {
	sample := func() task.Result {
		return task.Result{
			Status: task.Done, Metrics: map[string]float64{"eig_error": 0.1}, Eigenvalues: [][2]float64{{1, 0}},
			Provenance: &task.Provenance{DataHash: "a"},
		}
	}
	for want, change := range map[string]func(*task.Result){
		"":                      func(r *task.Result) { r.Attempts, r.Provenance.Seconds = 2, 3 },
		"eig_error: stored 0.1": func(r *task.Result) { r.Metrics["eig_error"] = math.Nextafter(0.1, 1) },
		"now missing":           func(r *task.Result) { clear(r.Metrics) },
		"1 of 1 differ":         func(r *task.Result) { r.Eigenvalues[0][1] = math.Copysign(0, -1) },
		"data hash":             func(r *task.Result) { r.Provenance.DataHash = "b" },
		"picture":               func(r *task.Result) { r.Frames = []byte{1} },
		"now failed (why)":      func(r *task.Result) { *r = task.Result{Status: task.Failed, Error: "why"} },
	} {
		again := sample()
		change(&again)
		if got := strings.Join(Differences(sample(), again), "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAMetricThatOneSidePredatesIsNoDifference(t *testing.T) {
	result := func(re float64, metrics map[string]float64) task.Result {
		return task.Result{Status: task.Done, Metrics: metrics, Eigenvalues: [][2]float64{{re, 0}}}
	}
	old, current := result(1, nil), result(1, map[string]float64{"eig_spurious": 2})
	if found := append(Differences(old, current), Differences(current, old)...); len(found) > 0 {
		t.Errorf("got %q", found)
	}
	for _, other := range []task.Result{result(0.5, nil), result(1, map[string]float64{"eig_spurious": 3})} {
		if found := Differences(other, current); len(found) != 1 {
			t.Errorf("%+v: got %q", other, found)
		}
	}
}
