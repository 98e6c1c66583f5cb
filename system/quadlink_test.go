package system_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func TestQuadLinkTrial(t *testing.T) {
	simulate := func(noise int, seed uint64) *system.Trial {
		trial, err := system.QuadLink().Simulate(t.Context(), task.Params{"length": 60, "noise": noise}, seed)
		if err != nil {
			t.Fatal(err)
		}
		return trial
	}
	clean, noisy := simulate(0, 1), simulate(1, 1)
	if shape, _ := system.QuadLink().Shape(task.Params{"length": 60}); shape != noisy.Train.Shape() || shape != noisy.Test.Shape() {
		t.Errorf("declared %+v, got %+v and %+v", shape, noisy.Train.Shape(), noisy.Test.Shape())
	}
	same := func(a, b task.Series) bool { return slices.Equal(a.Data, b.Data) }
	for claim, holds := range map[string]bool{
		"a seed gives the same data":          same(noisy.Test, simulate(1, 1).Test),
		"another seed gives other data":       !same(clean.Train, simulate(0, 2).Train),
		"training and test sequences differ":  !same(clean.Train, clean.Test),
		"without noise the test set is clean": same(clean.Test, clean.Clean),
		"Clean is the test set before noise":  same(noisy.Clean, clean.Test),
		"both sequences are corrupted":        !same(noisy.Train, clean.Train) && !same(noisy.Test, clean.Test),
		"the first five frames stay clean":    same(noisy.Test.Slice(0, 5), clean.Test.Slice(0, 5)),
		"only noise sets a floor":             clean.NoiseFloor == nil && len(noisy.NoiseFloor) == 5 && noisy.NoiseFloor[1] > 0,
		"pixels lie in [0, 1]":                slices.Min(noisy.Test.Data) >= 0 && slices.Max(noisy.Test.Data) <= 1,
	} {
		if !holds {
			t.Errorf("false: %s", claim)
		}
	}
}

func TestQuadLinkStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := system.QuadLink().Simulate(ctx, task.Params{"length": 100}, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
