package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/task"
)

type checkFlags struct {
	kind, system  string
	point, params []string
}

func (a *app) checkMethodCommand() *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check-method [NAME] [--exec NAME=COMMAND]",
		Short: "Try a method: protocol, determinism, and no look-ahead",
		Long: `Run a method a few times on one simulated trial, and check that it answers, that
it gives the same bits each time, and that a forecast does not change when later
frames do. NAME is a built-in method, or one of those that --exec offers; without
it, all of those are checked. An external method is tried on each kind of task,
and must pass on those that it answers. No store is touched.`,
		Example: `  dsweep check-method --exec 'mine=python3 mine.py' --param delays=50
  dsweep check-method lstm --system quadlink --point length=200`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: a.catalog.MethodNames(),
		RunE:      func(cmd *cobra.Command, args []string) error { return a.checkMethods(cmd, args, &f) },
	}
	addMethodFlags(cmd)
	cmd.Flags().StringVar(&f.kind, "task", "", "check only this `kind`, spectrum or forecast (default: all that the method does)")
	cmd.Flags().StringVar(&f.system, "system", "vdp", "`name` of the system to simulate")
	cmd.Flags().StringArrayVar(&f.point, "point", nil, "set a parameter of the system, as `name=value`; repeat for more")
	cmd.Flags().StringArrayVar(&f.params, "param", nil, "set a parameter of the method, as `name=value`; repeat for more")
	return cmd
}

func (a *app) checkMethods(cmd *cobra.Command, args []string, f *checkFlags) error {
	config, err := a.runnerConfig(cmd)
	if err != nil {
		return err
	}
	var offers []runner.Offer
	for _, e := range config.Execs {
		if len(args) == 0 || args[0] == e.Name {
			offers = append(offers, runner.Offer{Method: e.Name, Version: e.Version, External: true})
		}
	}
	if len(offers) == 0 && len(args) == 0 {
		return badInput(errors.New("name a built-in method, or give your own as --exec NAME=COMMAND"))
	} else if len(offers) == 0 {
		offers = []runner.Offer{{Method: args[0]}}
	}
	gpus, err := gpuFlag(cmd)
	if err != nil {
		return err
	}
	r, err := runner.New(config)
	if err != nil {
		return err
	}
	defer r.Close()
	slot := r.Slot(append(gpus, "")[0])

	var failed []string
	for _, offer := range offers {
		cells, err := a.checkCells(offer, f)
		if err != nil {
			return badInput(err)
		}
		examinations := make([]*runner.Examination, len(cells))
		for i, cell := range cells {
			fmt.Fprintf(cmd.ErrOrStderr(), "Trying %s on a %s task…\n", cell.Method, cell.Task)
			if examinations[i], err = slot.Examine(cmd.Context(), cell, task.Needs{GPU: offer.External && len(gpus) > 0}); err != nil {
				return err
			}
		}
		if !printExaminations(cmd.OutOrStdout(), cells, examinations, offer.External) {
			failed = append(failed, offer.Method)
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("%s failed a check", strings.Join(failed, " and "))
	}
	return nil
}

// checkCells returns a cell for each kind of task to try.
func (a *app) checkCells(offer runner.Offer, f *checkFlags) ([]task.Cell, error) {
	source, err := a.catalog.System(f.system)
	if err != nil {
		return nil, err
	}
	cell := task.Cell{Seed: 1, System: source.Name, SystemVersion: source.Version, Method: offer.Method, MethodVersion: offer.Version}
	if cell.Point, err = parseAssignments("--point", f.point); err != nil {
		return nil, err
	}
	if cell.Point, err = param.Resolve(source.Params, cell.Point); err != nil {
		return nil, fmt.Errorf("--point %w", err)
	}
	shape, err := source.Shape(cell.Point)
	if err != nil {
		return nil, fmt.Errorf("--point %w", err)
	}
	given, err := parseAssignments("--param", f.params)
	if err != nil {
		return nil, err
	}
	able := []task.Kind{task.KindSpectrum, task.KindForecast}
	if f.kind != "" && !slices.Contains(able, task.Kind(f.kind)) {
		return nil, fmt.Errorf("--task must be spectrum or forecast, got %q", f.kind)
	}
	var builtIn task.Method
	if !offer.External {
		if builtIn, err = a.catalog.Method(offer.Method); err != nil {
			return nil, fmt.Errorf("%w (a method of your own needs --exec NAME=COMMAND)", err)
		}
		able, cell.MethodVersion = catalog.Tasks(builtIn), builtIn.Describe().Version
	}
	var cells []task.Cell
	for _, cell.Task = range source.Tasks {
		if !slices.Contains(able, cell.Task) || f.kind != "" && task.Kind(f.kind) != cell.Task {
			continue
		}
		if cell.Params = given; builtIn != nil {
			if cell.Params, err = param.ForMethod(builtIn.Describe(), cell.Task, shape, given); err != nil {
				return nil, fmt.Errorf("--param %w", err)
			}
		}
		cells = append(cells, cell)
	}
	if len(cells) == 0 {
		return nil, fmt.Errorf("there is nothing to check: %s does %v tasks and %s scores %v; see --task and --system", offer.Method, able, source.Name, source.Tasks)
	}
	return cells, nil
}

// parseAssignments reads values as a spec does, since an external method
// declares no types.
func parseAssignments(flag string, assignments []string) (task.Params, error) {
	params := task.Params{}
	for _, assignment := range assignments {
		name, text, ok := strings.Cut(assignment, "=")
		var value any
		if ok = ok && yaml.Unmarshal([]byte(text), &value) == nil; ok {
			_, err := json.Marshal(value)
			ok = err == nil
		}
		if !ok {
			return nil, fmt.Errorf("%s takes name=value, with a value as in a spec; got %q", flag, assignment)
		}
		params[strings.TrimSpace(name)] = value
	}
	return params, nil
}

// printExaminations reports whether the method passed. An external one need not
// do every kind of task.
func printExaminations(out io.Writer, cells []task.Cell, examinations []*runner.Examination, external bool) bool {
	passed := true
	answersSome := slices.ContainsFunc(examinations, func(e *runner.Examination) bool { return e.Attempted })
	for i, e := range examinations {
		cell := cells[i]
		fmt.Fprintf(out, "%s, %s task on %s\n", cell.Method, cell.Task, cell.System)
		if external && answersSome && !e.Attempted {
			fmt.Fprintf(out, "  skip  it does not answer this task; --task %s shows why\n", cell.Task)
			continue
		}
		for _, finding := range e.Findings {
			if finding.Problem == "" {
				fmt.Fprintln(out, "  ok   ", finding.Check)
				continue
			}
			passed = false
			fmt.Fprintf(out, "  FAIL  %s: %s\n", finding.Check, finding.Problem)
			printLog(out, finding.Log)
		}
		printMetrics(out, "        ", e.Result.Metrics)
	}
	return passed
}

func printLog(out io.Writer, log string) {
	for line := range strings.Lines(log) {
		fmt.Fprintln(out, "        |", strings.TrimRight(line, "\n"))
	}
}

func printMetrics(out io.Writer, indent string, metrics map[string]float64) {
	for _, name := range slices.Sorted(maps.Keys(metrics)) {
		fmt.Fprintf(out, "%s%-18s %v\n", indent, name, metrics[name])
	}
}
