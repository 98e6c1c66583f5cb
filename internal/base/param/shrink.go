package param

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/task"
)

// frameCounts names the parameters that say how many frames a method looks at at once.
var frameCounts = []string{"delays", "window", "lags"}

// Shrink lowers the default windows that a series is too short for, and says what it did.
// It leaves the parameters in keep alone. If params fit already, or nothing makes them fit,
// it returns them as they are, with no note.
func Shrink(info task.Info, kind task.Kind, shape task.Shape, params, keep task.Params) (_ task.Params, note string) {
	if info.Check == nil || info.Check(kind, shape, params) == nil {
		return params, ""
	}
	defaults, err := Defaults(info, kind, shape)
	if err != nil {
		return params, ""
	}
	names := slices.DeleteFunc(slices.Clone(frameCounts), func(name string) bool {
		_, kept := keep[name]
		return kept || params.Int(name) < 2 || params[name] != defaults[name]
	})
	// A window that barely fits leaves nothing to learn from, so it should fit a third of the series.
	third, best := shape, params
	third.Length /= 3
	for scale := 1.0; scale > 0.01; scale *= 0.8 {
		shrunk := maps.Clone(params)
		for _, name := range names {
			shrunk[name] = max(2, math.Floor(scale*params.Float(name)))
		}
		if info.Check(kind, shape, shrunk) == nil {
			if best = shrunk; info.Check(kind, third, shrunk) == nil {
				break
			}
		}
	}
	var changes []string
	for _, name := range names {
		if best[name] != params[name] {
			changes = append(changes, fmt.Sprintf("%s from %d to %d", name, params.Int(name), best.Int(name)))
		}
	}
	if changes == nil {
		return params, ""
	}
	return best, fmt.Sprintf("%s shrinks its default %s, to fit %d frames", info.Name, strings.Join(changes, " and "), shape.Length)
}

// Defaults returns a method's defaults for data of this shape, unchecked.
func Defaults(info task.Info, kind task.Kind, shape task.Shape) (task.Params, error) {
	info.Check = nil
	return ForMethod(info, kind, shape, nil)
}

// Fit is like ForMethod, but shrinks the defaults that the series is too short for.
func Fit(info task.Info, kind task.Kind, shape task.Shape, given task.Params) (params task.Params, note string, err error) {
	unchecked := info
	unchecked.Check = nil
	if params, err = ForMethod(unchecked, kind, shape, given); err != nil {
		return nil, "", err
	}
	params, note = Shrink(info, kind, shape, params, given)
	params, err = ForMethod(info, kind, shape, params)
	return params, note, err
}
