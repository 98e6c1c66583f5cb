package spec

import (
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/dsweep/dsweep/task"
)

var metricName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

// readPresentation reads what only reports use.
func readPresentation(fields map[string]field, grid *task.Grid) error {
	var err error
	for _, item := range fields["metrics"].items() {
		metric, err := readMetric(item)
		if err != nil {
			return err
		}
		grid.Metrics = append(grid.Metrics, metric)
	}
	grid.Caveats, err = fields["caveats"].texts()
	return err
}

// readPublishedList reads the values that a grid's columns are compared with.
func readPublishedList(f field, grid *task.Grid) error {
	for _, item := range f.items() {
		if item.is(yaml.ScalarNode) {
			if err := borrowPublished(item, grid); err != nil {
				return err
			}
			continue
		}
		published, err := readPublished(item)
		if err != nil {
			return err
		}
		grid.Published = append(grid.Published, published)
	}
	return nil
}

// borrowPublished takes, from the preset that f names, the values of the grid's columns.
func borrowPublished(f field, grid *task.Grid) error {
	root, err := preset(f.node.Value)
	if err != nil {
		return f.errorf("%w", err)
	}
	fields, err := root.object(gridKeys...)
	if err != nil || !fields["published"].present() {
		return f.errorf("the preset %s has no published values of its own", f.node.Value)
	}
	for _, item := range fields["published"].items() {
		published, err := readPublished(item)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(grid.Columns, func(c task.Column) bool { return c.Label == published.Label }) {
			grid.Published = append(grid.Published, published)
		}
	}
	return nil
}

func readMetric(f field) (string, error) {
	metric, err := f.text("")
	if err == nil && !metricName.MatchString(metric) {
		err = f.errorf("must name a metric, such as eig_error or mse_h1, got %q", metric)
	}
	return metric, err
}

func readPublished(f field) (task.Published, error) {
	var p task.Published
	fields, err := f.object("label", "point", "metric", "mean", "sd")
	if err != nil {
		return p, err
	}
	for _, required := range []string{"label", "metric", "mean"} {
		if !fields[required].present() {
			return p, fields[required].errorf("is missing")
		}
	}
	if p.Label, err = fields["label"].text(""); err != nil {
		return p, err
	}
	if p.Metric, err = readMetric(fields["metric"]); err != nil {
		return p, err
	}
	if p.Mean, err = fields["mean"].number(); err != nil {
		return p, err
	}
	if p.SD, err = fields["sd"].number(); err != nil {
		return p, err
	}
	if fields["point"].present() {
		point, err := readSettings(fields["point"], field{}, anyValue)
		if err != nil {
			return p, err
		}
		p.Point = point.fixed
	}
	return p, nil
}
