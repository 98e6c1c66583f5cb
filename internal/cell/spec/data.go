package spec

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/dsweep/dsweep/internal/cell/identity"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// recorded reads the files under `data`. Files with the same channels share a
// grid, because they share the methods' defaults.
func (l *loader) recorded(fields map[string]field, heading task.Grid) ([]source, error) {
	for _, key := range []string{"system", "params", "grid"} {
		if fields[key].present() {
			return nil, fields[key].errorf("belongs to a simulated system, but `data` is given on line %d; keep one", fields["data"].line)
		}
	}
	var sources []source
	type layoutKey struct {
		task.Shape
		scored bool
	}
	layouts := map[layoutKey]int{}
	firstLabels := map[string]string{}
	for _, item := range fields["data"].items() {
		file, err := item.objectOrFirst("path", "label", "reference", "dt", "transpose", "array", "columns", "time", "decimal", "sheet", "missing")
		if err != nil {
			return nil, err
		}
		label, data, err := l.readData(item, file)
		if err != nil {
			return nil, err
		}
		hash, blob := data.Encode()
		if first, twice := firstLabels[hash]; twice {
			return nil, item.errorf("%s holds the same data as %s", label, first)
		}
		firstLabels[hash], l.loaded.Data[hash] = label, blob
		for _, note := range append([]string{data.Summary()}, data.Notes...) {
			l.loaded.Notes = append(l.loaded.Notes, label+": "+note)
		}

		if data.Missing != nil {
			l.withGaps = append(l.withGaps, hash)
			l.loaded.Notes = append(l.loaded.Notes, label+": missing values are never scored, and none is estimated from the test frames after it")
		}

		shape := data.TrainShape()
		reference, err := readReference(file["reference"])
		if err != nil {
			return nil, err
		}
		if earlier, seen := l.known[hash]; seen && !slices.Equal(earlier.Reference, reference) {
			return nil, item.errorf("%s is in another sweep of this spec with another `reference`; give it the same", label)
		}
		l.known[hash] = dataset.File{Shape: shape, Reference: reference}
		// Files with a reference have other metrics, and so another table.
		layout := layoutKey{shape, reference != nil}
		layout.Length = 0
		if _, seen := layouts[layout]; !seen {
			layouts[layout] = len(sources)
			sources = append(sources, l.dataSource(heading, len(sources)))
		}
		src := &sources[layouts[layout]]
		axis := &src.grid.Axes[0]
		if slices.Contains(axis.Labels, label) {
			return nil, item.errorf("%s is listed twice; give one a `label`", label)
		}
		axis.Values, axis.Labels = append(axis.Values, hash), append(axis.Labels, label)
		if reference != nil {
			if axis.References == nil {
				axis.References = map[string][][2]float64{}
			}
			axis.References[hash], src.system.DefaultMetrics = reference, []string{system.MetricEigErrorLeading, system.MetricEigSpurious}
		}
		src.shapes = append(src.shapes, shapeAt{
			shape: shape, where: fmt.Sprintf("%s trains on %d frames, line %d", label, shape.Length, item.line),
			mayFail: len(fields["data"].items()) > 1 || len(fields["methods"].items()) > 1,
		})
	}
	if len(sources) == 0 {
		return nil, fields["data"].errorf("must list at least one file")
	}
	return sources, nil
}

// requireGaps keeps a worker that cannot fill gaps away from the grids that have any.
func (l *loader) requireGaps(grids []task.Grid) {
	hasGaps := func(value any) bool { return slices.Contains(l.withGaps, fmt.Sprint(value)) }
	for _, grid := range grids {
		if grid.System == dataset.SystemName && slices.ContainsFunc(grid.Axes[0].Values, hasGaps) {
			for i := range grid.Columns {
				grid.Columns[i].Requires = slices.Concat(grid.Columns[i].Requires, []string{dataset.GapsFeature})
			}
		}
	}
}

func (l *loader) dataSource(grid task.Grid, index int) source {
	if index > 0 {
		grid.Name = fmt.Sprintf("%s-%d", grid.Name, index+1)
	}
	grid.Axes = []task.Axis{{Name: dataset.PointKey}}
	identity.SetSystem(&grid, l.files)
	return source{grid: grid, system: l.files}
}

func (l *loader) readData(item field, fields map[string]field) (label string, data *dataset.Dataset, err error) {
	path, err := fields["path"].text("")
	if err != nil {
		return "", nil, err
	}
	if path == "" || path == dataset.Stdin {
		return "", nil, fields["path"].errorf("must name a file")
	}
	if label, err = fields["label"].text(path); err != nil {
		return "", nil, err
	}
	options, err := readDataOptions(fields)
	if err != nil {
		return "", nil, err
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(l.dir, path)
	}
	if data, err = dataset.Load(path, options); err != nil {
		return "", nil, item.errorf("%w", err)
	}
	return label, data, nil
}

// readReference reads eigenvalues, each as [re, im].
func readReference(f field) (reference [][2]float64, err error) {
	const most = 1000
	for _, item := range f.items() {
		var pair [2]float64
		parts := item.items()
		if len(parts) != 2 || len(reference) == most {
			return nil, item.errorf("must list up to %d eigenvalues in discrete time, each as [re, im], as in [[0.99, 0.08], [0.99, -0.08]]", most)
		}
		for i, part := range parts {
			if pair[i], err = part.number(); err != nil {
				return nil, err
			}
		}
		reference = append(reference, pair)
	}
	return reference, nil
}

func readDataOptions(fields map[string]field) (dataset.Options, error) {
	options := dataset.Options{InSpec: true}
	transpose, err := fields["transpose"].as(task.Param{Default: false})
	if err != nil {
		return options, err
	}
	options.Transpose = transpose.Bool("transpose")
	options.Wide = fields["transpose"].present() && !options.Transpose
	if dt := fields["dt"]; dt.present() {
		text, err := dt.text("")
		if err != nil {
			return options, err
		}
		if options.Dt, options.Unit, err = dataset.ParseInterval(text); err != nil {
			return options, dt.errorf("%w", err)
		}
	}
	if options.Array, err = fields["array"].text(""); err != nil {
		return options, err
	}
	if options.Columns, err = fields["columns"].texts(); err != nil {
		return options, err
	}
	if options.Time, err = fields["time"].text(""); err != nil {
		return options, err
	}
	if options.Sheet, err = fields["sheet"].text(""); err != nil {
		return options, err
	}
	if options.Missing, err = fields["missing"].texts(); err != nil {
		return options, err
	}
	options.Decimal, err = fields["decimal"].choice("point", "comma")
	return options, err
}
