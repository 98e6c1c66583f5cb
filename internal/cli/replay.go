package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
	"github.com/spf13/cobra"
)

type replayOptions struct {
	store       storeFlags
	worker      workerFlags
	data, model string
}

func replayCommand() *cobra.Command {
	var o replayOptions
	cmd := &cobra.Command{
		Use:   "replay ID",
		Short: "Recompute one cell, and compare it with the stored result",
		Long: `Recompute the cell with this ID, or with an ID that starts so, and compare every
bit with the stored result. The exit status is 1 if any differs or the cell fails.
The store is not changed. The cell of an external method needs its --exec.`,
		Example: "  dsweep replay 8efed24d --save-data trial --save-model trial.model",
		Args:    cobra.ExactArgs(1),
		RunE:    action(o.run),
	}
	o.store.add(cmd)
	o.worker.add(cmd)
	cmd.Flags().StringVar(&o.data, "save-data", "", "write the trial's series as .npy files, and the stored cell as JSON, into this `directory`")
	cmd.Flags().StringVar(&o.model, "save-model", "", "write a dse cell's model to this `file`, for forecast and filter")
	return cmd
}

func (o *replayOptions) run(ctx context.Context, c console, args []string) error {
	config, err := o.worker.config(ctx)
	if err != nil {
		return err
	}
	config.Logger = c.serviceLogger()
	client, err := o.store.open(ctx)
	if err != nil {
		return err
	}
	defer client.Close()
	record, err := client.Find(ctx, args[0])
	if err != nil {
		return err
	}
	if err := o.check(record.Cell); err != nil {
		return invalid.Input(err)
	}
	fmt.Fprintln(c.stdout, describeRecord(record))
	if o.data != "" || o.model != "" {
		trial, err := client.Trial(ctx, record.Cell, config)
		if err != nil {
			return err
		}
		if err := o.save(ctx, c, trial, record); err != nil {
			return err
		}
	}
	cell, err := client.Replay(ctx, record, config)
	if err != nil {
		return err
	}
	printMetrics(c.stdout, "  ", cell.Again.Metrics)
	if printComparison(c.stdout, cell); len(cell.Differences) > 0 {
		return errors.New("the replay differs from the stored result")
	}
	if cell.Again.Status == task.Failed {
		return fmt.Errorf("the cell fails again: %s", cell.Again.Error)
	}
	fmt.Fprintln(c.stdout, "Identical to the stored result, bit for bit.")
	return nil
}

func (o *replayOptions) check(cell task.Cell) error {
	if o.model != "" && cell.Method != (dse.Method{}).Describe().Name {
		return fmt.Errorf("--save-model takes a cell of dse; %s has no model file", cell.Method)
	}
	if o.data != "" {
		if err := os.MkdirAll(o.data, 0o777); err != nil {
			return err
		}
	}
	if o.model != "" {
		return safefile.Check(o.model)
	}
	return nil
}

func (o *replayOptions) save(ctx context.Context, c console, trial *system.Trial, record task.Record) error {
	if o.data != "" {
		if err := saveTrial(o.data, trial, record); err != nil {
			return err
		}
		fmt.Fprintf(c.stderr, "Saved the data, with Δt = %v, in %s\n", trial.Dt, o.data)
	}
	if o.model != "" {
		if err := saveCellModel(ctx, o.model, trial, record.Cell); err != nil {
			return err
		}
		fmt.Fprintln(c.stderr, "Saved the model in", o.model)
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
	model, err := dse.Fit(ctx, trial.Train, dse.Options{Params: param.RestoreLegacy(dse.Method{}.Describe().Params, cell.Params), Seed: cell.MethodSeed(), Dt: trial.Dt})
	if err != nil {
		return fmt.Errorf("fitting the model: %w", err)
	}
	return safefile.Write(path, model.Save)
}
