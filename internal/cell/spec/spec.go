// Package spec reads a spec file or a preset, checks it whole, and fills in its
// defaults. Each error names the line and the field at fault.
package spec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

const (
	maxCells     = 2_000_000
	maxColumns   = 10_000
	maxFileBytes = 16 << 20
)

// Externals reports whether a name that is not built in is an external method.
// versioned says whether the spec gives the method a version.
type Externals func(name string, versioned bool) bool

// Options says what a spec may name, and narrows it.
type Options struct {
	Catalog *catalog.Catalog
	// Externals may be nil, when there are none.
	Externals Externals
	// ExternalSystems is the same for systems.
	ExternalSystems Externals
	// Trials, when positive, replaces the spec's number of trials.
	Trials int
	// Methods, when not empty, keeps only the methods with these names or labels.
	Methods []string
}

// Loaded is a checked spec.
type Loaded struct {
	Sweep *task.Sweep
	// Data maps the content hash of each data file that the spec names to the
	// blob that workers need.
	Data map[string][]byte
	// Notes say how the data files were read.
	Notes []string
	// Catalog has the source of every grid's trials, the data files included.
	Catalog *catalog.Catalog
}

// loader holds what builds up over a spec's grids.
type loader struct {
	Options
	// dir is where relative data paths start.
	dir    string
	loaded Loaded
	cells  float64
	// files is the source of trials for data files, and known what it knows of them.
	files system.System
	known map[string]dataset.File
	// withGaps holds the hashes of the files that lack values.
	withGaps []string
	// methodNames holds every name and label that Options.Methods could pick.
	methodNames []string
	// used holds the items of Options.Methods that have picked something.
	used map[int]bool
}

// Load reads the spec file at the path arg or, when there is no such file, the
// preset named arg.
func Load(arg string, options Options) (*Loaded, error) {
	root, err := open(arg)
	if err != nil {
		return nil, err
	}
	l := &loader{Options: options, dir: filepath.Dir(arg), loaded: Loaded{Data: map[string][]byte{}}, known: map[string]dataset.File{}, used: map[int]bool{}}
	l.files = dataset.System(kind.Names(), l.known, nil)
	l.loaded.Catalog = options.Catalog.With(l.files)
	l.loaded.Sweep, err = l.sweep(root, strings.TrimSuffix(filepath.Base(arg), filepath.Ext(arg)))
	if err != nil {
		return nil, err
	}
	if err := l.checkPicked(arg); err != nil {
		return nil, err
	}
	l.requireGaps(l.loaded.Sweep.Grids)
	for g := range l.loaded.Sweep.Grids {
		l.noteShortSeries(&l.loaded.Sweep.Grids[g])
	}
	return &l.loaded, nil
}

// Exists reports whether there is a file or a preset for Load to read.
func Exists(arg string) bool {
	info, err := os.Stat(arg)
	return err == nil && !info.IsDir() || slices.Contains(Presets(), arg)
}

func open(arg string) (field, error) {
	info, err := os.Stat(arg)
	if isPreset := slices.Contains(Presets(), arg); isPreset && (err != nil || info.IsDir()) {
		return preset(arg)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return field{}, fmt.Errorf("there is no file %s, and: %w", arg, plain.Unknown("preset", arg, Presets()))
	}
	file, err := os.Open(arg)
	if err != nil {
		return field{}, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return field{}, err
	}
	if len(content) > maxFileBytes {
		return field{}, fmt.Errorf("%s: a spec may be at most %d MiB", arg, maxFileBytes>>20)
	}
	return parse(arg, content)
}

func parse(source string, content []byte) (field, error) {
	root := field{source: source, pasted: findPasted(content), line: 1}
	decoder := yaml.NewDecoder(bytes.NewReader(content))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil && root.pasted != "" {
			return field{}, fmt.Errorf("%s: %s (%s)", source, root.pasted, strings.TrimPrefix(err.Error(), "yaml: "))
		} else if err != nil {
			return field{}, syntaxError(source, err)
		}
		next := root.at("", document.Content[0].Line, document.Content[0])
		if next.present() && root.present() {
			return field{}, next.errorf("a second YAML document; to run several grids, list them under `sweeps`")
		}
		if next.present() {
			root = next
		}
	}
	if !root.is(yaml.MappingNode) {
		return field{}, root.errorf("a spec is a YAML or JSON mapping with at least the keys `system` and `methods`")
	}
	return root, nil
}

func syntaxError(source string, err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	switch {
	case strings.Contains(message, "cannot start any token"), strings.Contains(message, "tab character"):
		message += " (indent with spaces, not tabs, and quote text that starts with a symbol)"
	case strings.Contains(message, "UTF-8"), strings.Contains(message, "control characters"):
		message += " (save the spec as UTF-8)"
	}
	return fmt.Errorf("%s: %s", source, message)
}

// sweep reads a spec of one grid, or one that lists several under `sweeps`.
func (l *loader) sweep(root field, name string) (*task.Sweep, error) {
	entries, err := root.entries()
	if err != nil {
		return nil, err
	}
	sweep := &task.Sweep{Name: name}
	if i := slices.IndexFunc(entries, func(f field) bool { return f.name == "name" }); i >= 0 {
		if sweep.Name, err = entries[i].text(name); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(entries, func(f field) bool { return f.name == "sweeps" }) {
		sweep.Grids, err = l.grids(root, sweep.Name)
		return sweep, err
	}
	fields, err := root.object("name", "sweeps")
	if err != nil {
		return nil, err
	}
	parts := fields["sweeps"].items()
	if len(parts) == 0 {
		return nil, fields["sweeps"].errorf("must list at least one spec or preset")
	}
	for i, part := range parts {
		grids, err := l.part(part, fmt.Sprintf("%s-%d", sweep.Name, i+1))
		if err != nil {
			return nil, err
		}
		for _, grid := range grids {
			if slices.ContainsFunc(sweep.Grids, func(g task.Grid) bool { return g.Name == grid.Name }) {
				return nil, part.errorf("the name %q is used twice", grid.Name)
			}
			sweep.Grids = append(sweep.Grids, grid)
		}
	}
	return sweep, nil
}

// part reads one item of `sweeps`: a grid, or the name of a preset.
func (l *loader) part(f field, name string) ([]task.Grid, error) {
	if !f.is(yaml.ScalarNode) {
		return l.grids(f, name)
	}
	root, err := preset(f.node.Value)
	if err != nil {
		return nil, f.errorf("%w", err)
	}
	sweep, err := l.sweep(root, f.node.Value)
	if err != nil {
		return nil, err
	}
	return sweep.Grids, nil
}
