package param

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/task"
)

var declared = []task.Param{
	{Name: "rank", Default: 9, Min: 1, Max: 100},
	{Name: "ridge", Default: 0.01, Max: math.Inf(1)},
	{Name: "layers", Default: []int{8, 4}, Min: 1, Max: 64},
	{Name: "schedule", Default: "staged", Choices: []string{"staged", "joint"}},
	{Name: "cca", Default: true},
}

func TestGivenValuesBeatShapeDefaultsBeatDeclaredOnes(t *testing.T) {
	info := task.Info{Params: declared, Defaults: func(_ task.Kind, shape task.Shape) task.Params {
		return task.Params{"rank": 2 * shape.Channels, "ridge": 0.5}
	}}
	got, err := ForMethod(info, task.KindSpectrum, task.Shape{Channels: 3}, task.Params{"ridge": 1})
	if err != nil {
		t.Fatal(err)
	}
	want := task.Params{"rank": 6.0, "ridge": 1.0, "layers": []any{8.0, 4.0}, "schedule": "staged", "cca": true}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestErrorsNameTheParameterAndItsBound(t *testing.T) {
	for want, given := range map[string]task.Params{
		`rank: must be at least 1, got 0`:                        {"rank": 0},
		`rank: must be at most 100, got 1000000`:                 {"rank": 1e6},
		`rank: must be a whole number, got 2.5`:                  {"rank": 2.5},
		`ridge: must be a finite number, got NaN`:                {"ridge": math.NaN()},
		`ridge: must be a finite number, got "0,1"`:              {"ridge": "0,1"},
		`layers: each item must be at least 1, got 0`:            {"layers": []int{4, 0}},
		`layers: must be a list of whole numbers, got 4`:         {"layers": 4},
		`schedule: unknown value "jiont"; did you mean "joint"?`: {"schedule": "jiont"},
		`cca: must be true or false, got 1`:                      {"cca": 1},
		`rnak: unknown parameter "rnak"; did you mean "rank"?`:   {"rnak": 1},
	} {
		if _, err := Resolve(declared, given); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
