package cli

import (
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/internal/data/dataset"
)

// seriesOutput is where a command writes a series: a file, or CSV on stdout.
type seriesOutput struct {
	path   string
	format dataset.Format
}

func (o *seriesOutput) add(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&o.path, "out", "o", "", "write to this .csv, .npy or .npz `file` (default: CSV on standard output)")
}

func (o *seriesOutput) check(inputs ...string) (err error) {
	if o.path == "-" {
		o.path = ""
	}
	if o.format, err = dataset.FormatOf(o.path); err != nil {
		return invalid.Errorf("--out %w", err)
	}
	if o.path == "" {
		return nil
	}
	return checkOutputFile(o.path, inputs...)
}

func (o *seriesOutput) write(c console, content func(io.Writer) error) error {
	if o.path == "" {
		return content(c.stdout)
	}
	return safefile.Write(o.path, content)
}

// checkOutputFile also protects a file that was redirected to standard input.
func checkOutputFile(path string, inputs ...string) error {
	if slices.Contains(inputs, dataset.Stdin) {
		inputs = append(slices.Clone(inputs), "/dev/stdin")
	}
	return invalid.Input(safefile.Check(path, inputs...))
}
