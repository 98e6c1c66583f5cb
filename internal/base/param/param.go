// Package param checks given parameter values against their declarations and
// fills in defaults.
package param

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/task"
)

// maxWhole is the largest whole number that a float64 holds exactly.
const maxWhole = 1 << 53

// Resolve returns a value for every declared parameter: the given one, or else
// the default. An error is a [*task.ParamError].
func Resolve(declared []task.Param, given task.Params) (task.Params, error) {
	resolved := make(task.Params, len(declared))
	for _, p := range declared {
		resolved[p.Name] = Canonical(p.Default)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		value, err := Check(declared, name, given[name])
		if err != nil {
			return nil, err
		}
		resolved[name] = value
	}
	return resolved, nil
}

// ForMethod resolves a method's parameters for data of this shape, and runs the
// method's own check on them.
func ForMethod(info task.Info, kind task.Kind, shape task.Shape, given task.Params) (task.Params, error) {
	merged := task.Params{}
	if info.Defaults != nil {
		maps.Copy(merged, info.Defaults(kind, shape))
	}
	maps.Copy(merged, given)
	resolved, err := Resolve(info.Params, merged)
	if err != nil {
		return nil, err
	}
	if info.Check != nil {
		if err := info.Check(kind, shape, resolved); err != nil {
			return nil, err
		}
	}
	return resolved, nil
}

// Check returns the canonical form of one parameter's value. An error is a
// [*task.ParamError].
func Check(declared []task.Param, name string, value any) (any, error) {
	index := slices.IndexFunc(declared, func(p task.Param) bool { return p.Name == name })
	if index < 0 {
		names := make([]string, len(declared))
		for i, p := range declared {
			names[i] = p.Name
		}
		return nil, &task.ParamError{Name: name, Reason: plain.Unknown("parameter", name, names).Error()}
	}
	value = Canonical(value)
	if err := checkValue(declared[index], value); err != nil {
		return nil, &task.ParamError{Name: name, Reason: err.Error()}
	}
	return value, nil
}

func checkValue(p task.Param, value any) error {
	switch p.Default.(type) {
	case int:
		return checkNumber(p, value, true)
	case float64:
		return checkNumber(p, value, false)
	case bool:
		if _, ok := value.(bool); !ok {
			return mismatch("true or false", value)
		}
		return nil
	case string:
		text, ok := value.(string)
		if !ok {
			return mismatch("text", value)
		}
		if len(p.Choices) > 0 && !slices.Contains(p.Choices, text) {
			return plain.Unknown("value", text, p.Choices)
		}
		return nil
	case []int:
		items, ok := value.([]any)
		if !ok {
			return mismatch("a list of whole numbers", value)
		}
		for _, item := range items {
			if err := checkNumber(p, item, true); err != nil {
				return fmt.Errorf("each item %w", err)
			}
		}
		return nil
	default:
		return errors.New("is declared with a default that is not an int, float64, bool, string or []int")
	}
}

func checkNumber(p task.Param, value any, whole bool) error {
	number, ok := value.(float64)
	bounded := p.Min < p.Max
	switch {
	case !ok || math.IsNaN(number) || math.IsInf(number, 0):
		return mismatch("a finite number", value)
	case bounded && number < p.Min:
		return mismatch("at least "+Format(p.Min), value)
	case bounded && number > p.Max:
		return mismatch("at most "+Format(p.Max), value)
	case whole && number != math.Trunc(number):
		return mismatch("a whole number", value)
	case whole && math.Abs(number) > maxWhole:
		return mismatch("no larger than 2^53", value)
	}
	return nil
}

func mismatch(want string, got any) error {
	if text, ok := got.(string); ok {
		return fmt.Errorf("must be %s, got %q", want, text)
	}
	return fmt.Errorf("must be %s, got %s", want, Format(got))
}

// Canonical turns Go literals into the JSON values that [task.Params] holds.
func Canonical(value any) any {
	switch v := value.(type) {
	case int:
		return float64(v)
	case float64:
		if v == 0 {
			return 0.0 // -0 is the same cell as 0
		}
	case []int:
		items := make([]any, len(v))
		for i, item := range v {
			items[i] = float64(item)
		}
		return items
	}
	return value
}

// Format spells a parameter's value as a user would.
func Format(value any) string {
	switch v := value.(type) {
	case nil:
		return "nothing"
	case string:
		return v
	case float64:
		if v == math.Trunc(v) && math.Abs(v) <= maxWhole {
			return strconv.FormatFloat(v, 'f', -1, 64)
		}
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	if encoded, err := json.Marshal(value); err == nil {
		return string(encoded)
	}
	return fmt.Sprint(value)
}
