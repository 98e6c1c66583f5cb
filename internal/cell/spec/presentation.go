package spec

import (
	"regexp"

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
	if grid.Caveats, err = fields["caveats"].texts(); err != nil {
		return err
	}
	for _, item := range fields["published"].items() {
		published, err := readPublished(item)
		if err != nil {
			return err
		}
		grid.Published = append(grid.Published, published)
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
