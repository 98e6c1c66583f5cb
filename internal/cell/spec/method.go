package spec

import (
	"cmp"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/task"
)

// method is one item of a spec's `methods`.
type method struct {
	at field
	// builtIn is nil for an external method.
	builtIn task.Method
	given   settings
	// tune is absent unless the method is tuned, and space nil unless the spec gives the ranges.
	tune  field
	space []task.Range
	// column is what all the item's columns share. Its Label and Task are empty
	// unless the spec gives them.
	column task.Column
	// labels holds those of the columns that are kept, by their index in given.
	labels map[int]string
}

// methods reads the spec's methods and returns those that --methods keeps.
func (l *loader) methods(grid map[string]field) ([]method, error) {
	items := grid["methods"].items()
	if len(items) == 0 {
		return nil, grid["methods"].errorf("must list at least one method, as in [{name: hdmd}]")
	}
	shared, err := readPlacement(grid, task.Column{})
	if err != nil {
		return nil, err
	}
	var methods []method
	var faults []error
	for _, item := range items {
		fields, err := item.objectOrFirst("name", "label", "params", "grid", "tune", "version", "task", "device", "limits")
		if err != nil {
			return nil, err
		}
		m := method{at: item, tune: fields["tune"]}
		if m.column, err = readPlacement(fields, shared); err != nil {
			return nil, err
		}
		if m.column.Method, err = fields["name"].text(""); err != nil {
			return nil, err
		}
		if m.column.Method == "" {
			return nil, fields["name"].errorf("is missing")
		}
		if m.column.Label, err = fields["label"].text(""); err != nil {
			return nil, err
		}
		faults = append(faults, l.identify(&m, fields))
		methods = append(methods, m)
	}
	// A method that is left out need not be one that can run here.
	var kept []method
	for i := range methods {
		if !l.narrow(&methods[i], methods) {
			continue
		}
		if faults[i] != nil {
			return nil, faults[i]
		}
		kept = append(kept, methods[i])
	}
	return kept, nil
}

// identify finds the method, and reads its version and parameters.
func (l *loader) identify(m *method, fields map[string]field) error {
	version, err := fields["version"].text("")
	if err != nil {
		return err
	}
	check := anyValue
	var fault error
	builtIn, unknown := l.Catalog.Method(m.column.Method)
	switch {
	case unknown == nil:
		info := builtIn.Describe()
		if version != "" && version != info.Version && !slices.ContainsFunc(info.Corrections, func(c task.Correction) bool { return c.Version == version }) {
			return fields["version"].errorf("this build has version %q of %s, not %q", info.Version, info.Name, version)
		}
		if m.column.Needs.GPU && catalog.IsBuiltIn(info.Name) {
			fault = fields["device"].errorf("%s runs on the CPU only, and would hold a GPU idle. For DSE on a GPU use the PyTorch worker: "+
				"{name: dse-torch, device: gpu} with --exec 'dse-torch=python3 python/dse_torch.py'", info.Name)
		}
		m.builtIn, m.column.Version, check = builtIn, info.Version, declaredBy(info.Params)
	case l.Externals != nil && l.Externals(m.column.Method, version != ""):
		m.column.External, m.column.Version = true, version
	default:
		m.column.External, m.column.Version = true, version
		fault = fields["name"].errorf("%w (a method of your own needs --exec NAME=COMMAND)", unknown)
	}
	if m.given, err = readSettings(fields["params"], fields["grid"], check); err == nil {
		err = m.readSpace(check)
	}
	return cmp.Or(fault, err)
}

// readPlacement reads the task, device and limits that a grid or a method sets,
// over those it inherits.
func readPlacement(fields map[string]field, column task.Column) (task.Column, error) {
	if f := fields["task"]; f.present() {
		var names []string
		for _, name := range kind.Names() {
			names = append(names, string(name))
		}
		name, err := f.choice(names...)
		if err != nil {
			return column, err
		}
		column.Task = task.Kind(name)
	}
	if f := fields["device"]; f.present() {
		device, err := f.choice("cpu", "gpu")
		if err != nil {
			return column, err
		}
		column.Needs.GPU = device == "gpu"
	}
	limits, err := fields["limits"].object("time", "memory")
	if err != nil {
		return column, err
	}
	if f := limits["time"]; f.present() {
		limit, err := time.ParseDuration(f.node.Value)
		if err != nil || limit <= 0 {
			return column, f.errorf("must be a positive duration with its unit, as in 90s or 2h, got %q", f.node.Value)
		}
		column.Needs.Time = limit
	}
	if f := limits["memory"]; f.present() {
		limit, err := humanize.ParseBytes(f.node.Value)
		if err != nil || limit < humanize.MByte || limit > humanize.PByte {
			return column, f.errorf("must be a size from 1MB to 1PB with its unit, as in 500MB or 4GiB, got %q", f.node.Value)
		}
		column.Needs.Memory = int64(limit)
	}
	return column, nil
}
