package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/task"
)

type checkFlags struct {
	worker        workerFlags
	kind, system  string
	point, params []string
}

func checkMethodCommand() *cobra.Command {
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
		ValidArgs: catalog.Default().MethodNames(),
		RunE:      action(f.run),
	}
	f.worker.add(cmd)
	cmd.Flags().StringVar(&f.kind, "task", "", "check only this `kind`, spectrum or forecast (default: all that the method does)")
	cmd.Flags().StringVar(&f.system, "system", "vdp", "`name` of the system to simulate")
	cmd.Flags().StringArrayVar(&f.point, "point", nil, "set a parameter of the system, as `name=value`; repeat for more")
	cmd.Flags().StringArrayVar(&f.params, "param", nil, "set a parameter of the method, as `name=value`; repeat for more")
	return cmd
}

func (f *checkFlags) run(ctx context.Context, c console, args []string) error {
	w, err := f.worker.config(ctx)
	if err != nil {
		return err
	}
	config, err := f.worker.runnerConfig()
	if err != nil {
		return err
	}
	trials, err := f.trials(config.Execs, args)
	if err != nil {
		return invalid.Input(err)
	}
	r, err := runner.New(config)
	if err != nil {
		return err
	}
	defer r.Close()
	slot := r.Slot(append(w.GPUs, "")[0])
	var failed []string
	for _, trial := range trials {
		cells, err := trial.Cells(config.Offered())
		if err != nil {
			return invalid.Input(err)
		}
		examinations := make([]*runner.Examination, len(cells))
		for i, cell := range cells {
			c.sayf("Trying %s on a %s task…", cell.Method, cell.Task)
			if examinations[i], err = slot.Examine(ctx, cell, task.Needs{GPU: trial.External && len(w.GPUs) > 0}); err != nil {
				return err
			}
		}
		if !printExaminations(c.stdout, cells, examinations, trial.External) {
			failed = append(failed, trial.Method)
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("%s failed a check", strings.Join(failed, " and "))
	}
	return nil
}

// trials returns one for each method to check.
func (f *checkFlags) trials(execs []runner.Exec, names []string) (trials []spec.Single, err error) {
	trial := spec.Single{System: f.system, Task: task.Kind(f.kind)}
	if trial.Point, err = parseAssignments("--point", f.point); err != nil {
		return nil, err
	}
	if trial.Params, err = parseAssignments("--param", f.params); err != nil {
		return nil, err
	}
	for _, e := range execs {
		if len(names) == 0 || names[0] == e.Name {
			trial.Method, trial.Version, trial.External = e.Name, e.Version, true
			trials = append(trials, trial)
		}
	}
	switch {
	case len(trials) > 0:
		return trials, nil
	case len(names) == 0:
		return nil, errors.New("name a built-in method, or give your own as --exec NAME=COMMAND")
	}
	trial.Method = names[0]
	return []spec.Single{trial}, nil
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
		printFindings(out, e)
		passed = passed && e.Passed()
		printMetrics(out, "        ", e.Result.Metrics)
	}
	return passed
}

func printFindings(out io.Writer, e *runner.Examination) {
	for _, finding := range e.Findings {
		if finding.Problem == "" {
			fmt.Fprintln(out, "  ok   ", finding.Check)
			continue
		}
		fmt.Fprintf(out, "  FAIL  %s: %s\n", finding.Check, finding.Problem)
		printLog(out, finding.Log)
	}
}
