package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/base/safefile"
	"github.com/dsweep/dsweep/results"
	"golang.org/x/term"
)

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

func (t reportTarget) write(c console, report *results.Report, inputs ...string) error {
	if t.directory {
		written, err := report.Save(t.path, t.formats...)
		if err == nil {
			fmt.Fprintf(c.stderr, "Wrote %d files in %s\n", len(written), t.path)
		}
		return err
	}
	format := t.formats[0]
	if t.path == "" {
		if (format == results.PDF || format == results.PNG) && term.IsTerminal(int(os.Stdout.Fd())) {
			return invalid.Errorf("--format %s is not for a terminal: add --out FILE.%[1]s, or --out DIR/ for every figure", format)
		}
		return report.Write(c.stdout, format)
	}
	if err := os.MkdirAll(filepath.Dir(t.path), 0o777); err != nil {
		return invalid.Input(err)
	}
	if err := safefile.Check(t.path, inputs...); err != nil {
		return invalid.Input(err)
	}
	return safefile.Write(t.path, func(w io.Writer) error { return report.Write(w, format) })
}
