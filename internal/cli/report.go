package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/results"
)

func (a *app) reportCommand() *cobra.Command {
	var options results.Options
	var formats []string
	var out string
	cmd := &cobra.Command{
		Use:   "report SPEC",
		Short: "Write a sweep's tables and figures",
		Long: `Write the tables and figures of a sweep from the results stored so far. It runs
nothing, and works while the sweep is running.

Without --out, the report goes to standard output. --out FILE writes that file
alone, in the format that --format or else its extension names; a figure's file
gets the report's first figure. --out DIR/ writes every format and every figure,
or the formats that --format lists.`,
		Example: `  dsweep report vdp --compare
  dsweep report vdp --out vdp.html
  dsweep report paper --format latex --out paper/
  dsweep report quadlink --metric rmse_h10 --format md`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			target, err := newReportTarget(out, formats)
			if err != nil {
				return badInput(err)
			}
			options.Systems = a.catalog.Systems
			report, err := a.readReport(cmd, args[0], options)
			if err != nil {
				return err
			}
			return target.write(cmd, report, args[0])
		},
	}
	addSpecFlags(cmd)
	addStoreFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&formats, "format", nil, "`format`: text, md, csv, json, latex, html, svg, pdf or png (default: text, or what --out implies)")
	flags.StringVar(&out, "out", "", "write to this file or directory `path` (default: standard output)")
	flags.StringSliceVar(&options.Metrics, "metric", nil, "show these `metrics`, such as eig_error_matched, mse_h10, rmse or seconds (default: the spec's)")
	flags.BoolVar(&options.Compare, "compare", false, "set the results beside the spec's published values")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formatNames(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (a *app) readReport(cmd *cobra.Command, arg string, options results.Options) (*results.Report, error) {
	st, err := openStore(cmd)
	if err != nil {
		return nil, err
	}
	defer st.Close()
	loaded, err := a.loadStoredSpec(cmd, arg, st)
	if err != nil {
		return nil, err
	}
	report := results.New(loaded.Sweep, options)
	for record, err := range st.Records(cmd.Context(), loaded.Sweep) {
		if err != nil {
			return nil, err
		}
		report.Add(record)
	}
	if err := report.Check(); err != nil {
		return nil, badInput(fmt.Errorf("--metric: %w", err))
	}
	return report, nil
}

func formatNames() []string {
	var names []string
	for _, format := range results.Formats() {
		names = append(names, string(format))
	}
	return names
}

// formatNamed also knows a format by its extension.
func formatNamed(name string) (results.Format, bool) {
	name = strings.ToLower(name)
	for _, format := range results.Formats() {
		if name == string(format) || "."+name == format.Extension() || name == "markdown" && format == results.Markdown {
			return format, true
		}
	}
	return "", false
}

// reportTarget is where a report goes: standard output when path is empty.
type reportTarget struct {
	path      string
	directory bool
	// formats has exactly one item unless the target is a directory.
	formats []results.Format
}

func newReportTarget(path string, names []string) (reportTarget, error) {
	if path == "-" {
		path = ""
	}
	t := reportTarget{path: path}
	for _, name := range names {
		format, ok := formatNamed(name)
		if !ok {
			return t, fmt.Errorf("--format: %w", plain.Unknown("format", name, formatNames()))
		}
		if !slices.Contains(t.formats, format) {
			t.formats = append(t.formats, format)
		}
	}
	extension := strings.TrimPrefix(filepath.Ext(path), ".")
	if info, err := os.Stat(path); err == nil {
		t.directory = info.IsDir()
	} else {
		t.directory = path != "" && extension == "" // as is any path that ends in a slash
	}
	implied, known := formatNamed(extension)
	switch {
	case t.directory:
	case len(t.formats) > 1:
		return t, fmt.Errorf("--format lists %d formats, which need a directory: add --out DIR/", len(t.formats))
	case len(t.formats) == 1:
		if known && implied != t.formats[0] && implied != results.Text {
			return t, fmt.Errorf("--format %s does not fit --out %s, whose name says %s", t.formats[0], path, implied)
		}
	case known:
		t.formats = []results.Format{implied}
	case path == "":
		t.formats = []results.Format{results.Text}
	default:
		return t, fmt.Errorf("--out %s: its name does not tell the format; add --format, or end a directory's name with a slash", path)
	}
	return t, nil
}

func (t reportTarget) write(cmd *cobra.Command, report *results.Report, specPath string) error {
	if t.directory {
		written, err := report.Save(t.path, t.formats...)
		if err == nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %d files in %s\n", len(written), t.path)
		}
		return err
	}
	format := t.formats[0]
	if t.path == "" {
		if (format == results.PDF || format == results.PNG) && term.IsTerminal(int(os.Stdout.Fd())) {
			return badInput(fmt.Errorf("--format %s is not for a terminal: add --out FILE.%[1]s, or --out DIR/ for every figure", format))
		}
		return report.Write(cmd.OutOrStdout(), format)
	}
	if err := os.MkdirAll(filepath.Dir(t.path), 0o777); err != nil {
		return badInput(err)
	}
	if err := safefile.Check(t.path, specPath, storeLocation(cmd).Cluster); err != nil {
		return badInput(err)
	}
	return safefile.Write(t.path, func(w io.Writer) error { return report.Write(w, format) })
}
