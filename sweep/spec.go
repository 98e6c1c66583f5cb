package sweep

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/plan"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/cell/spec"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Spec is a spec file or a preset that has been checked and has its defaults filled in.
type Spec struct {
	// Sweep holds the grids, as package results takes them.
	Sweep *task.Sweep
	// Notes say how the data files were read.
	Notes []string
	// Attempts is the number of crashes that fails a cell. Load sets it to 3.
	Attempts int

	loaded *spec.Loaded
	execs  []runner.Exec
	// execError says why a command is not among execs.
	execError error
	narrowed  bool
}

const (
	defaultAttempts = 3
	maxAttempts     = 100
)

// LoadOption narrows a spec, or says what it may name.
type LoadOption func(*loadOptions)

type loadOptions struct {
	spec.Options
	externals, execs, execSystems []string
	// anyVersioned and anyUnlike admit a name that has a version, and one that is not
	// near a built-in name.
	anyVersioned, anyUnlike bool
}

// WithTrials replaces the spec's number of trials.
func WithTrials(trials int) LoadOption {
	return func(o *loadOptions) { o.Trials = trials }
}

// WithMethods keeps only the methods with these names or labels.
func WithMethods(names ...string) LoadOption {
	return func(o *loadOptions) { o.Methods = append(o.Methods, names...) }
}

// WithExec lets the spec name the external methods of a worker.Config.Exec. Plan then
// counts the results that came from other scripts than these, and Submit keeps their cells
// from workers whose copies differ.
func WithExec(offers ...string) LoadOption {
	return func(o *loadOptions) {
		for _, offer := range offers {
			o.externals = append(o.externals, offeredName(offer))
			o.execs = append(o.execs, offer)
		}
	}
}

// WithExecSystem is WithExec for the external systems of a worker.Config.ExecSystem.
func WithExecSystem(offers ...string) LoadOption {
	return func(o *loadOptions) {
		for _, offer := range offers {
			o.externals, o.execSystems = append(o.externals, ledger.SystemKey(offeredName(offer))), append(o.execSystems, offer)
		}
	}
}

func offeredName(offer string) string {
	return strings.TrimSpace(offer[:strings.IndexAny(offer+"=", "@=")])
}

// admits reports whether a name that is not built in may stand for something external.
func (o *loadOptions) admits(key, name string, versioned bool, builtIn []string) bool {
	_, slip := plain.Nearest(name, builtIn)
	return slices.Contains(o.externals, key) || o.anyVersioned && versioned || o.anyUnlike && !slip
}

// WithAnyExternal takes every unknown name for an external one, which a worker may
// offer later, unless it looks like a slip for a built-in one.
func WithAnyExternal() LoadOption {
	return func(o *loadOptions) { o.anyVersioned, o.anyUnlike = true, true }
}

// Presets lists the names of the built-in specs.
func Presets() []string {
	return spec.Presets()
}

// Load reads the spec file at a path or, when there is no such file, the preset of
// that name. An error names the line and the field at fault.
func Load(pathOrPreset string, options ...LoadOption) (*Spec, error) {
	o := loadOptions{Options: spec.Options{Catalog: catalog.Default()}}
	for _, option := range options {
		option(&o)
	}
	if o.Trials < 0 {
		return nil, invalid.Setting("Trials", "must be at least 1, got %d", o.Trials)
	}
	o.Externals = func(name string, versioned bool) bool {
		return o.admits(name, name, versioned, o.Catalog.MethodNames())
	}
	o.ExternalSystems = func(name string, versioned bool) bool {
		return o.admits(ledger.SystemKey(name), name, versioned, o.Catalog.SystemNames())
	}
	loaded, err := spec.Load(pathOrPreset, o.Options)
	if err != nil {
		return nil, invalid.Input(err)
	}
	plan.PriceCandidates(loaded.Sweep, loaded.Catalog)
	s := &Spec{Sweep: loaded.Sweep, Notes: loaded.Notes, Attempts: defaultAttempts, loaded: loaded, narrowed: o.Trials > 0 || len(o.Methods) > 0}
	for _, offer := range o.execs {
		// Naming a method needs no script, so that its results can be read on any machine.
		execs, err := runner.ParseExecs([]string{offer}, o.Catalog.MethodNames())
		if s.execs = append(s.execs, execs...); err != nil {
			s.execError = err
		}
	}
	for _, offer := range o.execSystems {
		execs, err := runner.ParseExecSystems([]string{offer}, o.Catalog)
		for _, e := range execs {
			e.Name = ledger.SystemKey(e.Name)
			s.execs = append(s.execs, e)
		}
		s.execError = cmp.Or(s.execError, err)
	}
	return s, nil
}

// Load is like the package's Load, but the spec may also name the external methods that
// the store knows, and any that it gives a version.
func (c *Client) Load(ctx context.Context, pathOrPreset string, options ...LoadOption) (*Spec, error) {
	st, err := c.reader(ctx)
	if err != nil {
		return nil, err
	}
	known, err := st.Externals(ctx)
	if err != nil {
		return nil, err
	}
	return Load(pathOrPreset, append(slices.Clip(options), func(o *loadOptions) { o.externals, o.anyVersioned = append(o.externals, known...), true })...)
}

// Systems returns the sources of the spec's trials, for results.Options.
func (s *Spec) Systems() []system.System {
	return s.catalog().Systems
}

// catalog also serves a Spec that a program made around a Sweep of its own.
func (s *Spec) catalog() *catalog.Catalog {
	if s.loaded == nil {
		return catalog.ForSweep(s.Sweep)
	}
	return s.loaded.Catalog
}

func (s *Spec) submission() (store.Submission, error) {
	submission := store.Submission{MaxCrashes: s.Attempts, Narrowed: s.narrowed}
	if s.Attempts < 1 || s.Attempts > maxAttempts {
		return submission, invalid.Setting("Attempts", "must be from 1 to %d, got %d", maxAttempts, s.Attempts)
	}
	if s.loaded != nil {
		submission.Data = s.loaded.Data
	}
	var err error
	submission.Plan, err = plan.New(s.Sweep, s.catalog())
	return submission, invalid.Input(err)
}
