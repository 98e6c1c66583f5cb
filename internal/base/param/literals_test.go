package param

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/task"
)

func TestGoValuesOfAnyTypeResolve(t *testing.T) {
	type schedule string
	want := task.Params{"rank": 3.0, "ridge": 0.1, "layers": []any{5.0, 2.0}, "schedule": "joint", "cca": false}
	for _, given := range []task.Params{
		{"rank": int64(3), "ridge": float32(0.1), "layers": []any{5, 2.0}, "schedule": schedule("joint"), "cca": false},
		{"rank": uint8(3), "ridge": 0.1, "layers": [2]float64{5, 2}, "schedule": "joint", "cca": false},
	} {
		got, err := Resolve(declared, FromGo(given))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%v: %v\n%s", given, err, diff)
		}
	}
	if _, err := Resolve(declared, FromGo(task.Params{"rank": nil})); err == nil {
		t.Error("nil passed for a number")
	}
}
