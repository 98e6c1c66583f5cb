package tuning

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/dsweep/dsweep/task"
)

func draw(space []task.Range, seed uint64, count int) (settings []task.Params) {
	for setting := range Settings(space, seed) {
		if settings = append(settings, setting); len(settings) == count {
			break
		}
	}
	return settings
}

func TestSettingsCoverEachRangeEvenly(t *testing.T) {
	space := []task.Range{
		{Name: "rate", Min: 1e-6, Max: 1e-2, Log: true}, {Name: "rank", Min: 1, Max: 4, Integer: true},
		{Name: "narrow", Min: 1000, Max: 1000.004}, {Name: "kind", Values: []any{"a", "b", "c", "d"}},
	}
	quarters := map[string]func(task.Params) float64{
		"rate":   func(p task.Params) float64 { return math.Log10(p.Float("rate")) + 6 },
		"rank":   func(p task.Params) float64 { return p.Float("rank") - 1 },
		"narrow": func(p task.Params) float64 { return (p.Float("narrow") - 1000) * 1000 },
		"kind":   func(p task.Params) float64 { return float64(p.String("kind")[0] - 'a') },
	}
	for seed := range uint64(20) {
		for name, quarter := range quarters {
			var counts [4]int
			for _, setting := range draw(space, seed, 100) {
				counts[min(int(quarter(setting)), 3)]++
			}
			// Independent draws would stray by 4 as a rule.
			if slices.Min(counts[:]) < 22 || slices.Max(counts[:]) > 28 {
				t.Errorf("seed %d: the quarters of %s have %v of 100 settings", seed, name, counts)
			}
		}
	}
	reversed := slices.Clone(space)
	slices.Reverse(reversed)
	if !reflect.DeepEqual(draw(space, 1, 9), draw(reversed, 1, 9)) || reflect.DeepEqual(draw(space, 1, 9), draw(space, 2, 9)) {
		t.Error("the settings must depend on the seed, and not on the order of the ranges")
	}
}

// A change here would make every stored tuning cell useless.
func TestSettingsNeverChange(t *testing.T) {
	got := draw([]task.Range{{Name: "rank", Min: 5, Max: 28, Integer: true}, {Name: "ridge", Min: 1e-6, Max: 1, Log: true}}, 1, 3)
	want := []task.Params{{"rank": 15.0, "ridge": 0.192}, {"rank": 27.0, "ridge": 0.00192}, {"rank": 9.0, "ridge": 1.92e-05}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestAllListsAFiniteSpace(t *testing.T) {
	space := []task.Range{{Name: "a", Values: []any{true, false}}, {Name: "b", Min: -1, Max: 0, Integer: true}}
	want := []task.Params{{"a": true, "b": -1.0}, {"a": true, "b": 0.0}, {"a": false, "b": -1.0}, {"a": false, "b": 0.0}}
	if got := slices.Collect(All(space)); !reflect.DeepEqual(got, want) || Size(space) != 4 {
		t.Errorf("got %v, of size %g", got, Size(space))
	}
}
