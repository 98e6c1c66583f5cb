package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/spf13/cobra"
)

type checkSystemOptions struct {
	worker workerFlags
	point  []string
}

func checkSystemCommand() *cobra.Command {
	var o checkSystemOptions
	cmd := &cobra.Command{
		Use:   "check-system [NAME] [--exec-system NAME=COMMAND]",
		Short: "Try a system: protocol, determinism, and use of the seed",
		Long: `Simulate a system a few times, and check that it makes a trial, that the same seed
gives the same bits, and that another seed gives other data. NAME is a built-in
system, or one of those that --exec-system offers; without it, all of those are
checked. No store is touched.`,
		Example: `  dsweep check-system --exec-system 'lorenz=python3 lorenz.py' --point noise=0.1`,
		Args:    cobra.MaximumNArgs(1),
		RunE:    action(o.run),
	}
	o.worker.add(cmd)
	cmd.Flags().StringArrayVar(&o.point, "point", nil, "set a parameter of the system, as `name=value`; repeat for more")
	return cmd
}

func (o *checkSystemOptions) run(ctx context.Context, c console, names []string) error {
	config, err := o.worker.runnerConfig()
	if err != nil {
		return err
	}
	point, err := parseAssignments("--point", o.point)
	if err != nil {
		return invalid.Input(err)
	}
	if len(names) == 0 {
		for _, e := range config.ExecSystems {
			names = append(names, e.Name)
		}
	}
	if len(names) == 0 {
		return invalid.Errorf("name a built-in system, or give your own as --exec-system NAME=COMMAND")
	}
	r, err := runner.New(config)
	if err != nil {
		return err
	}
	defer r.Close()
	var failed []string
	for _, name := range names {
		cells, err := spec.Single{System: name, Point: point, External: true}.Cells(config.Offered())
		if err != nil {
			return invalid.Input(err)
		}
		examination, trial := r.ExamineSystem(ctx, cells[0])
		if ctx.Err() != nil {
			return ctx.Err()
		}
		fmt.Fprintln(c.stdout, "system", name)
		if printFindings(c.stdout, examination); !examination.Passed() {
			failed = append(failed, name)
			continue
		}
		fmt.Fprintf(c.stdout, "        %d frames train and %d test, of %s; Δt = %g\n", trial.Train.Len(), trial.Test.Len(), plain.Count(trial.Train.Channels, "channel"), trial.Dt)
		if trial.Truth != nil {
			fmt.Fprintf(c.stdout, "        %s\n", plain.Count(len(trial.Truth.Reference), "reference eigenvalue"))
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("%s failed a check", strings.Join(failed, " and "))
	}
	return nil
}
