package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/report/diff"
	"github.com/dsweep/dsweep/sweep"
	"github.com/dsweep/dsweep/task"
)

func diffCommand() *cobra.Command {
	var common bool
	var tolerance float64
	cmd := &cobra.Command{
		Use:   "diff A B",
		Short: "Compare the results of two stores or exports",
		Long: `Compare two sets of results, cell by cell. Each is a store's directory, a
cluster's connection file, or the output of export: a file, gzipped or not, or -
for standard input. Status, metrics and eigenvalues are compared; hosts, times
and attempts are not.

The exit status is 0 when the results are the same, 1 when they differ, and 2
when either cannot be read.`,
		Example: `  dsweep diff .dsweep cluster/cluster.json
  dsweep export vdp | dsweep diff --common - theirs.jsonl.gz`,
		Args: cobra.ExactArgs(2),
		RunE: action(func(ctx context.Context, c console, args []string) error {
			if !(0 <= tolerance && tolerance < 1) {
				return invalid.Errorf("--tolerance must be at least 0 and below 1, got %v", tolerance)
			}
			if args[0] == "-" && args[1] == "-" {
				return invalid.Input(errors.New("only one of A and B can be standard input"))
			}
			comparison, err := diff.Compare(diffSide(ctx, c, args[0]), diffSide(ctx, c, args[1]), tolerance)
			if err != nil {
				return invalid.Input(err)
			}
			if err := comparison.Write(c.stdout); err != nil {
				return err
			}
			switch {
			case comparison.Different > 0:
				return errors.New("the results differ")
			case comparison.Same == 0:
				return errors.New("no cell has a result on both sides, so nothing was compared")
			case comparison.Unmatched() > 0 && !common:
				return errors.New("the shared cells agree, but some are on one side only; --common ignores those")
			}
			return nil
		}),
	}
	cmd.Flags().BoolVar(&common, "common", false, "ignore cells that only one side has")
	cmd.Flags().Float64Var(&tolerance, "tolerance", 0, "let metrics differ by this `fraction`, and ignore eigenvalues (default: exact)")
	return cmd
}

// diffSide opens its source only while it is read, so that A and B may be the
// same store.
func diffSide(ctx context.Context, c console, path string) diff.Side {
	return diff.Side{Name: path, Records: func(yield func(task.Record, error) bool) {
		if path == "-" {
			diff.ReadExport("standard input", c.stdin)(yield)
			return
		}
		file, err := os.Open(path)
		if err != nil {
			yield(task.Record{}, err)
			return
		}
		defer file.Close()
		if !isStore(file) {
			diff.ReadExport(path, file)(yield)
			return
		}
		client, err := sweep.Open(ctx, path)
		if err != nil {
			yield(task.Record{}, err)
			return
		}
		defer client.Close()
		client.Records(ctx, nil)(yield)
	}}
}

// isStore tells a directory or a connection file from an export, without
// moving the file's offset.
func isStore(file *os.File) bool {
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return true
	}
	var fields map[string]json.RawMessage
	err := json.NewDecoder(io.NewSectionReader(file, 0, 1<<20)).Decode(&fields)
	return err == nil && fields["etcd"] != nil
}
