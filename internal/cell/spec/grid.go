package spec

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/identity"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var gridKeys = []string{
	"name", "title", "seed", "trials", "system", "params", "grid", "data", "task", "methods",
	"tuning", "limits", "metrics", "published", "caveats",
}

// source is where a grid's data comes from: a simulator, or data files.
type source struct {
	// grid has its system, fixed parameters and axes set.
	grid   task.Grid
	system system.System
	// shapes holds each distinct shape that the training series takes, and nothing
	// when only simulating would tell.
	shapes []shapeAt
}

type shapeAt struct {
	shape task.Shape
	// where says, for an error message, which data has this shape.
	where string
	// mayFail lets a method that is too large for the data fail its cells, and not the spec.
	mayFail bool
}

// grids reads one table's worth of a spec. Data files with unlike channels
// give a grid each, and --methods may leave none.
func (l *loader) grids(f field, name string) ([]task.Grid, error) {
	fields, err := f.object(gridKeys...)
	if err != nil {
		return nil, err
	}
	heading, err := l.heading(fields, name)
	if err != nil {
		return nil, err
	}
	read := l.simulated
	if fields["data"].present() {
		read = l.recorded
	}
	sources, err := read(fields, heading)
	if err != nil {
		return nil, err
	}
	methods, err := l.methods(fields)
	if err != nil || len(methods) == 0 {
		return nil, err
	}
	options, err := readTuning(fields["tuning"])
	if err != nil {
		return nil, err
	}
	var grids []task.Grid
	for _, src := range sources {
		if err := l.count(fields, src.grid, methods, options); err != nil {
			return nil, err
		}
		if err := readPresentation(fields, &src.grid); err != nil {
			return nil, err
		}
		if len(src.grid.Metrics) == 0 {
			src.grid.Metrics = slices.Clone(src.system.DefaultMetrics)
		}
		tuner, err := l.newTuner(options, methods, src)
		if err != nil {
			return nil, err
		}
		grid := src.grid
		if grid.Columns, err = columns(methods, src, tuner); err != nil {
			return nil, err
		}
		if err := readPublishedList(fields["published"], &grid); err != nil {
			return nil, err
		}
		grids = append(grids, grid)
	}
	return grids, nil
}

func (l *loader) heading(fields map[string]field, name string) (task.Grid, error) {
	var (
		grid task.Grid
		err  error
	)
	if grid.Name, err = fields["name"].text(name); err != nil {
		return grid, err
	}
	if grid.Title, err = fields["title"].text(""); err != nil {
		return grid, err
	}
	// Past 2⁵³ − 1, two seeds would round to one number.
	seed, err := fields["seed"].whole(1, 0, 1<<53-1)
	if err != nil {
		return grid, err
	}
	grid.Seed = uint64(seed)
	grid.Trials, err = fields["trials"].whole(1, 1, math.Inf(1))
	if l.Trials > 0 {
		grid.Trials = l.Trials
	}
	return grid, err
}

func (l *loader) simulated(fields map[string]field, grid task.Grid) ([]source, error) {
	named := fields["system"]
	if !named.present() {
		return nil, named.errorf("is missing; name a system such as vdp, or list files under `data`")
	}
	sys, external, err := l.findSystem(named)
	if err != nil {
		return nil, err
	}
	check := declaredBy(sys.Params)
	if grid.ExternalSystem = external; external {
		check = anyValue
	}
	given, err := readSettings(fields["params"], fields["grid"], check)
	if err != nil {
		return nil, err
	}
	if given.count() > maxCells {
		return nil, tooLarge(fields["grid"], given.count()*float64(grid.Trials))
	}
	grid.Axes = given.axes
	if external {
		grid.Fixed = given.fixed
	} else if grid.Fixed, err = param.Resolve(sys.Params, given.fixed); err != nil {
		return nil, given.blame(err, named, "")
	}
	var swept []string
	for a, axis := range grid.Axes {
		grid.Axes[a].Unit = sys.Units[axis.Name]
		delete(grid.Fixed, axis.Name)
		swept = append(swept, axis.Name)
	}
	identity.SetSystem(&grid, sys)
	src := source{grid: grid, system: sys}
	if sys.Shape == nil {
		return []source{src}, nil
	}
	seen := map[task.Shape]bool{}
	for p := range grid.Points() {
		point := grid.Point(p)
		shape, err := sys.Shape(point)
		if err != nil {
			if len(swept) > 0 {
				return nil, given.blame(err, named, " (at "+spell(point, swept)+")")
			}
			return nil, given.blame(err, named, "")
		}
		if !seen[shape] {
			seen[shape] = true
			where := fmt.Sprintf("%s trains on %d frames", sys.Name, shape.Length)
			if length, ok := given.written["length"]; ok {
				where += fmt.Sprintf(" with %s %d, line %d", length.path, point.Int("length"), length.line)
			}
			src.shapes = append(src.shapes, shapeAt{shape: shape, where: where})
		}
	}
	return []source{src}, nil
}

// findSystem reads a system's name, or its name and version.
func (l *loader) findSystem(named field) (sys system.System, external bool, err error) {
	fields, err := named.objectOrFirst("name", "version")
	if err != nil {
		return sys, false, err
	}
	name, nameErr := fields["name"].text("")
	version, versionErr := fields["version"].text("")
	if err := cmp.Or(nameErr, versionErr); err != nil {
		return sys, false, err
	}
	switch sys, err = l.Catalog.System(name); {
	case err == nil && version != "" && version != sys.Version:
		return sys, false, fields["version"].errorf("this build has version %q of %s, not %q", sys.Version, name, version)
	case err == nil:
		return sys, false, nil
	case name != "" && name != dataset.SystemName && l.ExternalSystems != nil && l.ExternalSystems(name, version != ""):
		return catalog.External(name, version), true, nil
	}
	return sys, false, fields["name"].errorf("%w (a system of your own needs --exec-system NAME=COMMAND)", err)
}

// count refuses a sweep past the limits before its columns are expanded.
func (l *loader) count(fields map[string]field, grid task.Grid, methods []method, tuning tuningOptions) error {
	columns, candidates := 0.0, 0.0
	for _, m := range methods {
		if columns += m.given.count(); m.tune.present() {
			candidates += m.given.count() * float64(tuning.budget)
		}
	}
	points := float64(grid.Points())
	l.cells += points * float64(grid.Trials) * columns
	if l.cells > maxCells {
		largest := "trials"
		if most := float64(grid.Trials); points > max(most, columns) {
			largest = "grid"
		} else if columns > most {
			largest = "methods"
		}
		return tooLarge(fields[largest], l.cells)
	}
	if l.cells += points * float64(tuning.trials) * candidates; l.cells > maxCells {
		return tooLarge(tuning.at, l.cells)
	}
	if columns += candidates; columns > maxColumns {
		return fields["methods"].errorf("makes %s columns; the limit is %s", humanize.Commaf(columns), humanize.Comma(maxColumns))
	}
	return nil
}

func tooLarge(f field, cells float64) error {
	return f.errorf("the grid has %s cells or more; the limit is %s in one sweep", humanize.Commaf(cells), humanize.Comma(maxCells))
}
