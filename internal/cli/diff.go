package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/report/diff"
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
		RunE: func(cmd *cobra.Command, args []string) error {
			if !(0 <= tolerance && tolerance < 1) {
				return badInput(fmt.Errorf("--tolerance must be at least 0 and below 1, got %v", tolerance))
			}
			if args[0] == "-" && args[1] == "-" {
				return badInput(errors.New("only one of A and B can be standard input"))
			}
			comparison, err := diff.Compare(diffSide(cmd, args[0]), diffSide(cmd, args[1]), tolerance)
			if err != nil {
				return badInput(err)
			}
			if err := comparison.Write(cmd.OutOrStdout()); err != nil {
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
		},
	}
	cmd.Flags().BoolVar(&common, "common", false, "ignore cells that only one side has")
	cmd.Flags().Float64Var(&tolerance, "tolerance", 0, "let metrics differ by this `fraction`, and ignore eigenvalues (default: exact)")
	return cmd
}

// diffSide opens its source only while it is read, so that A and B may be the
// same store.
func diffSide(cmd *cobra.Command, path string) diff.Side {
	return diff.Side{Name: path, Records: func(yield func(task.Record, error) bool) {
		if path == "-" {
			diff.ReadExport("standard input", cmd.InOrStdin())(yield)
			return
		}
		file, err := os.Open(path)
		if err != nil {
			yield(task.Record{}, err)
			return
		}
		defer file.Close()
		location, isStore := storeBehind(file)
		if !isStore {
			diff.ReadExport(path, file)(yield)
			return
		}
		st, err := openStoreAt(cmd.Context(), location)
		if err != nil {
			yield(task.Record{}, err)
			return
		}
		defer st.Close()
		st.All(cmd.Context())(yield)
	}}
}

// storeBehind tells a directory or a connection file from an export, without
// moving the file's offset.
func storeBehind(file *os.File) (store.Location, bool) {
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return store.Location{Dir: file.Name()}, true
	}
	var fields map[string]json.RawMessage
	err := json.NewDecoder(io.NewSectionReader(file, 0, 1<<20)).Decode(&fields)
	return store.Location{Cluster: file.Name()}, err == nil && fields["etcd"] != nil
}
