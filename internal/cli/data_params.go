package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/memory"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/task"
)

// runFlags set up one run of a method or a system outside a sweep.
type runFlags struct {
	params []string
	seed   uint64
}

func (f *runFlags) add(cmd *cobra.Command, whose string) {
	cmd.Flags().StringArrayVar(&f.params, "param", nil, "set a parameter of the "+whose+", as `name=value`; repeat for more")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "the `number` that all randomness comes from")
}

// given returns the parameters on the command line, each checked on its own.
func (f *runFlags) given(declared []task.Param) (task.Params, error) {
	given := task.Params{}
	for _, setting := range f.params {
		name, text, ok := strings.Cut(setting, "=")
		if !ok {
			return nil, invalid.Errorf("--param takes name=value, got %q", setting)
		}
		name, text = strings.TrimSpace(name), strings.TrimSpace(text)
		var like any
		if i := slices.IndexFunc(declared, func(p task.Param) bool { return p.Name == name }); i >= 0 {
			like = declared[i].Default
		}
		value, err := param.Check(declared, name, parseLike(like, text))
		if err != nil {
			return nil, invalid.Errorf("--param %w", err)
		}
		given[name] = value
	}
	return given, nil
}

// parseLike reads text as a value of the example's type, or else leaves it text.
func parseLike(example any, text string) any {
	switch example.(type) {
	case int, float64:
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			return number
		}
	case bool:
		if flag, err := strconv.ParseBool(text); err == nil {
			return flag
		}
	case []int:
		items := []any{}
		for _, item := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("[], ", r) }) {
			items = append(items, parseLike(0, item))
		}
		return items
	}
	return text
}

// prepareRun resolves a method's parameters for a series, refuses a run that
// would not fit in memory, and announces a long one.
func prepareRun(c console, info task.Info, kind task.Kind, shape task.Shape, given task.Params) (task.Params, error) {
	advice := ""
	if shape.Channels > shape.Length {
		advice = "; if rows and columns are swapped, use --transpose"
	}
	params, note, err := param.Fit(info, kind, shape, given)
	if err != nil {
		return nil, invalid.Errorf("%s: %w%s", info.Name, err, advice)
	}
	if note != "" {
		c.notes(note)
	}
	if info.Cost == nil {
		return params, nil
	}
	cost := info.Cost(kind, shape, params)
	if err := memory.Check(fmt.Sprintf("%s on %d frames of %s", info.Name, shape.Length, plain.Count(shape.Channels, "channel")), cost.Bytes); err != nil {
		return nil, invalid.Errorf("%w%s", err, advice)
	}
	if cost.Seconds > 10 {
		c.notes(fmt.Sprintf("fitting %s takes roughly %s", info.Name, time.Duration(cost.Seconds)*time.Second))
	}
	return params, nil
}

// methodFailure names the method, and blames the user for a parameter that it refused.
func methodFailure(name string, err error) error {
	err = fmt.Errorf("%s: %w", name, err)
	if _, ok := errors.AsType[*task.ParamError](err); ok {
		return invalid.Input(err)
	}
	return err
}
