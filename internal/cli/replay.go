package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

type replayFlags struct {
	data, model string
}

func (a *app) replayCommand() *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay ID",
		Short: "Recompute one cell, and compare it with the stored result",
		Long: `Recompute the cell with this ID, or with an ID that starts so, and compare every
bit with the stored result. The exit status is 1 if any differs or the cell fails.
The store is not changed. The cell of an external method needs its --exec.`,
		Example: "  dsweep replay 8efed24d --save-data trial --save-model trial.model",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return a.replay(cmd, args[0], &f) },
	}
	addStoreFlags(cmd)
	addMethodFlags(cmd)
	cmd.Flags().StringVar(&f.data, "save-data", "", "write the trial's series as .npy files, and the stored cell as JSON, into this `directory`")
	cmd.Flags().StringVar(&f.model, "save-model", "", "write a dse cell's model to this `file`, for forecast and filter")
	return cmd
}

func (a *app) replay(cmd *cobra.Command, id string, f *replayFlags) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	again, err := a.openRecomputer(cmd)
	if err != nil {
		return err
	}
	defer again.close()
	record, err := again.store.Find(ctx, id)
	if errors.Is(err, store.ErrNoSuchCell) {
		return badInput(err)
	} else if err != nil {
		return err
	}
	if err := errors.Join(again.runner.Check(record.Cell), f.check(record.Cell)); err != nil {
		return badInput(err)
	}
	again.releaseStore(record)

	fmt.Fprintln(out, describeRecord(record))
	if err := f.save(cmd, again.runner, record); err != nil {
		return err
	}
	result, err := again.recompute(ctx, again.slot(0), record)
	if err != nil {
		return err
	}
	printMetrics(out, "  ", result.Metrics)
	if !printComparison(out, record.Result, result) {
		return errors.New("the replay differs from the stored result")
	}
	if result.Status == task.Failed {
		return fmt.Errorf("the cell fails again: %s", result.Error)
	}
	fmt.Fprintln(out, "Identical to the stored result, bit for bit.")
	return nil
}

func (f *replayFlags) check(cell task.Cell) error {
	if f.model != "" && cell.Method != (dse.Method{}).Describe().Name {
		return fmt.Errorf("--save-model takes a cell of dse; %s has no model file", cell.Method)
	}
	if f.data != "" {
		if err := os.MkdirAll(f.data, 0o777); err != nil {
			return err
		}
	}
	if f.model != "" {
		return safefile.Check(f.model)
	}
	return nil
}

func (f *replayFlags) save(cmd *cobra.Command, r *runner.Runner, record task.Record) error {
	if f.data == "" && f.model == "" {
		return nil
	}
	trial, err := r.Trial(cmd.Context(), record.Cell)
	if err != nil {
		return err
	}
	if f.data != "" {
		if err := saveTrial(f.data, trial, record); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "Saved the data, with Δt = %v, in %s\n", trial.Dt, f.data)
	}
	if f.model != "" {
		if err := saveCellModel(cmd.Context(), f.model, trial, record.Cell); err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "Saved the model in", f.model)
	}
	return nil
}

// saveTrial writes the files as a method gets them, so the SHA-256 of train.npy
// is the cell's data hash.
func saveTrial(dir string, trial *system.Trial, record task.Record) error {
	for name, series := range map[string]task.Series{"train.npy": trial.Train, "test.npy": trial.Test, "clean.npy": trial.Clean} {
		if series.Height, series.Width = 0, 0; series.Len() == 0 {
			continue
		}
		if err := safefile.Write(filepath.Join(dir, name), func(out io.Writer) error { return npy.WriteSeries(out, series) }); err != nil {
			return err
		}
	}
	return safefile.Write(filepath.Join(dir, "cell.json"), func(out io.Writer) error { return json.NewEncoder(out).Encode(record) })
}

// saveCellModel trains the cell's networks again, to the same bits, and adds
// what a model file needs to forecast and filter.
func saveCellModel(ctx context.Context, path string, trial *system.Trial, cell task.Cell) error {
	model, err := dse.Fit(ctx, trial.Train, dse.Options{Params: cell.Params, Seed: cell.MethodSeed(), Dt: trial.Dt})
	if err != nil {
		return fmt.Errorf("fitting the model: %w", err)
	}
	return safefile.Write(path, model.Save)
}
