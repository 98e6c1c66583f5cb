package report

import (
	"fmt"
	"slices"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/report/figure"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/task"
)

// Figure is a figure of a report.
type Figure struct {
	figure.Figure
	// Name is unique in the report, and safe as a file name.
	Name    string
	Caption string
}

// drawers draws the figures that a kind of task may choose.
var drawers = map[kind.Figure]func(gridReport, *kind.Kind) ([]Figure, error){
	kind.EigenvalueFigure: gridReport.eigenvalueFigures,
	kind.FrameFigure:      gridReport.frameFigures,
}

// Figures returns the figures of each section of the Document.
func (r *Report) Figures() ([][]Figure, error) {
	var sections [][]Figure
	grids := r.gridReports()
	if rankings := r.rankings(grids); rankings != nil {
		sections = append(sections, nil)
		for _, k := range rankings {
			sections[0] = append(sections[0], k.heatMap())
		}
	}
	for _, p := range grids {
		var figures []Figure
		for _, b := range p.blocks {
			if !r.derived(b) {
				figures = slices.Concat(figures, r.againstAxis(p, b), p.againstHorizon(b))
			}
		}
		for _, k := range kind.All() {
			for _, which := range k.Layout.Figures {
				drawn, err := drawers[which](p, k)
				if err != nil {
					return nil, err
				}
				figures = append(figures, drawn...)
			}
		}
		figures = append(figures, p.tuningFigures()...)
		if p.Counts.Pending > 0 {
			for i := range figures {
				figures[i].Caption += " Partial."
			}
		}
		sections = append(sections, figures)
	}
	return sections, nil
}

// maxPlotted is as many methods as a figure can tell apart.
const maxPlotted = 12

// plottedColumns returns a task's columns or, if they are too many, the best by a
// metric in their own order, with a sentence for the caption. For a metric that
// is not ranked, the task's first ranked table decides.
func (p gridReport) plottedColumns(k *kind.Kind, metric string) ([]int, string) {
	columns := p.ColumnsOf(k.Name)
	if len(columns) <= maxPlotted {
		return columns, ""
	}
	declared, _ := p.Metric(metric)
	for _, b := range p.blocks {
		if declared.Direction == task.NotRanked && b.kind == k {
			declared, metric = b.family, b.metrics[0]
		}
	}
	if declared.Direction == task.NotRanked {
		return columns[:maxPlotted], fmt.Sprintf(" The first %d of %d methods.", maxPlotted, len(columns))
	}
	best := p.BestFirst(metric, columns)[:maxPlotted]
	slices.Sort(best)
	return best, fmt.Sprintf(" The best %d of %d methods, by %s %s.", maxPlotted, len(columns), statistic(p.Medians), metric)
}

func (p gridReport) place(point int) string {
	if len(p.Axes) == 0 {
		return p.Name
	}
	return p.Name + " at " + PointName(p.Axes, point)
}

func (p gridReport) eigenvalueFigures(k *kind.Kind) ([]Figure, error) {
	columns, omitted := p.plottedColumns(k, "")
	var figures []Figure
	for _, point := range slices.Compact([]int{0, p.Points() - 1}) {
		var spectra []figure.Spectrum
		for style, c := range columns {
			spectrum := p.spectrum(k, point, c)
			spectrum.Style = style
			if len(spectrum.Eigenvalues)+len(spectrum.False) > 0 {
				spectra = append(spectra, spectrum)
			}
		}
		if len(spectra) == 0 {
			continue
		}
		label := "reference"
		if len(p.Axes) > 0 {
			label += " at " + PointName(p.Axes, point)
		}
		figures = append(figures, Figure{
			Figure: figure.Spectra(spectra, label, p.Reference(point)), Name: p.name(fmt.Sprintf("eigenvalues %d", point+1)),
			Caption: fmt.Sprintf("Eigenvalues and the unit circle, %s, from the first %s.%s%s%s",
				p.place(point), plain.Count(min(p.Trials, summary.PlottedTrials), "trial"), falseNote(spectra), p.units(), omitted),
		})
	}
	return figures, nil
}

// spectrum gathers a column's first estimates at a point, and sets apart those
// that eig_spurious counted.
func (p gridReport) spectrum(k *kind.Kind, point, column int) figure.Spectrum {
	spectrum := figure.Spectrum{Label: p.Columns[column].Label}
	for trial := range summary.PlottedTrials {
		var estimate []complex128
		for _, value := range p.Eigenvalues[summary.Position{Point: point, Trial: trial, Column: column}] {
			estimate = append(estimate, complex(value[0], value[1]))
		}
		counted := make([]bool, len(estimate))
		if p.SameTruth(k) {
			counted = p.Truth(point).Spurious(estimate)
		}
		for i, value := range estimate {
			if counted[i] {
				spectrum.False = append(spectrum.False, value)
			} else {
				spectrum.Eigenvalues = append(spectrum.Eigenvalues, value)
			}
		}
	}
	return spectrum
}

func falseNote(spectra []figure.Spectrum) string {
	if slices.ContainsFunc(spectra, func(s figure.Spectrum) bool { return len(s.False) > 0 }) {
		return " A cross marks an estimate that eig_spurious counts as false."
	}
	return ""
}

func (p gridReport) frameFigures(k *kind.Kind) ([]Figure, error) {
	columns, omitted := p.plottedColumns(k, "")
	var horizons []int
	for _, metric := range p.Reported(columns) {
		if family, horizon := p.Metric(metric); family == k.Metrics[0] {
			horizons = append(horizons, horizon)
		}
	}
	var figures []Figure
	for point := range min(p.Points(), summary.PlottedPoints) {
		var strips []figure.Strip
		for _, c := range columns {
			if frames := p.Frames[summary.Position{Point: point, Column: c}]; frames != nil {
				strips = append(strips, figure.Strip{Label: p.Columns[c].Label, PNG: frames})
			}
		}
		if len(strips) == 0 {
			continue
		}
		drawing, err := figure.Frames(strips, horizons)
		if err != nil {
			return nil, err
		}
		figures = append(figures, Figure{
			Figure: drawing, Name: p.name(fmt.Sprintf("frames %d", point+1)),
			Caption: fmt.Sprintf("True and predicted frames, H steps ahead, %s, trial 0.%s%s", p.place(point), p.units(), omitted),
		})
	}
	return figures, nil
}
